//! A tree as a list of whole stems, parents first. A *place* on a stem counts its spans: 1.5 is half way along the
//! second.

use crate::tree::{NO_PARENT, Tree};
use glam::Vec3;
use std::ops::Range;

pub(super) struct Stem {
    spans: Range<usize>,
    pub level: u32,
    /// Its parent's number, and the place on that.
    pub parent: Option<(usize, f32)>,
    /// The numbers of its leaves in the tree, each with its place.
    pub leaves: Vec<(usize, f32)>,
    /// The area of its own leaves. On a tree that has none, each last twig counts as 1.
    pub area_m2: f32,
    /// The place at which it ends; 0 if it is gone.
    pub end: f32,
    /// The places at which leaves and children hang on it, each with its leaf area.
    pub loads: Vec<(f32, f32)>,
}

impl Stem {
    pub fn point(&self, tree: &Tree, place: f32) -> Vec3 {
        let span = (place.max(0.0) as usize).min(self.spans.len() - 1);
        tree.spans[self.spans.start + span].curve.point(place - span as f32)
    }
}

/// `area_m2` gives the area of a leaf from its length.
pub(super) fn of(tree: &Tree, area_m2: impl Fn(f32) -> f32) -> Vec<Stem> {
    let mut stems: Vec<Stem> = Vec::new();
    // For each span, its stem and its place on that.
    let mut homes: Vec<(usize, f32)> = Vec::with_capacity(tree.spans.len());
    let mut bears_stems = Vec::new();
    for spans in tree.spans.chunk_by(|a, b| a.stem == b.stem) {
        let first = &spans[0];
        let parent = (first.parent != NO_PARENT).then(|| homes[first.parent as usize]);
        parent.inspect(|(parent, _)| bears_stems[*parent] = true);
        bears_stems.push(false);
        stems.push(Stem {
            spans: homes.len()..homes.len() + spans.len(),
            level: first.level,
            parent: parent.map(|(parent, place)| (parent, place + first.attach_t)),
            leaves: Vec::new(),
            area_m2: 0.0,
            end: spans.len() as f32,
            loads: Vec::new(),
        });
        homes.extend((0..spans.len()).map(|span| (stems.len() - 1, span as f32)));
    }
    for (index, leaf) in tree.leaves.iter().enumerate() {
        let (stem, place) = homes[leaf.span as usize];
        stems[stem].leaves.push((index, place + leaf.t));
        stems[stem].area_m2 += area_m2(leaf.length_m);
    }
    if tree.leaves.is_empty() {
        stems.iter_mut().zip(bears_stems).for_each(|(stem, bears_stems)| stem.area_m2 = f32::from(!bears_stems));
    }
    stems
}
