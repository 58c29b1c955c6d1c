//! Kjær's `.tsp` files.

use crate::error::{Error, Result, bail};
use crate::io::ini::{self, Entry};
use crate::params::{Parameters, Value, parse_number};
use crate::tree::{BarkPattern, Shape, Species};

const OWN_KEYS: [&str; 6] = ["recLevels", "material", "materialNormal", "Ka", "Kd", "Ks"];

pub(super) fn looks_like(text: &str) -> bool {
    text.lines().any(|line| line.trim().to_lowercase().starts_with("[paramlevel"))
}

/// `notes` gets each note with its line.
pub(super) fn parse(text: &str, notes: &mut Vec<(usize, String)>) -> Result<Species> {
    let mut species = Species::default();
    // His stems are single smooth curves that leave along their parent.
    species.weber_penn.tangent_start = true;
    species.levels.iter_mut().for_each(|level| level.segments = 3);
    (species.bark.pattern, species.bark.relief_m) = (BarkPattern::Patchy, 0.006);
    (species.bark.color, species.bark.dark_color) = ([0.66, 0.62, 0.5], [0.33, 0.3, 0.22]);
    let entries = ini::parse(text)?;
    if entries.is_empty() {
        bail!("the file sets no parameter");
    }
    for entry in entries {
        let section = entry.section.to_lowercase();
        let level = section.strip_prefix("paramlevel").map(str::trim);
        if level
            .is_some_and(|level| entry.key.starts_with(|it: char| it.is_ascii_digit()) && !entry.key.starts_with(level))
        {
            notes.push((entry.line, format!("{} does not belong in [{}], and is ignored", entry.key, entry.section)));
            continue;
        }
        set(&mut species, &entry, level).map_err(|error| error.at_line(entry.line))?;
    }
    if species.weber_penn.shape == Shape::Conical {
        species.weber_penn.shape = Shape::BluntCone;
    }
    Ok(species)
}

fn set(species: &mut Species, entry: &Entry, level: Option<&str>) -> Result<()> {
    let Entry { key, value, .. } = *entry;
    let mut color = |own: &str| {
        let parts = value.split([',', '{', '}', ' ', '\t']).filter(|part| !part.is_empty());
        let list = parts.map(parse_number).collect::<Option<_>>().unwrap_or_default();
        let refusal =
            |_| Error::invalid(format!("{key} is {value}, expected three numbers from 0 to 1, as in {{0.8,0.8,0.8}}"));
        species.bark.set(own, &Value::List(list)).map_err(refusal)
    };
    match (key.to_lowercase().as_str(), level) {
        ("ka", _) => color("ambient"),
        ("kd", _) => color("diffuse"),
        ("ks", _) => color("specular"),
        ("material", _) => species.bark.set("texture", &Value::Text(value.into())),
        ("materialnormal", _) => species.bark.set("normal_texture", &Value::Text(value.into())),
        ("reclevels", _) => super::arbaro::set(species, "Levels", value, &[])
            .map_err(|error| Error::invalid(error.to_string().replacen("Levels", key, 1))),
        // Scans of his thesis have the letter O for level 0.
        (_, Some("0")) if key.starts_with('O') => {
            super::arbaro::set(species, &key.replacen('O', "0", 1), value, &OWN_KEYS)
        }
        _ => super::arbaro::set(species, key, value, &OWN_KEYS),
    }
}
