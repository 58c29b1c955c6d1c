//! From a table's rows to trees on the ground.

use crate::error::{Error, Result};
use crate::forest::{Placement, Terrain};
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

/// An error if most of the table lies off the terrain, and a note if some of it does.
pub(super) fn check_overlap(
    table: &Table,
    path: &Path,
    [low, high]: [DVec2; 2],
    notes: &mut Vec<String>,
) -> Result<()> {
    let outside = table.places.iter().filter(|at| at.cmplt(low).any() || at.cmpgt(high).any()).count();
    let shown = |[low, high]: [DVec2; 2]| {
        format!("east {:.1} to {:.1}, north {:.1} to {:.1}", low.x, high.x, 0.0 - high.y, 0.0 - low.y)
    };
    if outside * 10 > table.trees() * 9 {
        let (own, ground) = (shown(table.extent()), shown([low, high]));
        let cause =
            format!("the trees ({own}) do not lie on the terrain ({ground}); both must be in one coordinate system");
        return Err(Error::invalid(cause).in_file(path));
    }
    notes.extend(
        (outside > 0)
            .then(|| format!("{}: {outside} trees lie past the terrain's edge, at its height", path.display())),
    );
    Ok(())
}

/// Ground that passes through the feet of the trees that have an elevation, unless all are at 0.
pub(super) fn ground_through(tables: &[Table]) -> Result<Option<Terrain>> {
    const SIDE: f64 = 768.0;
    let feet = || {
        tables
            .iter()
            .flat_map(|it| (0..it.trees()).filter_map(|tree| Some((it.places[tree], it.value(Role::Elevation, tree)?))))
    };
    if feet().all(|foot| foot.1 == 0.0) {
        return Ok(None);
    }
    let (low, high) = feet().fold((DVec2::MAX, DVec2::MIN), |(low, high), foot| (low.min(foot.0), high.max(foot.0)));
    let cell_m = ((high - low).max_element() / SIDE).max(0.5);
    let size = ((high - low) / cell_m).as_uvec2() + 4;
    let (columns, origin) = (size.x as usize, low - cell_m);
    let mut known = vec![f32::NAN; columns * size.y as usize];
    for (at, elevation_m) in feet() {
        let cell = ((at - origin) / cell_m).as_uvec2();
        let first = cell.y as usize * columns + cell.x as usize;
        [0, 1, columns, columns + 1]
            .into_iter()
            .for_each(|step| known[first + step] = elevation_m.max(known[first + step]));
    }
    // Gaps are filled in terraces, which relaxation smooths.
    let mut heights = Terrain::from_heights(known.clone(), columns, origin, DVec2::splat(cell_m))?.heights.to_vec();
    let inner =
        (columns..known.len() - columns).filter(|at| known[*at].is_nan() && (1..columns - 1).contains(&(at % columns)));
    for at in std::iter::repeat_n(inner, 40).flatten() {
        heights[at] = (heights[at - 1] + heights[at + 1] + heights[at - columns] + heights[at + columns]) / 4.0;
    }
    Terrain::from_heights(heights, columns, origin, DVec2::splat(cell_m)).map(Some)
}
