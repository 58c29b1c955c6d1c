//! A forest as square cells of packed trees, grouped into blocks. An edit touches one cell and its block.

use super::Terrain;
use super::placement::Measures;
use crate::error::{Error, Result};
use crate::layout::{CELL_M, NONE, TreeRecord};
use crate::math::Aabb;
use fixedbitset::FixedBitSet;
use glam::{DVec3, IVec2, Vec3};
use rayon::prelude::*;
use std::collections::HashMap;

/// A square with more trees than this is held in several cells, so that 16-bit indices reach them all.
pub(crate) const CELL_CAPACITY: usize = 16_384;
/// Past this many, edits are not listed one by one.
const LISTED_EDITS: usize = 4096;
const LISTED_EDITS_IN_CELL: usize = 16;
/// A block has `2^BLOCK_BITS` cells a side.
const BLOCK_BITS: i32 = 3;
/// Far trees are listed at four densities, each a quarter of the one before.
pub(crate) const THINNING_LEVELS: usize = 4;

/// A tree that was added to a renderer. Once it is removed, its id is an error to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TreeId {
    index: u32,
    generation: u32,
}

impl TreeId {
    /// A number that no other living tree has. It counts up from 0 as trees are added, and is reused after removals.
    /// The `id` output holds it plus one.
    pub fn index(self) -> u32 {
        self.index
    }

    /// The whole id as one number.
    pub fn to_bits(self) -> u64 {
        u64::from(self.generation) << 32 | u64::from(self.index)
    }

    /// The id that [`Self::to_bits`] gave `bits` for.
    pub fn from_bits(bits: u64) -> Self {
        Self { index: bits as u32, generation: (bits >> 32) as u32 }
    }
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
    /// Those of its trees, and of any that have left it.
    pub variants: FixedBitSet,
    block: usize,
    changed: bool,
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

pub(crate) struct Edit {
    pub tree: TreeRecord,
    /// Of its cell.
    pub corner: DVec3,
    pub came: bool,
}

#[derive(Default)]
pub(crate) struct Forest {
    pub cells: Vec<Cell>,
    pub blocks: Vec<Block>,
    /// For each square, its cell that still has room.
    open_cells: HashMap<IVec2, u32>,
    block_at: HashMap<IVec2, usize>,
    /// By tree index: its cell (or [`NONE`]) and its generation.
    homes: Vec<(u32, u32)>,
    free: Vec<u32>,
    changed: Vec<u32>,
    /// Counts all changes.
    pub revision: u64,
    /// The trees that came or went since the last frame began, if they were few.
    pub edits: Option<Vec<Edit>>,
}

/// Adds `edit` to a list of few edits, or gives the list up.
fn note<T>(list: &mut Option<Vec<T>>, edit: Option<T>, most: usize) {
    match (list.as_mut(), edit) {
        (Some(list), Some(edit)) if list.len() < most => list.push(edit),
        _ => *list = None,
    }
}

fn corner(key: IVec2) -> DVec3 {
    DVec3::new(key.x.into(), 0.0, key.y.into()) * f64::from(CELL_M)
}

impl Block {
    pub fn corner(&self) -> DVec3 {
        corner(self.key << BLOCK_BITS)
    }
}

impl Cell {
    pub fn corner(&self) -> DVec3 {
        corner(self.key)
    }

