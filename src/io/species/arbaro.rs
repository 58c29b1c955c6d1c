//! Arbaro's XML, and Weber and Penn's names for the parameters, which Kjær's files share.

use crate::error::{Error, Result, bail, suggestion};
use crate::params::{Parameters, Value, parse_number};
use crate::tree::{LeafShape, Shape, Species};

/// Each of their names, with our section and key.
const WHOLE_TREE: [(&str, &str, &str); 23] = [
    ("Levels", "weber_penn", "levels"),
    ("Scale", "weber_penn", "scale_m"),
    ("ScaleV", "weber_penn", "scale_var_m"),
    ("BaseSize", "weber_penn", "base_size"),
    ("0BaseSplits", "weber_penn", "base_splits"),
    ("Ratio", "weber_penn", "ratio"),
    ("RatioPower", "weber_penn", "ratio_power"),
    ("0Scale", "weber_penn", "trunk_scale"),
    ("AttractionUp", "weber_penn", "attraction_up"),
    ("PruneRatio", "weber_penn", "prune_ratio"),
    ("PruneWidth", "weber_penn", "prune_width"),
    ("PruneWidthPeak", "weber_penn", "prune_width_peak"),
    ("PrunePowerLow", "weber_penn", "prune_power_low"),
    ("PrunePowerHigh", "weber_penn", "prune_power_high"),
    ("0ScaleV", "bark", "bumps"),
    ("Flare", "bark", "flare"),
    ("Lobes", "bark", "lobes"),
    ("LobeDepth", "bark", "lobe_depth"),
    ("LeafScale", "leaves", "length_m"),
    ("LeafScaleX", "leaves", "width_ratio"),
    ("LeafQuality", "leaves", "quality"),
    ("LeafBend", "leaves", "bend"),
    ("LeafStemLen", "leaves", "stalk"),
];
const PER_LEVEL: [(&str, &str); 17] = [
    ("Length", "length"),
    ("LengthV", "length_var"),
    ("Taper", "taper"),
    ("CurveRes", "segments"),
    ("Curve", "curve_deg"),
    ("CurveBack", "curve_back_deg"),
    ("CurveV", "curve_var_deg"),
    ("SegSplits", "splits"),
    ("SplitAngle", "split_angle_deg"),
    ("SplitAngleV", "split_angle_var_deg"),
    ("Branches", "branches"),
    ("BranchesV", "branches_var"),
    ("BranchDist", "spread"),
    ("DownAngle", "down_angle_deg"),
    ("DownAngleV", "down_angle_var_deg"),
    ("Rotate", "rotate_deg"),
    ("RotateV", "rotate_var_deg"),
];
const OTHERS: [&str; 5] = ["Shape", "LeafDistrib", "Leaves", "LeafShape", "Smooth"];

/// Sets the parameter that Weber and Penn call `name`. `more` are the caller's own names, for suggestions.
pub(super) fn set(species: &mut Species, name: &str, text: &str, more: &[&str]) -> Result<()> {
    let is = |known: &str| known.eq_ignore_ascii_case(name);
    let number = || parse_number(text).ok_or_else(|| Error::invalid(format!("{name} is {text:?}, expected a number")));
    let put = |group: &mut dyn Parameters, key: &str, number: f64| {
        group.set(key, &Value::Number(number)).map_err(|error| Error::invalid(error.to_string().replacen(key, name, 1)))
    };
    let shape = || match number()? {
        index if index.fract() == 0.0 && (0.0..=8.0).contains(&index) => Ok(Shape::ALL[index as usize]),
        other => bail!("{name} is {other}, expected a whole number from 0 to 8"),
    };
    let level = name.split_at_checked(1).and_then(|(digit, rest)| {
        Some((
            digit.parse::<usize>().ok().filter(|level| *level < 4)?,
            PER_LEVEL.iter().find(|it| it.0.eq_ignore_ascii_case(rest))?.1,
        ))
    });
    if let Some((level, key)) = level {
        put(&mut species.levels[level], key, number()?)?;
    } else if let Some((_, section, key)) = WHOLE_TREE.iter().find(|entry| is(entry.0)) {
        species
            .sections()
            .into_iter()
            .filter(|it| it.0 == *section)
            .try_for_each(|(_, group)| put(group, key, number()?))?;
    } else if is("Shape") {
        species.weber_penn.shape = shape()?;
    } else if is("LeafDistrib") {
        species.leaves.distribution = shape()?;
    } else if is("Leaves") {
        species.leaves.fan = number()? < 0.0;
        put(&mut species.leaves, "count", number()?.abs())?;
    } else if is("LeafShape") {
        let word = text.trim().to_lowercase();
        let drawn = [LeafShape::Square, LeafShape::Sphere, LeafShape::Palm];
        species.leaves.shape = drawn.into_iter().find(|shape| shape.name() == word).unwrap_or(LeafShape::Disc);
        species.leaves.disc_triangles =
            word.strip_prefix("disc").and_then(|count| count.parse().ok()).unwrap_or(6).clamp(1, 1000);
    } else if !is("Smooth") {
        let levelled: Vec<String> = (0..4).flat_map(|level| PER_LEVEL.map(|it| format!("{level}{}", it.0))).collect();
        let known = WHOLE_TREE.iter().map(|it| it.0).chain(OTHERS).chain(more.iter().copied());
        bail!("{name} is not a known parameter{}", suggestion(name, known.chain(levelled.iter().map(String::as_str))));
    }
    Ok(())
}

/// `notes` gets each note with its line.
pub(super) fn parse(text: &str, notes: &mut Vec<(usize, String)>) -> Result<Species> {
    let lead = text.len() - text.trim_start().len();
    let line = |offset: usize| crate::io::file::line_of(text, lead + offset);
    let document = crate::io::file::xml(text)?;
    let named = |node: &roxmltree::Node, name: &str| node.tag_name().name().eq_ignore_ascii_case(name);
    let attribute = |node: roxmltree::Node, name: &str| {
        node.attributes().find(|it| it.name().eq_ignore_ascii_case(name)).map(|it| it.value().trim().to_owned())
    };
    let Some(root) = document.descendants().find(|node| named(node, "species")) else {
        bail!("not an Arbaro file: it has no <species> element");
    };
    let mut species = Species::default();
    species.leaves.shape = LeafShape::Disc;
    species.general.name = attribute(root, "name").filter(|name| !name.is_empty()).unwrap_or(species.general.name);
    for node in root.children().filter(roxmltree::Node::is_element) {
        let at = || line(node.range().start);
        let (true, Some(name), Some(value)) =
            (named(&node, "param"), attribute(node, "name"), attribute(node, "value"))
        else {
            return Err(Error::invalid("expected <param name='…' value='…'/>").at_line(at()));
        };
        set(&mut species, &name, &value, &[]).map_err(|error| error.at_line(at()))?;
        if name.eq_ignore_ascii_case("Smooth") && parse_number(&value) != Some(0.5) {
            notes.push((at(), "Smooth has no effect: tubes follow the pixel error, and exports --triangles".into()));
        }
    }
    Ok(species)
}
