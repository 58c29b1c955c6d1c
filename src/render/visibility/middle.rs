//! The middle trees of a view, from near to far. There may be tens of thousands, so they stay where they were found,
//! and only their order is sorted.

use crate::forest::CELL_CAPACITY;
use glam::Vec3;

/// Trees are sorted into this many layers of depth. Over 500 m, one is thinner than a trunk.
const LAYERS: usize = 2048;

/// A tree that the device poses and culls.
#[derive(Clone, Copy)]
pub struct MiddleTree {
    /// Among its cell's trees.
    pub place: u16,
    pub slot: u16,
    pub depth: f32,
    /// In tree units: the allowed error at its nearest point, and at its middle.
    pub nearest_error_m: f32,
    pub middle_error_m: f32,
}

pub struct MiddleCell {
    pub index: u32,
    /// In scene space.
    pub corner: Vec3,
    pub trees: Vec<MiddleTree>,
}

#[derive(Default)]
pub struct MiddleTrees {
    cells: Vec<MiddleCell>,
    /// A cell's number times [`CELL_CAPACITY`], plus a tree's within it.
    order: Vec<u32>,
}

impl MiddleTrees {
    /// A counting sort.
    pub fn new(mut cells: Vec<MiddleCell>) -> Self {
        cells.retain(|cell| !cell.trees.is_empty());
        if cells.is_empty() {
            return Self::default();
        }
        let depths = || cells.iter().flat_map(|cell| &cell.trees).map(|tree| tree.depth);
        let (least, most) = depths().fold((f32::MAX, f32::MIN), |(least, most), it| (it.min(least), it.max(most)));
        let layers_per_m = (LAYERS - 1) as f32 / (most - least).max(1e-6);
        let layer = |depth: f32| (((depth - least) * layers_per_m) as u32 as usize).min(LAYERS - 1);

        let mut starts = [0u32; LAYERS];
        depths().for_each(|depth| starts[layer(depth)] += 1);
        let count = starts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        let mut order = vec![0; count as usize];
        for (cell, first) in cells.iter().zip((0..).step_by(CELL_CAPACITY)) {
            for (tree, number) in cell.trees.iter().zip(first..) {
                let next = &mut starts[layer(tree.depth)];
                order[*next as usize] = number;
                *next += 1;
            }
        }
        Self { cells, order }
    }

    /// Keeps the trees whose slots are `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(usize) -> bool) {
        let slot = |number: usize| self.cells[number / CELL_CAPACITY].trees[number % CELL_CAPACITY].slot;
        self.order.retain(|number| wanted(slot(*number as usize).into()));
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    pub fn near_to_far(&self) -> impl Iterator<Item = (&MiddleCell, &MiddleTree)> {
        self.order.iter().map(|&number| {
            let cell = &self.cells[number as usize / CELL_CAPACITY];
            (cell, &cell.trees[number as usize % CELL_CAPACITY])
        })
    }

    /// Each slot that has trees, with their number, the nearest first. All slots are below `slots`.
    pub fn census(&self, slots: usize) -> Vec<(usize, u32)> {
        let mut counts = vec![0; slots];
        let mut seen = Vec::new();
        for slot in self.near_to_far().map(|(_, tree)| usize::from(tree.slot)) {
            if counts[slot] == 0 {
                seen.push(slot);
            }
            counts[slot] += 1;
        }
        seen.into_iter().map(|slot| (slot, counts[slot])).collect()
    }
}
