//! The ground that props cover, and that plants and trees keep off.
#![cfg_attr(not(feature = "files"), allow(dead_code, reason = "only scenes keep trees off props"))]

use crate::floor::strips::Strip;
use crate::layout::STRIP_FOOTPRINT;
use glam::{DVec2, I64Vec2};
use std::collections::HashMap;

/// A strip takes its direction from its ends, so they lie at least twice this apart.
const LEAST_HALF_LENGTH_M: f64 = 0.05;
/// A tree's middle keeps this far from a footprint, which is the radius of a thick trunk.
const VERGE_M: f64 = 0.5;
/// About the size of a house.
const LEAST_BUCKET_M: f64 = 16.0;

/// A rectangle on the ground, in X and Z.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Footprint {
    pub center: DVec2,
    /// The unit vector along its first side.
    pub axis: DVec2,
    /// Half of each side.
    pub half_m: DVec2,
}

impl Footprint {
    /// The least and the greatest X and Z.
    pub fn bounds(self) -> [DVec2; 2] {
        let reach_m = self.axis.abs() * self.half_m.x + self.axis.perp().abs() * self.half_m.y;
        [self.center - reach_m, self.center + reach_m]
    }

    /// A grid from corner to corner, with `count` places along each side.
    pub fn places(self, count: u32) -> impl Iterator<Item = DVec2> {
        (0..count * count).map(move |at| {
            let share = DVec2::new((at % count).into(), (at / count).into()) / f64::from(count - 1);
            self.center + self.axis.rotate((2.0 * share - 1.0) * self.half_m)
        })
    }

    /// It runs along the longer side.
    pub fn strip(self) -> Strip {
        let along = if self.half_m.x >= self.half_m.y { self.axis } else { self.axis.perp() };
        let reach_m = along * self.half_m.max_element().max(LEAST_HALF_LENGTH_M);
        Strip {
            ends: [self.center - reach_m, self.center + reach_m],
            half_width_m: self.half_m.min_element() as f32,
            surface: STRIP_FOOTPRINT,
        }
    }

    fn contains(self, place: DVec2) -> bool {
        let offset = place - self.center;
        offset.dot(self.axis).abs() < self.half_m.x && offset.dot(self.axis.perp()).abs() < self.half_m.y
    }
}

/// Footprints with their verges by place, so that a test takes the same time however many there are.
pub(crate) struct Footprints {
    bucket_m: f64,
    buckets: HashMap<I64Vec2, Vec<Footprint>>,
}

impl Footprints {
    pub fn new(footprints: impl Iterator<Item = Footprint>) -> Self {
        let all: Vec<_> = footprints.map(|it| Footprint { half_m: it.half_m + VERGE_M, ..it }).collect();
        // With buckets as large as the mean footprint, one lies in at most nine on average.
        let squares_m2 = all.iter().map(|it| it.bounds()).map(|[low, high]| (high - low).max_element().powi(2));
        let bucket_m = (squares_m2.sum::<f64>() / all.len().max(1) as f64).sqrt().max(LEAST_BUCKET_M);
        let mut buckets: HashMap<_, Vec<_>> = HashMap::new();
        for footprint in all {
            let [low, high] = footprint.bounds().map(|corner| (corner / bucket_m).floor().as_i64vec2());
            for bucket in (low.y..=high.y).flat_map(|z| (low.x..=high.x).map(move |x| I64Vec2::new(x, z))) {
                buckets.entry(bucket).or_default().push(footprint);
            }
        }
        Self { bucket_m, buckets }
    }

    /// Whether a tree at `place` would stand in a prop.
    pub fn contains(&self, place: DVec2) -> bool {
        let near = || self.buckets.get(&(place / self.bucket_m).floor().as_i64vec2()).into_iter().flatten();
        !self.buckets.is_empty() && near().any(|footprint| footprint.contains(place))
    }
}
