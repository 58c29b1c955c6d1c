//! Rows that lie far from all the rest.

use super::places::median;
use glam::DVec2;

/// A stray is this many times as far from the middle as the next tree, and at least so many metres.
const LEAP: f64 = 10.0;
const NEAREST_M: f64 = 500.0;
/// More than one row in so many are a site of their own.
const ONE_IN: usize = 5;
/// Strays this far away are mistakes, if they are no more than two, or one in a hundred.
const MISTAKEN_M: f64 = 100_000.0;
const MISTAKEN_ONE_IN: usize = 100;

pub(super) struct Stray {
    pub tree: usize,
    pub distance_m: f64,
    pub is_mistake: bool,
}

/// In the order of `places`.
pub(super) fn find(places: &[DVec2]) -> Vec<Stray> {
    let count = places.len();
    let most = (count / ONE_IN).max(2).min(count.saturating_sub(1) / 2);
    if most == 0 {
        return Vec::new();
    }
    let middle = median(places);
    let mut distances: Vec<f64> = places.iter().map(|place| place.distance(middle)).collect();
    distances.select_nth_unstable_by(count - most - 1, f64::total_cmp);
    let outer = &mut distances[count - most - 1..];
    outer.sort_unstable_by(f64::total_cmp);
    let Some(leap) = outer.windows(2).find(|pair| pair[1] > (LEAP * pair[0]).max(NEAREST_M)) else { return Vec::new() };
    let far =
        places.iter().map(|place| place.distance(middle)).enumerate().filter(|(_, distance_m)| *distance_m >= leap[1]);
    let are_few = far.clone().filter(|far| far.1 > MISTAKEN_M).count() <= (count / MISTAKEN_ONE_IN).max(2);
    far.map(|(tree, distance_m)| Stray { tree, distance_m, is_mistake: are_few && distance_m > MISTAKEN_M }).collect()
}
