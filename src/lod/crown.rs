//! A crown as the light field knows it: an upright ellipsoid of even density, that hides as much as the real one.
//!
//! Leaves hang in clumps, so they hide less than their area would if it were spread evenly. The density is therefore
//! taken from the crown's silhouette, as in Oker-Blom and Smolander, "The Ratio of Shoot Silhouette Area to Total
//! Needle Area in Scots Pine".

use super::light::{Blocker, MEAN_PROJECTION};
use super::raster::view_axes;
use crate::layout::CROWN_VIEW_SINE;
use glam::{Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::PI;

/// The silhouette is the mean of this many views, each of at most this many cells a side.
const VIEWS: usize = 3;
const MOST_CELLS: f32 = 96.0;
/// A view is this many radii of the ellipsoid wide, to each side.
const VIEW_RADII: f32 = 1.5;
/// The radius of a solid ellipsoid in standard deviations.
const RADIUS_DEVIATIONS: f32 = 2.236;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Crown {
    pub middle_m: Vec3,
    /// Level and upright.
    pub radii_m: Vec2,
    /// The mean optical depth of the rays through it.
    pub thickness: f32,
    /// Likewise without its leaves.
    pub bare_thickness: f32,
    /// The area of its leaves over that of its leaves and wood.
    pub leaf_share: f32,
}

/// The share of the light that an ellipsoid of a mean optical depth of `thickness` stops.
fn opacity(thickness: f32) -> f32 {
    let deepest = 1.5 * f64::from(thickness).max(1e-4);
    (1.0 - 2.0 * (1.0 - (1.0 + deepest) * libm::exp(-deepest)) / (deepest * deepest)) as f32
}

/// The inverse of [`opacity`], up to `most`.
fn thickness_for(wanted: f32, most: f32) -> f32 {
    let halve = |(low, high): (f32, f32), _| {
        let middle = 0.5 * (low + high);
        if opacity(middle) < wanted { (middle, high) } else { (low, middle) }
    };
    (0..16).fold((0.0, most), halve).1
}

impl Crown {
    pub fn new(blockers: &[Blocker]) -> Self {
        let area_m2: f32 = blockers.iter().map(|it| it.area_m2).sum();
        if area_m2 <= 0.0 {
            return Self { radii_m: Vec2::ONE, ..Self::default() };
        }
        let mean = |value: &dyn Fn(Vec3) -> Vec3| -> Vec3 {
            blockers.iter().map(|it| value(it.position) * it.area_m2).sum::<Vec3>() / area_m2
        };
        let middle_m = mean(&|position| position);
        let variance = mean(&|position| (position - middle_m) * (position - middle_m));
        let deviations = Vec2::new(0.5 * (variance.x + variance.z), variance.y).map(f32::sqrt);
        let radii_m = (deviations * RADIUS_DEVIATIONS).max(Vec2::splat(0.05));
        let mut crown = Self { middle_m, radii_m, ..Self::default() };

        let wood: Vec<Blocker> = blockers.iter().filter(|it| !it.leaf).copied().collect();
        crown.leaf_share = 1.0 - wood.iter().map(|it| it.area_m2).sum::<f32>() / area_m2;
        crown.thickness = crown.thickness_of(blockers);
        crown.bare_thickness = crown.thickness_of(&wood);
        crown
    }

    /// `crown_outline_m2` in `shaders/lighting/crown.glsl` does the same.
    pub fn outline_m2(&self) -> f32 {
        let level = (1.0 - CROWN_VIEW_SINE * CROWN_VIEW_SINE).sqrt();
        PI * self.radii_m.x * (self.radii_m * Vec2::new(CROWN_VIEW_SINE, level)).length()
    }

    fn thickness_of(&self, blockers: &[Blocker]) -> f32 {
        let spread_m2: f32 = blockers.iter().map(|it| MEAN_PROJECTION * it.area_m2).sum();
        if spread_m2 <= 0.0 {
            return 0.0;
        }
        // A cell is about as large as a blocker, which then stops nearly all of its own area.
        let side_m = 2.0 * VIEW_RADII * self.radii_m.max_element();
        let typical_m2 = blockers.iter().map(|it| it.area_m2 * it.area_m2).sum::<f32>() * MEAN_PROJECTION / spread_m2;
        let cells = (side_m / typical_m2.sqrt()).clamp(4.0, MOST_CELLS) as usize;
        let of_view = |view: usize| self.silhouette_m2(blockers, view as f32 / VIEWS as f32, side_m, cells);
        let silhouette_m2 = (0..VIEWS).map(of_view).sum::<f32>() / VIEWS as f32;
        thickness_for(silhouette_m2 / self.outline_m2(), spread_m2 / self.outline_m2())
    }

    /// What `blockers` hide from a bearing of `turns`.
    fn silhouette_m2(&self, blockers: &[Blocker], turns: f32, side_m: f32, cells: usize) -> f32 {
        let axes = view_axes(turns, CROWN_VIEW_SINE);
        let cell_m = side_m / cells as f32;
        let mut depths = vec![0.0; cells * cells];
        for Blocker { position, area_m2, .. } in blockers {
            let place = (axes * (position - self.middle_m)).xy() / cell_m + 0.5 * (cells - 1) as f32;
            let place = place.clamp(Vec2::ZERO, Vec2::splat(cells as f32 - 1.001));
            let (first, within) = (place.y as usize * cells + place.x as usize, place.fract());
            for (offset, weight) in [(0, 1.0 - within.y), (cells, within.y)] {
                let depth = weight * MEAN_PROJECTION * area_m2 / (cell_m * cell_m);
                depths[first + offset] += depth * (1.0 - within.x);
                depths[first + offset + 1] += depth * within.x;
            }
        }
        let hidden = depths.iter().filter(|depth| **depth > 0.0).map(|depth| 1.0 - libm::expf(-depth));
        hidden.sum::<f32>() * cell_m * cell_m
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 300 m² of leaves in an ellipsoid of 4 m by 6 m, on a grid whose points are each `clump` leaves.
    fn crown(step_m: f32, clump: usize) -> Crown {
        let steps = (6.0 / step_m) as i32;
        let along = || (-steps..=steps).map(|step| step as f32 * step_m);
        let grid = along().flat_map(|x| along().flat_map(move |y| along().map(move |z| Vec3::new(x, y, z))));
        let points: Vec<Vec3> = grid.filter(|point| (point / Vec3::new(4.0, 6.0, 4.0)).length() < 1.0).collect();
        let area_m2 = 300.0 / (points.len() * clump) as f32;
        let leaf = |point: &Vec3| {
            vec![Blocker { position: point + Vec3::Y * 10.0, area_m2, leaf: true, on_trunk: false }; clump]
        };
        Crown::new(&points.iter().flat_map(leaf).collect::<Vec<_>>())
    }

    #[test]
    fn an_even_crown_is_its_own_ellipsoid_and_a_clumped_one_is_thinner() {
        let even = crown(0.23, 1);
        assert!(even.middle_m.abs_diff_eq(Vec3::Y * 10.0, 0.01) && even.radii_m.abs_diff_eq([4.0, 6.0].into(), 0.1));
        assert!((even.thickness * even.outline_m2() / 150.0 - 1.0).abs() < 0.1, "{even:?}");
        assert!(even.bare_thickness == 0.0 && crown(2.0, 400).thickness < 0.3 * even.thickness);
    }
}
