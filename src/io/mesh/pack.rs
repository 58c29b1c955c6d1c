//! Finds the trees of a file that holds several side by side.

use super::Soup;
use crate::math::Aabb;
use glam::{Vec2, Vec3Swizzles};

/// A plant has no more variants.
const MOST_TREES: usize = 16;
/// A trunk starts within this share of the whole height over the lowest point, and is at least this share tall.
const GROUNDED: f32 = 0.08;
const LEAST_HEIGHT: f32 = 0.1;
/// With more trunks, it is a thicket.
const MOST_TRUNKS: usize = 500;
/// Trees are apart if their middles are this share of their summed radii from one another.
const APART: f32 = 0.8;
/// What is less than this share as tall or as wide as the largest is a part of that, or lies beside it.
const LEAST_SIZE: f32 = 0.15;

/// One tree of all pieces.
pub(super) fn whole(soup: &Soup) -> Vec<Vec<usize>> {
    vec![(0..soup.pieces.len()).collect()]
}

fn are_apart(a: &Aabb, b: &Aabb) -> bool {
    ((a.center() - b.center()).abs() - APART * (a.size() + b.size()) / 2.0).xz().max_element() > 0.0
}

fn around(boxes: impl Iterator<Item = Aabb>) -> Aabb {
    Aabb::around(boxes.flat_map(|bounds| [bounds.min, bounds.max]))
}

/// The pieces of each tree of an upright `soup`. Stems that share a crown are one tree.
pub(super) fn split(soup: &Soup, notes: &mut Vec<String>) -> Vec<Vec<usize>> {
    let boxes: Vec<Aabb> =
        soup.pieces.iter().map(|it| Aabb::around(it.mesh.vertices.iter().map(|it| it.position))).collect();
    let all = around(boxes.iter().copied());
    let is_trunk =
        |own: &&Aabb| own.min.y - all.min.y < GROUNDED * all.size().y && own.size().y > LEAST_HEIGHT * all.size().y;
    let mut trunks: Vec<Aabb> = Vec::new();
    for own in boxes.iter().filter(is_trunk).take(MOST_TRUNKS) {
        let touched = trunks.extract_if(.., |trunk| !are_apart(trunk, own));
        let joined = around(touched.chain([*own]));
        trunks.push(joined);
    }
    let mut trees = vec![Vec::new(); trunks.len()];
    for (piece, own) in boxes.iter().enumerate() {
        let distance = |tree: &usize| trunks[*tree].center().xz().distance(own.center().xz());
        (0..trunks.len())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .into_iter()
            .for_each(|tree| trees[tree].push(piece));
    }
    trees.retain(|pieces| !pieces.is_empty());
    trees.sort();
    let crowns: Vec<Aabb> = trees.iter().map(|pieces| around(pieces.iter().map(|piece| boxes[*piece]))).collect();
    let stands_alone = |(at, own): (usize, &Aabb)| crowns[..at].iter().all(|other| are_apart(own, other));
    let size = |own: &Aabb| Vec2::new(own.size().xz().max_element(), own.size().y);
    let least = crowns.iter().map(size).fold(Vec2::ZERO, Vec2::max) * LEAST_SIZE;
    if trees.len() < 2
        || crowns.iter().any(|own| size(own).cmplt(least).any())
        || !crowns.iter().enumerate().all(stands_alone)
    {
        return whole(soup);
    }
    let taken = if trees.len() > MOST_TREES { format!("the first {MOST_TREES}") } else { "them".into() };
    notes.push(format!("it holds {} trees; taking {taken} as variants (to keep them together: --whole)", trees.len()));
    trees.truncate(MOST_TREES);
    trees
}
