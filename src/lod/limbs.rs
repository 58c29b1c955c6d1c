//! Splits a crown's leaves into limbs: clumps that are about as wide as they are tall and deep.

use super::foliage::Entry;
use crate::layout::MOST_LIMBS;
use crate::math::Aabb;
use glam::Vec3A;

/// A clump is halved while it is wider than this share of its tree's size.
const WIDEST_SHARE: f32 = 1.0 / 6.0;
const FEWEST_LEAVES: usize = 24;
/// The steps of Lloyd's algorithm, and about how many leaves they look at.
const STEPS: usize = 4;
const SAMPLED_LEAVES: usize = 2048;

/// Puts the lower half of `entries` along their longest side first.
fn halve(entries: &mut [Entry]) -> (&mut [Entry], &mut [Entry]) {
    let axis = Aabb::around(entries.iter().map(|entry| entry.center)).size().max_position();
    let middle = entries.len() / 2;
    entries.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]).then(a.id.cmp(&b.id)));
    entries.split_at_mut(middle)
}

/// Orders `entries` along a k-d tree, so that neighbours in the list are neighbours in space.
pub(super) fn order_by_place(entries: &mut [Entry]) {
    if entries.len() > 2 {
        let (low, high) = halve(entries);
        order_by_place(low);
        order_by_place(high);
    }
}

fn mean(entries: &[Entry]) -> Vec3A {
    entries.iter().map(|entry| Vec3A::from(entry.center)).sum::<Vec3A>() / entries.len() as f32
}

/// The middles of the leaves of a k-d tree, at most `most`.
fn first_middles(entries: &mut [Entry], widest_m: f32, most: u32) -> Vec<Vec3A> {
    let width_m = Aabb::around(entries.iter().map(|entry| entry.center)).size().max_element();
    if most < 2 || width_m <= widest_m || entries.len() < 2 * FEWEST_LEAVES {
        return vec![mean(entries)];
    }
    <[_; 2]>::from(halve(entries)).into_iter().flat_map(|half| first_middles(half, widest_m, most / 2)).collect()
}

/// Each of `entries` with the nearest of `middles`. Groups that get none are left out.
fn gather<'a>(entries: impl Iterator<Item = &'a Entry>, middles: &[Vec3A]) -> Vec<Vec<Entry>> {
    let mut groups = vec![Vec::new(); middles.len()];
    for entry in entries {
        // Distances are not negative, so their bits sort as they do.
        let distance = |at: &usize| middles[*at].distance_squared(entry.center.into()).to_bits();
        groups[(0..middles.len()).min_by_key(distance).unwrap_or_default()].push(*entry);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// The limbs of a tree that is `size_m` high or wide. There must be some `entries`.
pub(super) fn split(entries: &[Entry], size_m: f32) -> Vec<Vec<Entry>> {
    let sample: Vec<Entry> = entries.iter().step_by(entries.len().div_ceil(SAMPLED_LEAVES)).copied().collect();
    let mut middles = first_middles(&mut sample.clone(), WIDEST_SHARE * size_m, MOST_LIMBS);
    for _ in 0..STEPS {
        middles = gather(sample.iter(), &middles).iter().map(|group| mean(group)).collect();
    }
    gather(entries.iter(), &middles)
}