    fn include(&mut self, tree: &TreeRecord, measures: &Measures) {
        let (foot, [out, down, up]) = (tree.offset(), tree.reach_m(measures).to_array());
        self.bounds = self.bounds.with(foot - Vec3::new(out, down, out)).with(foot + Vec3::new(out, up, out));
        self.feet = self.feet.with(foot);
        self.variants.grow_and_insert(tree.variant());
        let size_m = measures.size_m * tree.scale().max_element();
        self.largest_m = self.largest_m.max(size_m);
        self.smallest_m = self.smallest_m.min(size_m);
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

impl Forest {
    pub fn len(&self) -> usize {
        self.homes.len() - self.free.len()
    }

    /// The cells that changed since the last call.
    pub fn take_changed(&mut self) -> Vec<u32> {
        self.changed.iter().for_each(|&cell| self.cells[cell as usize].changed = false);
        std::mem::take(&mut self.changed)
    }

    /// Notes that one tree has come to or left a place in a cell, or else that any of its trees may have changed.
    fn touch(&mut self, index: u32, edit: Option<(Edit, usize)>) {
        let cell = &mut self.cells[index as usize];
        note(&mut cell.edited, edit.as_ref().map(|(_, place)| *place as u16), LISTED_EDITS_IN_CELL);
        note(&mut self.edits, edit.map(|(edit, _)| edit), LISTED_EDITS);
        let block = &mut self.blocks[cell.block];
        block.bounds = block.bounds.union(cell.bounds.moved((cell.corner() - block.corner()).as_vec3()));
        block.largest_m = block.largest_m.max(cell.largest_m);
        self.revision += 1;
        if !std::mem::replace(&mut cell.changed, true) {
            self.changed.push(index);
        }
    }

    fn open_cell(&mut self, key: IVec2) -> u32 {
        if let Some(&open) =
            self.open_cells.get(&key).filter(|&&open| self.cells[open as usize].trees.len() < CELL_CAPACITY)
        {
            return open;
        }
        let index = self.cells.len() as u32;
        let block = *self.block_at.entry(key >> BLOCK_BITS).or_insert(self.blocks.len());
        if block == self.blocks.len() {
            self.blocks.push(Block {
                key: key >> BLOCK_BITS,
                bounds: Aabb::default(),
                largest_m: 0.0,
                cells: Vec::new(),
            });
        }
        self.blocks[block].cells.push(index);
        let (bounds, feet) = Default::default();
        self.cells.push(Cell {
            key,
            trees: Vec::new(),
            bounds,
            feet,
            largest_m: 0.0,
            smallest_m: f32::MAX,
            variants: FixedBitSet::new(),
            block,
            changed: false,
            edited: None,
        });
        self.open_cells.insert(key, index);
        index
    }

    pub fn add(&mut self, key: IVec2, tree: TreeRecord, measures: &Measures) -> TreeId {
        let index = self.free.pop().unwrap_or_else(|| {
            self.homes.push((NONE, 0));
            self.homes.len() as u32 - 1
        });
        self.put(index, key, tree, measures);
        self.id_of(index)
    }

    pub fn id_of(&self, index: u32) -> TreeId {
        TreeId { index, generation: self.homes[index as usize].1 }
    }

    fn put(&mut self, index: u32, key: IVec2, mut tree: TreeRecord, measures: &Measures) {
        tree.id = index;
        let home = self.open_cell(key);
        let cell = &mut self.cells[home as usize];
        if cell.trees.len() == cell.trees.capacity() {
            // Doubling would waste a third of a large forest's memory.
            cell.trees.reserve_exact(cell.trees.len() / 4 + 4);
        }
        let place = cell.trees.len();
        cell.trees.push(tree);
        cell.include(&tree, measures);
        self.homes[index as usize].0 = home;
        self.touch(home, Some((Edit { tree, corner: corner(key), came: true }, place)));
    }

    /// The cell of a living tree and its place there.
    pub fn find(&self, id: TreeId) -> Result<(u32, usize)> {
        let home = self.homes.get(id.index as usize).filter(|home| home.1 == id.generation).map(|home| home.0);
        let place = |home: u32| self.cells.get(home as usize)?.trees.iter().position(|tree| tree.id == id.index);
        home.and_then(|home| Some((home, place(home)?))).ok_or_else(|| Error::Misuse(format!("{id:?} does not exist")))
    }

    fn take(&mut self, id: TreeId) -> Result<()> {
        let (home, place) = self.find(id)?;
        let tree = self.cells[home as usize].trees.swap_remove(place);
        let key = self.cells[home as usize].key;
        self.open_cells.insert(key, home);
        self.touch(home, Some((Edit { tree, corner: corner(key), came: false }, place)));
        Ok(())
    }

    fn release(&mut self, index: u32) {
        let home = &mut self.homes[index as usize];
        *home = (NONE, home.1.wrapping_add(1));
        self.free.push(index);
    }

    pub fn remove(&mut self, id: TreeId) -> Result<()> {
        self.take(id).map(|()| self.release(id.index))
    }

    pub fn replace(&mut self, id: TreeId, key: IVec2, tree: TreeRecord, measures: &Measures) -> Result<()> {
        self.take(id).map(|()| self.put(id.index, key, tree, measures))
    }

    /// Removes the trees whose variants are `unwanted`. This visits every tree.
    pub fn remove_where(&mut self, unwanted: impl Fn(usize) -> bool) {
        // They may name variants that are gone.
        self.edits = None;
        for index in 0..self.cells.len() {
            let gone: Vec<_> = self.cells[index].trees.extract_if(.., |tree| unwanted(tree.variant())).collect();
            gone.iter().for_each(|tree| self.release(tree.id));
            if !gone.is_empty() {
                self.touch(index as u32, None);
            }
        }
    }

    /// Stands every tree on `terrain` again, and measures the cells anew.
    pub fn settle(&mut self, measures: &[Measures], terrain: &Terrain) {
        self.cells.par_iter_mut().for_each(|cell| {
            let mut trees = std::mem::take(&mut cell.trees);
            (cell.bounds, cell.feet, cell.largest_m, cell.variants) = Default::default();
            cell.smallest_m = f32::MAX;
            for tree in &mut trees {
                tree.settle(cell.key, &measures[tree.variant()], terrain);
                cell.include(tree, &measures[tree.variant()]);
            }
            cell.trees = trees;
        });
        self.blocks.iter_mut().for_each(|block| block.bounds = Aabb::default());
        (0..self.cells.len() as u32).for_each(|cell| self.touch(cell, None));
    }

    /// The cells with trees whose bounds pass `wanted`, with their corners and those bounds measured from `origin`.
    /// Bounds are grown by `margin` times the size of their largest tree.
    pub fn cells_where(&self, origin: DVec3, margin: f32, wanted: impl Fn(&Aabb) -> bool) -> Vec<(u32, Vec3, Aabb)> {
        let blocks = self.blocks.iter().filter(|block| !block.bounds.is_empty());
        let blocks =
            blocks.filter(|it| wanted(&it.bounds.moved((it.corner() - origin).as_vec3()).grown(margin * it.largest_m)));
        let cells = blocks.flat_map(|block| &block.cells).filter_map(|&index| {
            let cell = &self.cells[index as usize];
            let corner = (cell.corner() - origin).as_vec3();
            let bounds = cell.bounds.moved(corner).grown(margin * cell.largest_m);
            (!cell.trees.is_empty() && wanted(&bounds)).then_some((index, corner, bounds))
        });
        cells.collect()
    }
}
