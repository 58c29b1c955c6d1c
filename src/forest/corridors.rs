//! The ground that trails keep free of trees.

use super::Trail;
use crate::error::Result;
use glam::{DVec2, I64Vec2};
use std::collections::HashMap;

/// A tree's middle keeps this far from a trail's side, which is the radius of a thick trunk.
const VERGE_M: f64 = 0.5;
/// Lines are cut into pieces of this length, so that each lies in few buckets, unless that gives more than this many.
const PIECE_M: f64 = 16.0;
const MOST_PIECES: f64 = 500_000.0;

/// All within `radius_m` of a straight line.
struct Piece {
    start: DVec2,
    way: DVec2,
    radius_m: f64,
}

impl Piece {
    fn bounds(&self) -> [DVec2; 2] {
        let end = self.start + self.way;
        [self.start.min(end) - self.radius_m, self.start.max(end) + self.radius_m]
    }

    fn contains(&self, place: DVec2) -> bool {
        let offset = place - self.start;
        let share = (offset.dot(self.way) / self.way.length_squared()).clamp(0.0, 1.0);
        offset.distance_squared(self.way * share) < self.radius_m * self.radius_m
    }
}

/// Trails by place, so that a test takes the same time however many there are.
pub(crate) struct Corridors {
    pieces: Vec<Piece>,
    bucket_m: f64,
    buckets: HashMap<I64Vec2, Vec<u32>, foldhash::fast::FixedState>,
}

impl Corridors {
    pub fn new(trails: &[Trail]) -> Result<Self> {
        trails.iter().try_for_each(Trail::validate)?;
        let piece_m = (trails.iter().map(Trail::length_m).sum::<f64>() / MOST_PIECES).max(PIECE_M);
        let mut pieces = Vec::new();
        for trail in trails {
            let radius_m = f64::from(trail.width_m) / 2.0 + VERGE_M;
            for ends in trail.points.windows(2) {
                let count = (ends[0].distance(ends[1]) / piece_m).ceil();
                let way = (ends[1] - ends[0]) / count;
                pieces.extend((0..count as u32).map(|at| Piece {
                    start: ends[0] + way * f64::from(at),
                    way,
                    radius_m,
                }));
            }
        }
        // With buckets as large as the mean piece, a piece lies in at most nine on average.
        let squares_m2 = pieces.iter().map(Piece::bounds).map(|[low, high]| (high - low).max_element().powi(2));
        let bucket_m = (squares_m2.sum::<f64>() / pieces.len() as f64).sqrt().max(PIECE_M);
        let mut buckets: HashMap<_, Vec<u32>, _> = HashMap::default();
        for (piece, number) in pieces.iter().zip(0..) {
            let [low, high] = piece.bounds().map(|corner| (corner / bucket_m).floor().as_i64vec2());
            for bucket in (low.y..=high.y).flat_map(|z| (low.x..=high.x).map(move |x| I64Vec2::new(x, z))) {
                buckets.entry(bucket).or_default().push(number);
            }
        }
        Ok(Self { pieces, bucket_m, buckets })
    }

    pub fn contains(&self, place: DVec2) -> bool {
        let near = || self.buckets.get(&(place / self.bucket_m).floor().as_i64vec2()).into_iter().flatten();
        !self.pieces.is_empty() && near().any(|number| self.pieces[*number as usize].contains(place))
    }
}
