//! What the terrain hides: for each direction round the eye, how high the ground has risen within each distance.

use super::view::View;
use crate::forest::Terrain;
use crate::math::{Aabb, atan2, sin_cos};
use crate::render::api::Settings;
use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::TAU;
use std::sync::OnceLock;

const SPOKES: usize = 256;
const RINGS: usize = 40;
const FIRST_RING_M: f32 = 16.0;
const RING_RATIO: f32 = 1.17;
/// The ground is taken to be this much lower, as a slope from the eye, for the dips between two spokes.
const SLACK: f32 = 0.008;

pub(super) struct Horizon<'a> {
    terrain: &'a Terrain,
    eye: DVec3,
    slack: f32,
    /// For each spoke, the steepest slope from the eye to the ground up to each ring. Made when first asked for.
    spokes: Vec<OnceLock<[f32; RINGS]>>,
}

impl<'a> Horizon<'a> {
    /// `None` where nothing can be hidden, or is to be.
    pub fn new(terrain: &'a Terrain, view: &View, settings: &Settings) -> Option<Self> {
        let (low_m, high_m) = terrain.range_m();
        let eye = view.origin;
        let wanted = settings.occlusion && settings.ground && view.is_perspective();
        (wanted && high_m > low_m && eye.y > f64::from(terrain.height_m(eye.x, eye.z))).then(|| Self {
            terrain,
            eye,
            // The ground as drawn may stray by the allowed error.
            slack: SLACK + view.pixel.growth * settings.error_px,
            spokes: vec![OnceLock::new(); SPOKES],
        })
    }

    fn spoke(&self, index: i32) -> &[f32; RINGS] {
        self.spokes[index as usize % SPOKES].get_or_init(|| {
            let (sin, cos) = sin_cos(index.rem_euclid(SPOKES as i32) as f32 * TAU / SPOKES as f32);
            let mut steepest = f32::MIN;
            let mut radius_m = FIRST_RING_M / RING_RATIO;
            std::array::from_fn(|_| {
                radius_m *= RING_RATIO;
                let at = self.eye.xz() + (Vec2::new(cos, sin) * radius_m).as_dvec2();
                if self.terrain.has_ground(at) {
                    steepest = steepest.max((self.terrain.height_m(at.x, at.y) - self.eye.y as f32) / radius_m);
                }
                steepest
            })
        })
    }

    /// Whether all of `bounds`, in scene space, is behind the ground.
    pub fn hides(&self, bounds: &Aabb) -> bool {
        let center = bounds.center().xz();
        let radius_m = bounds.size().xz().length() / 2.0;
        let nearest_m = bounds.distance(Vec3::Y * bounds.center().y);
        if nearest_m < FIRST_RING_M.max(radius_m) {
            return false;
        }
        let ring = (((nearest_m / FIRST_RING_M).log2() / RING_RATIO.log2()) as usize).min(RINGS - 1);
        let top = bounds.max.y / if bounds.max.y > 0.0 { nearest_m } else { center.length() + radius_m };
        let bearing = atan2(center.y, center.x) + TAU;
        let spread = 1.6 * radius_m / center.length();
        let [first, last] = [bearing - spread, bearing + spread].map(|angle| (angle * SPOKES as f32 / TAU) as i32);
        (first..=last + 1).all(|spoke| self.spoke(spoke)[ring] - self.slack > top)
    }
}
