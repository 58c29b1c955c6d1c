//! The middle trees of a view, from near to far. There may be tens of thousands.

use glam::Vec3;

/// Trees are sorted into this many layers of depth. Over 500 m, one is thinner than a trunk.
const LAYERS: usize = 2048;

/// A tree that the device poses and culls.
#[derive(Clone, Copy, Default)]
pub struct MiddleTree {
    /// Among the cells of its [`MiddleTrees`].
    pub cell: u32,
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
}

#[derive(Default)]
pub struct MiddleTrees {
    cells: Vec<MiddleCell>,
    trees: Vec<MiddleTree>,
}

impl MiddleTrees {
    /// A counting sort.
    pub fn new(found: Vec<(MiddleCell, Vec<MiddleTree>)>) -> Self {
        let (cells, found): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        if found.iter().all(Vec::is_empty) {
            return Self::default();
        }
        let depths = || found.iter().flatten().map(|tree| tree.depth);
        let (least, most) = depths().fold((f32::MAX, f32::MIN), |(least, most), it| (it.min(least), it.max(most)));
        let layers_per_m = (LAYERS - 1) as f32 / (most - least).max(1e-6);
        let layer = |depth: f32| (((depth - least) * layers_per_m) as u32 as usize).min(LAYERS - 1);

        let mut starts = [0u32; LAYERS];
        depths().for_each(|depth| starts[layer(depth)] += 1);
        let count = starts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        let mut trees = vec![MiddleTree::default(); count as usize];
        found.iter().flatten().for_each(|tree| {
            let next = &mut starts[layer(tree.depth)];
            trees[*next as usize] = *tree;
            *next += 1;
        });
        Self { cells, trees }
    }

    /// Keeps the trees whose slots are `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(usize) -> bool) {
        self.trees.retain(|tree| wanted(tree.slot.into()));
    }

    pub fn len(&self) -> usize {
        self.trees.len()
    }

    pub fn near_to_far(&self) -> impl Iterator<Item = (&MiddleCell, &MiddleTree)> {
        self.trees.iter().map(|tree| (&self.cells[tree.cell as usize], tree))
    }

    /// Each slot that has trees, with their number, the nearest first. All slots are below `slots`.
    pub fn census(&self, slots: usize) -> Vec<(usize, u32)> {
        let mut counts = vec![0; slots];
        let mut seen = Vec::new();
        for slot in self.trees.iter().map(|tree| usize::from(tree.slot)) {
            if counts[slot] == 0 {
                seen.push(slot);
            }
            counts[slot] += 1;
        }
        seen.into_iter().map(|slot| (slot, counts[slot])).collect()
    }
}
