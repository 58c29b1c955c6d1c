//! One square of packed trees, and a block of such cells.

use super::Terrain;
use super::placement::Measures;
use crate::layout::{CELL_M, TreeRecord};
use crate::math::Aabb;
use fixedbitset::FixedBitSet;
use glam::{DVec3, IVec2, Vec3};

/// A square with more trees than this is held in several cells, so that 16-bit indices reach them all.
pub(crate) const CELL_CAPACITY: usize = 16_384;
/// A block has `2^BLOCK_BITS` cells a side.
pub(super) const BLOCK_BITS: i32 = 3;
/// Far trees are listed at four densities, each a quarter of the one before.
pub(crate) const THINNING_LEVELS: usize = 4;

/// How far any tree of a cell is from upright, and from its variant's proportions.
#[derive(Clone, Copy)]
pub(crate) struct Posture {
    pub lean_rad: f32,
    /// Its greatest scale over its least.
    pub stretch: f32,
}

pub(crate) struct Cell {
    pub key: IVec2,
    pub trees: Vec<TreeRecord>,
    /// Around its trees at rest, and around their feet, from its corner at sea level.
    pub bounds: Aabb,
    pub feet: Aabb,
    /// The sizes of its largest and of its smallest tree.
    pub largest_m: f32,
    pub smallest_m: f32,
    /// The farthest that one reaches sideways from its foot.
    pub widest_m: f32,
    pub posture: Posture,
    /// Those of its trees, and of any that have left it.
    pub variants: FixedBitSet,
    pub(super) block: usize,
    pub(super) changed: bool,
    /// It goes with its tile, so it takes no other trees.
    pub(super) is_tiles: bool,
    /// The places among `trees` that have changed since it was last staged, if they are few.
    pub edited: Option<Vec<u16>>,
}

pub(crate) struct Block {
    pub key: IVec2,
    /// From its corner at sea level.
    pub bounds: Aabb,
    pub largest_m: f32,
    pub cells: Vec<u32>,
}

pub(super) fn corner(key: IVec2) -> DVec3 {
    DVec3::new(key.x.into(), 0.0, key.y.into()) * f64::from(CELL_M)
}

impl Block {
    pub(super) fn new(key: IVec2) -> Self {
        Self { key, bounds: Aabb::default(), largest_m: 0.0, cells: Vec::new() }
    }

    pub(super) fn include(&mut self, cell: &Cell) {
        self.bounds = self.bounds.union(cell.bounds.moved((cell.corner() - self.corner()).as_vec3()));
        self.largest_m = self.largest_m.max(cell.largest_m);
    }

    pub fn corner(&self) -> DVec3 {
        corner(self.key << BLOCK_BITS)
    }
}

impl Cell {
    pub fn corner(&self) -> DVec3 {
        corner(self.key)
    }

    pub(super) fn new(key: IVec2, block: usize) -> Self {
        Self {
            key,
            trees: Vec::new(),
            bounds: Aabb::default(),
            feet: Aabb::default(),
            largest_m: 0.0,
            smallest_m: f32::MAX,
            widest_m: 0.0,
            posture: Posture { lean_rad: 0.0, stretch: 1.0 },
            variants: FixedBitSet::new(),
            block,
            changed: false,
            is_tiles: false,
            edited: None,
        }
    }

    /// Stands its trees on `terrain`, and measures it anew.
    pub(super) fn settle(&mut self, measures: &[Measures], terrain: &Terrain) {
        self.trees.iter_mut().for_each(|tree| tree.settle(self.key, &measures[tree.variant()], terrain));
        self.measure(measures);
    }

    /// Measures it anew. `measures` go by slot.
    pub(super) fn measure(&mut self, measures: &[Measures]) {
        let mut measured = Self::new(self.key, self.block);
        self.trees.iter().for_each(|tree| measured.include(tree, &measures[tree.variant()]));
        let (trees, edited) = (std::mem::take(&mut self.trees), self.edited.take());
        *self = Self { trees, edited, changed: self.changed, is_tiles: self.is_tiles, ..measured };
    }

    pub(super) fn include(&mut self, tree: &TreeRecord, measures: &Measures) {
        let (foot, [out, down, up]) = (tree.offset(), tree.reach_m(measures).to_array());
        self.bounds = self.bounds.with(foot - Vec3::new(out, down, out)).with(foot + Vec3::new(out, up, out));
        self.feet = self.feet.with(foot);
        self.variants.grow_and_insert(tree.variant());
        let scale = tree.scale();
        let size_m = measures.size_m * scale.max_element();
        self.largest_m = self.largest_m.max(size_m);
        self.smallest_m = self.smallest_m.min(size_m);
        self.widest_m = self.widest_m.max(out);
        self.posture.lean_rad = self.posture.lean_rad.max(tree.lean_rad().length());
        self.posture.stretch = self.posture.stretch.max(scale.max_element() / scale.min_element());
    }

    /// For each thinning level, its trees in order of rising X, falling X, rising Z and falling Z, and how many
    /// trees each level has.
    pub fn sorted_lists(&self) -> (Vec<u16>, [u32; THINNING_LEVELS]) {
        // A counting sort on half metres, which is finer than two crowns can be told apart.
        let mut starts = [[0u16; 256]; 2];
        let keys = self.trees.iter().map(|tree| {
            let (x, z) = ((tree.x >> 8) as u8, (tree.z >> 8) as u8);
            starts[0][usize::from(x)] += 1;
            starts[1][usize::from(z)] += 1;
            // The highest level that it is on: two leading zeros of its rank for each.
            [x, z, (tree.rank_bits().leading_zeros() / 2) as u8]
        });
        let keys: Vec<[u8; 3]> = keys.collect();
        let mut lists = [0, 1].map(|axis| {
            let (starts, mut order) = (&mut starts[axis], vec![0u16; keys.len()]);
            starts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
            for (key, index) in keys.iter().zip(0..) {
                let next = &mut starts[usize::from(key[axis])];
                order[usize::from(*next)] = index;
                *next += 1;
            }
            order
        });
        let mut out = Vec::with_capacity(6 * keys.len());
        let counts = std::array::from_fn(|level| {
            for list in &mut lists {
                if level > 0 {
                    // Without a branch, which would be taken at random.
                    let kept = (0..list.len()).fold(0, |kept, at| {
                        list[kept] = list[at];
                        kept + usize::from(usize::from(keys[usize::from(list[at])][2]) >= level)
                    });
                    list.truncate(kept);
                }
                out.extend_from_slice(list);
                out.extend(list.iter().rev());
            }
            lists[0].len() as u32
        });
        (out, counts)
    }
}
