//! From a table's rows to trees on the ground.

use crate::error::{Error, Result, counted};
use crate::forest::Placement;
use crate::io::table::{Role, Table};
use crate::math::Rng;
use crate::model::Plant;
use glam::{DVec2, Vec2, Vec3};
use std::path::Path;

/// The tree of one row. What the row does not say is drawn from `rng`, or follows from its diameter.
pub(super) fn placement(table: &Table, tree: usize, plant: &Plant, on_terrain: bool, rng: &mut Rng) -> Placement {
    let value = |role| table.value(role, tree);
    let or = |role, usual: f32| value(role).unwrap_or(usual);
    let (height_m, diameter_m, figures) = (value(Role::Height), value(Role::Diameter), &plant.trees[0].figures);
    // A crown is about twenty times as wide as its stem, and narrower in a forest than the species grows in the open.
    let from_diameter = diameter_m.zip(height_m).map(|(diameter_m, height_m)| {
        let open_m = 0.6 * figures.crown_width_m * height_m / figures.height_m.max(1e-3);
        (0.7 + 12.0 * diameter_m).clamp(0.4 * open_m, 1.1 * open_m).max(0.01)
    });
    let (variant, yaw_deg) = (rng.bits() as u32 >> 16, rng.unit() * 360.0);
    Placement {
        elevation_m: value(Role::Elevation).filter(|elevation_m| !on_terrain && elevation_m.abs() < 3e4),
        variant: value(Role::Variant).map_or(variant, |variant| variant as u32),
        yaw_deg: or(Role::Yaw, yaw_deg),
        lean_deg: Vec2::new(or(Role::LeanX, 0.0), or(Role::LeanZ, 0.0)),
        scale: Vec3::new(or(Role::ScaleX, 1.0), 1.0, or(Role::ScaleZ, 1.0)) * or(Role::Scale, 1.0),
        height_m,
        crown_radius_m: value(Role::CrownRadius).or(from_diameter.filter(|_| value(Role::ScaleX).is_none())),
        crown_base_m: value(Role::CrownBase),
        diameter_m,
        tint: Vec3::from([Role::TintR, Role::TintG, Role::TintB].map(|role| or(role, 1.0))),
        follow_slope: or(Role::FollowSlope, 0.0) != 0.0,
        ..Placement::at(table.places[tree].x, table.places[tree].y)
    }
}

/// The error that gives both extents.
pub(super) fn off_terrain(what: &str, own: [DVec2; 2], ground: [DVec2; 2]) -> Error {
    let [own, ground] = [own, ground].map(|[low, high]| {
        format!("east {:.1} to {:.1}, north {:.1} to {:.1}", low.x, high.x, 0.0 - high.y, 0.0 - low.y)
    });
    Error::invalid(format!(
        "{what} ({own}) do not lie on the terrain ({ground}); both must be in one coordinate system"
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
    notes.extend(
        (outside > 0).then(|| {
            format!("{}: {} past the terrain's edge, at its height", path.display(), counted(outside, "tree"))
        }),
    );
    Ok(())
}
