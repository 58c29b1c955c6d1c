//! Where a ray meets the ground. It leaps over the patches that it clears (Tevs, Ihrke and Seidel, "Maximum Mipmaps for
//! Fast, Accurate, and Scalable Dynamic Height Field Rendering").

use super::terrain::{PATCH, Terrain};
use super::terrain_tiles::Coverage;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// Its patches are over 200 km wide with the finest cells.
const TOP_LEVEL: u32 = 24;
/// A step goes this share of a cell past a border, so that rounding cannot keep it there.
const NUDGE_CELLS: f64 = 1e-4;

/// How far it is to the next multiple of `spacing`, for a `place` that changes by `rate` with each metre.
fn to_next(place: f64, rate: f64, spacing: f64) -> f64 {
    let past = place.rem_euclid(spacing);
    (if rate < 0.0 { past } else { spacing - past } + NUDGE_CELLS) / rate.abs()
}

impl Terrain {
    /// The distance along the unit vector `ray` at which it first meets the finest ground. It is 0 from under that.
    pub(crate) fn meets(&self, origin: DVec3, ray: DVec3, reach_m: f64) -> Option<f64> {
        let (start, rate) = ((origin.xz() - self.origin) / self.cell_m, ray.xz() / self.cell_m);
        let over_all_m = if ray.y > 0.0 { (f64::from(self.bounds_m.1) - origin.y) / ray.y } else { f64::INFINITY };
        let end_m = reach_m.min(over_all_m);
        let (mut from_m, mut level) = (0.0, 0);
        while from_m < end_m {
            let (place, side) = (start + rate * from_m, (PATCH << level) as f64);
            let to_m = end_m.min(from_m + to_next(place.x, rate.x, side).min(to_next(place.y, rate.y, side)));
            let patch = (place / side).floor().as_i64vec2();
            let (relief, coverage) = (self.relief(level, patch), self.coverage(level, patch));
            let high_m = f64::from(relief.high_m);
            let is_clear = coverage == Coverage::None || origin.y + (ray.y * from_m).min(ray.y * to_m) > high_m;
            if !is_clear && coverage == Coverage::Whole && relief.low_m == relief.high_m {
                let is_under = origin.y + ray.y * from_m <= high_m;
                return Some(if is_under { from_m } else { (high_m - origin.y) / ray.y });
            }
            if !is_clear && level > 0 {
                level -= 1;
                continue;
            }
            if let Some(met_m) = (!is_clear).then(|| self.walk(origin, ray, [start, rate], [from_m, to_m])).flatten() {
                return Some(met_m);
            }
            (from_m, level) = (to_m, (level + u32::from(is_clear)).min(TOP_LEVEL));
        }
        None
    }

    /// From one edge of a triangle to the next, between which the ground under the ray is straight.
    fn walk(&self, origin: DVec3, ray: DVec3, [start, rate]: [DVec2; 2], [mut from_m, end_m]: [f64; 2]) -> Option<f64> {
        let over_m = |distance_m: f64| {
            let at = origin + ray * distance_m;
            at.y - f64::from(self.height_m(at.x, at.z))
        };
        let mut before_m = over_m(from_m);
        while before_m > 0.0 && from_m < end_m {
            let place = start + rate * from_m;
            let lines = [(place.x, rate.x), (place.y, rate.y), (place.element_sum(), rate.element_sum())];
            let to_m = lines.iter().map(|(place, rate)| from_m + to_next(*place, *rate, 1.0)).fold(end_m, f64::min);
            let after_m = over_m(to_m);
            if after_m <= 0.0 {
                return Some(from_m + (to_m - from_m) * before_m / (before_m - after_m));
            }
            (from_m, before_m) = (to_m, after_m);
        }
        (before_m <= 0.0).then_some(from_m)
    }
}
