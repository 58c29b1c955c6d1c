//! How much room the trees and props of a scene take.

use sylva::glam::{DVec2, DVec3, Vec3Swizzles};
use sylva::{Model, Placement, Terrain};

/// The box around all trees and props.
#[derive(Clone, Copy)]
pub struct Extent {
    pub low: DVec3,
    pub high: DVec3,
    pub tallest_m: f64,
    pub trees: u64,
}

impl Default for Extent {
    fn default() -> Self {
        Self { low: DVec3::MAX, high: DVec3::MIN, tallest_m: 0.0, trees: 0 }
    }
}

/// The height and the crown's radius of a tree as placed.
pub fn size_m(model: &Model, placement: &Placement) -> (f32, f32) {
    let (height_m, radius_m) = model.extent_m(placement.variant as usize % model.variants()).unwrap_or_default();
    let tall_m = placement.height_m.unwrap_or(height_m);
    (tall_m * placement.scale.y, placement.crown_radius_m.unwrap_or(radius_m * tall_m / height_m) * placement.scale.x)
}

impl Extent {
    pub fn include(&mut self, terrain: &Terrain, model: &Model, placement: &Placement) {
        let (height_m, radius_m) = size_m(model, placement);
        let ground_m = placement.elevation_m.unwrap_or_else(|| terrain.height_m(placement.x, placement.z));
        let (foot, out) =
            (DVec3::new(placement.x, ground_m.into(), placement.z), DVec3::new(radius_m.into(), 0.0, radius_m.into()));
        (self.low, self.high) = (self.low.min(foot - out), self.high.max(foot + out.with_y(height_m.into())));
        (self.tallest_m, self.trees) = (self.tallest_m.max(height_m.into()), self.trees + 1);
    }

    /// For what is not a tree.
    pub fn include_box(&mut self, [low, high]: [DVec3; 2]) {
        (self.low, self.high) = (self.low.min(low), self.high.max(high));
        self.tallest_m = self.tallest_m.max(high.y - low.y);
    }

    /// With nothing in it, a patch of the ground.
    pub fn or_ground(self, terrain: &Terrain) -> Self {
        let ([low, high], (low_m, high_m)) =
            (terrain.extent().unwrap_or([DVec2::splat(-20.0), DVec2::splat(20.0)]), terrain.range_m());
        let ground = Self {
            low: low.extend(low_m.into()).xzy(),
            high: high.extend(f64::from(high_m) + 1.0).xzy(),
            tallest_m: 1.0,
            trees: 0,
        };
        if self.low.x > self.high.x { ground } else { self }
    }
}
