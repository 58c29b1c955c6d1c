//! Brings a table's measures to metres, and fills in heights that are missing.

use super::columns::{Columns, Role};
use crate::error::counted;

/// A tree's height over its diameter, for telling units apart.
const SLENDERNESS: f32 = 80.0;
const MAX_HEIGHT_M: f32 = 150.0;
/// A tree of diameter 0 has not reached breast height.
const SEEDLING_M: f32 = 1.0;

/// The value below which `share` of the known ones lie.
fn quantile(values: impl Iterator<Item = f32>, share: f32) -> Option<f32> {
    let mut known: Vec<f32> = values.filter(|value| !value.is_nan()).collect();
    let last = known.len().checked_sub(1)?;
    Some(*known.select_nth_unstable_by(last.min((last as f32 * share) as usize), f32::total_cmp).1)
}

/// A saturating height curve for closed forest: 11 m at 10 cm, 25 m at 40 cm, and toward 36 m.
fn usual_height_m(diameter_m: f32) -> f32 {
    1.3 + 35.0 * (1.0 - libm::expf(-3.0 * diameter_m))
}

/// `values` is by role. Afterwards girths are diameters and crown widths radii.
pub(super) fn convert(values: &mut [Vec<f32>], columns: &Columns, header: &[String], notes: &mut Vec<String>) {
    use Role::*;
    for (from, to, factor) in [(Girth, Diameter, std::f32::consts::FRAC_1_PI), (CrownWidth, CrownRadius, 0.5)] {
        if values[to as usize].is_empty() {
            values[to as usize] = values[from as usize].iter().map(|value| value * factor).collect();
        }
    }
    let diameters = &values[Diameter as usize];
    let seedlings: Vec<usize> = (0..diameters.len()).filter(|&tree| diameters[tree] == 0.0).collect();
    // Inventories write 0 or a negative number for what was not measured.
    for role in [Height, Diameter, CrownBase, CrownRadius, Scale, ScaleX, ScaleZ] {
        values[role as usize].iter_mut().filter(|value| **value <= 0.0).for_each(|value| *value = f32::NAN);
    }
    // The first of these roles that has a column.
    let found = |roles: &[Role]| roles.iter().find_map(|role| Some((*role, columns.get(*role)?)));
    let stated = |roles: &[Role]| found(roles).and_then(|(role, _)| columns.unit_m(role)).map(|it| it as f32);
    let mut scale = |values: &mut [Vec<f32>], roles: &[Role], (guess_m, unit): (f32, &str)| {
        if let Some((role, at)) = found(roles).filter(|_| stated(roles).is_none() && guess_m != 1.0) {
            let (role, name) = (role.name(), &header[at]);
            notes.push(format!("{name} has no unit; taking {unit} (to say otherwise: --column {role}={name}:UNIT)"));
        }
        let unit_m = stated(roles).unwrap_or(guess_m);
        values[roles[0] as usize].iter_mut().for_each(|value| *value *= unit_m);
        unit_m
    };

    let imperial = stated(&[Diameter, Girth]) == Some(0.0254);
    let length = match quantile(values[Height as usize].iter().copied(), 0.75).unwrap_or_default() {
        300.0.. => (0.01, "cm"),
        high if high > 65.0 || imperial => (0.3048, "feet"),
        _ => (1.0, "metres"),
    };
    let feet = scale(values, &[Height], length) == 0.3048;
    let length = if feet { (0.3048, "feet") } else { (1.0, "metres") };
    scale(values, &[CrownBase], length);
    scale(values, &[CrownRadius, CrownWidth], length);
    scale(values, &[Elevation, Z], (1.0, "metres"));

    let (heights, diameters) = (&values[Height as usize], &values[Diameter as usize]);
    let by_height =
        quantile(heights.iter().zip(diameters).map(|(height, diameter)| height / SLENDERNESS / diameter), 0.5);
    let by_size = quantile(diameters.iter().copied(), 0.9).map(|large| 0.5 / large);
    let girth = match by_height.or(by_size).unwrap_or(1.0) {
        0.2.. => (1.0, "metres"),
        _ if feet => (0.0254, "inches"),
        0.003.. => (0.01, "cm"),
        _ => (0.001, "mm"),
    };
    scale(values, &[Diameter, Girth], girth);

    for (role, most) in [
        (Height, MAX_HEIGHT_M),
        (Diameter, 15.0),
        (CrownRadius, 100.0),
        (Scale, 100.0),
        (ScaleX, 100.0),
        (ScaleZ, 100.0),
    ] {
        let count =
            values[role as usize].iter_mut().filter(|value| **value > most).map(|value| *value = f32::NAN).count();
        notes.extend(
            (count > 0).then(|| format!("ignoring {} of {} above {most}", counted(count, "value"), role.name())),
        );
    }
    estimate_heights(values, notes);
    let unknown = seedlings.into_iter().filter_map(|tree| {
        let height = &mut values[Height as usize][tree];
        height.is_nan().then(|| *height = SEEDLING_M)
    });
    let count = unknown.count();
    notes.extend(
        (count > 0).then(|| format!("taking {} of diameter 0 to be {SEEDLING_M} m tall", counted(count, "tree"))),
    );
}

/// The usual curve, scaled to pass through the trees that have both measures.
fn estimate_heights(values: &mut [Vec<f32>], notes: &mut Vec<String>) {
    let Ok([heights, diameters]) = values.get_disjoint_mut([Role::Height as usize, Role::Diameter as usize]) else {
        return;
    };
    heights.resize(heights.len().max(diameters.len()), f32::NAN);
    let factor =
        quantile(heights.iter().zip(&*diameters).map(|(height, diameter)| height / usual_height_m(*diameter)), 0.5);
    let missing =
        heights.iter_mut().zip(&*diameters).filter(|(height, diameter)| height.is_nan() && !diameter.is_nan());
    let count = missing
        .map(|(height, diameter)| *height = usual_height_m(*diameter) * factor.unwrap_or(1.0).clamp(0.4, 2.0))
        .count();
    notes.extend((count > 0).then(|| format!("estimating {} from diameters", counted(count, "height"))));
}
