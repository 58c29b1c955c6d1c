//! From a table's rows to trees on the ground.

use crate::error::{Error, Result, counted};
use crate::forest::{Placement, random_tint};
use crate::io::table::{Role, Table};
use crate::math::Rng;
use crate::model::Plant;
use crate::tree::Form;
use glam::{DVec2, Vec2, Vec3};
use std::path::Path;

/// How far the colour of a table's trees varies, as in a default planting.
const TINT_SPREAD: f32 = 0.12;

/// The tree of one row. What the row does not say follows from its place and the `seed`, never from its number.
pub(super) fn placement(table: &Table, tree: usize, on_terrain: bool, seed: Rng) -> Placement {
    let value = |role| table.value(role, tree);
    let or = |role, usual: f32| value(role).unwrap_or(usual);
    let millimetres = (table.places[tree] * 1000.0).round().as_i64vec2();
    let mut rng = seed.branch(millimetres.x as u64).branch(millimetres.y as u64);
    let variant = rng.bits() as u32 >> 16;
    let yaw_deg = rng.unit() * 360.0;
    let tint = random_tint(rng.spread(TINT_SPREAD), rng.spread(TINT_SPREAD));
    let stated_tint = [Role::TintR, Role::TintG, Role::TintB].map(value);
    Placement {
        elevation_m: value(Role::Elevation).filter(|elevation_m| !on_terrain && elevation_m.abs() < 3e4),
        variant: value(Role::Variant).map_or(variant, |variant| variant as u32),
        yaw_deg: or(Role::Yaw, yaw_deg),
        lean_deg: Vec2::new(or(Role::LeanX, 0.0), or(Role::LeanZ, 0.0)),
        scale: Vec3::new(or(Role::ScaleX, 1.0), 1.0, or(Role::ScaleZ, 1.0)) * or(Role::Scale, 1.0),
        form: value(Role::Form).map(|number| Form::ALL[number as usize]),
        height_m: value(Role::Height),
        crown_radius_m: value(Role::CrownRadius),
        crown_base_m: value(Role::CrownBase),
        diameter_m: value(Role::Diameter),
        tint: if stated_tint == [None; 3] { tint } else { stated_tint.map(|part| part.unwrap_or(1.0)).into() },
        follow_slope: or(Role::FollowSlope, 0.0) != 0.0,
        ..Placement::at(table.places[tree].x, table.places[tree].y)
    }
}

/// Gives a tree that takes no form a crown that suits its diameter: about twenty times as wide as the stem, and
/// narrower in a forest than it is by itself.
pub(super) fn fit_crown(table: &Table, tree: usize, plant: &Plant, placement: &mut Placement) {
    let figures = &plant.trees[0].figures;
    let from_diameter = placement.diameter_m.zip(placement.height_m).map(|(diameter_m, height_m)| {
        let open_m = 0.48 * figures.crown_width_m * height_m / figures.height_m.max(1e-3);
        (0.55 + 9.6 * diameter_m).clamp(0.4 * open_m, 1.1 * open_m).max(0.01)
    });
    let is_free = !plant.takes_forms() && table.value(Role::ScaleX, tree).is_none();
    placement.crown_radius_m = placement.crown_radius_m.or(from_diameter.filter(|_| is_free));
}

/// Whether what lies within `own` is nowhere near the terrain.
pub(super) fn is_off_terrain(own: [DVec2; 2], [low, high]: [DVec2; 2]) -> bool {
    (own[0] - high).max(low - own[1]).cmpgt((high - low) / 2.0).any()
}

/// The error that gives both extents.
pub(in crate::io) fn off_terrain(what: &str, own: [DVec2; 2], ground: [DVec2; 2]) -> Error {
    let [own, ground] = [own, ground].map(|[low, high]| {
        format!("east {:.1} to {:.1}, north {:.1} to {:.1}", low.x, high.x, 0.0 - high.y, 0.0 - low.y)
    });
    Error::invalid(format!(
        "{what} ({own}) do not lie on the terrain ({ground}); both must be in one coordinate system, or name theirs (see --crs)"
    ))
}

/// An error if most of the table lies off the terrain, and a note if some of it does.
pub(super) fn check_overlap(
    table: &Table,
    path: &Path,
    [low, high]: [DVec2; 2],
    notes: &mut Vec<String>,
) -> Result<()> {
    let outside = table.places.iter().filter(|at| at.cmplt(low).any() || at.cmpgt(high).any()).count();
    if outside * 10 > table.trees() * 9 {
        return Err(off_terrain("the trees", table.extent(), [low, high]).in_file(path));
    }
    notes.extend((outside > 0).then(|| {
        format!("{}: {} past the terrain's edge, where the ground is made up", path.display(), counted(outside, "tree"))
    }));
    Ok(())
}
