//! A forest as square cells of packed trees, grouped into blocks. An edit touches one cell and its block.

mod tiles;

pub use tiles::TileId;

use super::Terrain;
use super::cell::{BLOCK_BITS, Block, CELL_CAPACITY, Cell, corner};
use super::placement::Measures;
use super::user_values::UserValues;
use crate::error::{Error, Result};
use crate::layout::{NONE, TreeRecord};
use crate::math::Aabb;
use glam::{DVec2, DVec3, IVec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use std::collections::HashMap;

/// Past this many, edits are not listed one by one.
const LISTED_EDITS: usize = 4096;
const LISTED_EDITS_IN_CELL: usize = 16;
const LISTED_AREAS: usize = 64;
/// A frame measures about this many trees of loose cells anew.
const TIGHTENED_TREES: usize = 4000;
/// Leaning, and on the steepest slope, a tree's bounds grow by up to this many times what its variant does.
const REACH_PER_SIZE: f32 = 4.0;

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

pub(crate) struct Edit {
    pub tree: TreeRecord,
    /// Of its cell.
    pub corner: DVec3,
    pub came: bool,
}

/// Ground on which anything may have changed.
pub(crate) struct Area {
    /// Its least and its greatest X and Z.
    pub corners: [DVec2; 2],
    /// The terrain has changed there too.
    pub is_reshaped: bool,
}

/// What has changed since the last frame began.
#[derive(Default)]
pub(crate) struct Changes {
    /// The trees that came or went one by one.
    pub edits: Vec<Edit>,
    pub areas: Vec<Area>,
}

/// The cell and the record of a tree in the last frame, and now.
pub(crate) struct Move {
    pub before: (IVec2, TreeRecord),
    pub now: (IVec2, TreeRecord),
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
    /// By tree index: its place in that cell.
    places: Vec<u16>,
    pub user_values: UserValues,
    /// The indices of trees, cells and blocks that are gone.
    free: Vec<u32>,
    free_cells: Vec<u32>,
    free_blocks: Vec<usize>,
    tiles: tiles::Tiles,
    changed: Vec<u32>,
    /// The cells whose bounds may be larger than they need be.
    loose: Vec<u32>,
    /// Where the trees that have been moved were when the last frame began.
    moved: HashMap<TreeId, (IVec2, TreeRecord), foldhash::fast::FixedState>,
    /// Counts all changes.
    pub revision: u64,
    /// `None` if they were many.
    pub changes: Option<Changes>,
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

    /// The trees that were moved since the last call, if they are `wanted`.
    pub fn take_moves(&mut self, wanted: bool) -> Vec<Move> {
        let moved: Vec<_> = self.moved.drain().filter(|_| wanted).collect();
        let with_now = |(id, before)| {
            let (cell, place) = self.find(id).ok()?;
            let cell = &self.cells[cell as usize];
            Some(Move { before, now: (cell.key, cell.trees[place]) })
        };
        moved.into_iter().filter_map(with_now).collect()
    }

    /// Notes that a place in a cell has changed, or else that any of its trees may have.
    fn touch(&mut self, index: u32, place: Option<usize>) {
        let cell = &mut self.cells[index as usize];
        match (&mut cell.edited, place) {
            (Some(places), Some(place)) if places.len() < LISTED_EDITS_IN_CELL => places.push(place as u16),
            _ => cell.edited = None,
        }
        self.blocks[cell.block].include(cell);
        self.revision += 1;
        if !std::mem::replace(&mut cell.changed, true) {
            self.changed.push(index);
        }
    }

    fn note_edit(&mut self, key: IVec2, tree: TreeRecord, came: bool) {
        self.changes.take_if(|changes| changes.edits.len() == LISTED_EDITS);
        self.changes.iter_mut().for_each(|changes| changes.edits.push(Edit { tree, corner: corner(key), came }));
    }

    fn note_area(&mut self, corners: [DVec2; 2], is_reshaped: bool) {
        self.revision += 1;
        self.changes.take_if(|changes| changes.areas.len() == LISTED_AREAS);
        self.changes.iter_mut().for_each(|changes| changes.areas.push(Area { corners, is_reshaped }));
    }

    fn new_cell(&mut self, key: IVec2) -> u32 {
        let block = *self.block_at.entry(key >> BLOCK_BITS).or_insert_with(|| {
            let index = self.free_blocks.pop().unwrap_or(self.blocks.len());
            self.blocks.resize_with(self.blocks.len().max(index + 1), || Block::new(IVec2::ZERO));
            self.blocks[index] = Block::new(key >> BLOCK_BITS);
            index
        });
        let index = self.free_cells.pop().unwrap_or(self.cells.len() as u32);
        match self.cells.get_mut(index as usize) {
            Some(free) => *free = Cell { changed: free.changed, ..Cell::new(key, block) },
            None => self.cells.push(Cell::new(key, block)),
        }
        self.blocks[block].cells.push(index);
        index
    }

    fn open_cell(&mut self, key: IVec2) -> u32 {
        if let Some(&open) =
            self.open_cells.get(&key).filter(|&&open| self.cells[open as usize].trees.len() < CELL_CAPACITY)
        {
            return open;
        }
        let index = self.new_cell(key);
        self.open_cells.insert(key, index);
        index
    }

    fn new_index(&mut self, user_value: u32) -> u32 {
        let index = self.free.pop().unwrap_or_else(|| {
            self.homes.push((NONE, 0));
            self.places.push(0);
            self.homes.len() as u32 - 1
        });
        self.user_values.set(index, user_value);
        index
    }

    fn lodge(&mut self, index: u32, cell: u32, place: usize) {
        self.homes[index as usize].0 = cell;
        self.places[index as usize] = place as u16;
    }

    pub fn add(&mut self, key: IVec2, tree: TreeRecord, measures: &Measures, user_value: u32) -> TreeId {
        let index = self.new_index(user_value);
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
        self.lodge(index, home, place);
        self.touch(home, Some(place));
        self.note_edit(key, tree, true);
    }

    fn home_of(&self, id: TreeId) -> Option<(u32, usize)> {
        let (cell, _) = self.homes.get(id.index as usize).filter(|home| home.0 != NONE && home.1 == id.generation)?;
        Some((*cell, self.places[id.index as usize].into()))
    }

    /// The cell of a living tree and its place there.
    pub fn find(&self, id: TreeId) -> Result<(u32, usize)> {
        self.home_of(id).ok_or_else(|| Error::Misuse(format!("{id:?} does not exist")))
    }

    fn take(&mut self, (home, place): (u32, usize)) {
        let cell = &mut self.cells[home as usize];
        let (key, tree) = (cell.key, cell.trees.swap_remove(place));
        cell.trees.get(place).into_iter().for_each(|last| self.places[last.id as usize] = place as u16);
        if !cell.is_tiles {
            self.open_cells.insert(key, home);
        }
        self.touch(home, Some(place));
        self.note_edit(key, tree, false);
    }

    fn release(&mut self, index: u32) {
        let home = &mut self.homes[index as usize];
        *home = (NONE, home.1.wrapping_add(1));
        self.free.push(index);
    }

    pub fn remove(&mut self, id: TreeId) -> Result<()> {
        self.take(self.find(id)?);
        self.release(id.index);
        Ok(())
    }

    pub fn replace(&mut self, id: TreeId, key: IVec2, mut tree: TreeRecord, measures: &Measures) -> Result<()> {
        let (home, place) = self.find(id)?;
        let cell = &mut self.cells[home as usize];
        let old = cell.trees[place];
        self.moved.entry(id).or_insert((cell.key, old));
        if cell.key != key {
            self.take((home, place));
            self.put(id.index, key, tree, measures);
            return Ok(());
        }
        tree.id = id.index;
        cell.trees[place] = tree;
        cell.include(&tree, measures);
        self.touch(home, Some(place));
        self.note_edit(key, old, false);
        self.note_edit(key, tree, true);
        Ok(())
    }

    /// Removes the trees whose variants are `unwanted`. This visits every tree.
    pub fn remove_where(&mut self, unwanted: impl Fn(usize) -> bool) {
        // They may name variants that are gone.
        self.changes = None;
        for index in 0..self.cells.len() {
            let gone: Vec<_> = self.cells[index].trees.extract_if(.., |tree| unwanted(tree.variant())).collect();
            gone.iter().for_each(|tree| self.release(tree.id));
            if !gone.is_empty() {
                (0..).zip(&self.cells[index].trees).for_each(|(place, tree)| self.places[tree.id as usize] = place);
                self.touch(index as u32, None);
            }
        }
    }

    /// Stands every tree on `terrain` again, and measures the cells anew.
    pub fn settle(&mut self, measures: &[Measures], terrain: &Terrain) {
        self.cells.par_iter_mut().for_each(|cell| cell.settle(measures, terrain));
        self.blocks.iter_mut().for_each(|block| block.bounds = Aabb::default());
        (0..self.cells.len() as u32).for_each(|cell| self.touch(cell, None));
        self.changes = None;
    }

    /// The same where the terrain has changed between two `corners`.
    pub fn settle_within(&mut self, corners: [DVec2; 2], measures: &[Measures], terrain: &Terrain) {
        let size_m = (corners[1] - corners[0]).as_vec2();
        let overlaps = |bounds: &Aabb| bounds.max.xz().min_element() > 0.0 && bounds.min.xz().cmplt(size_m).all();
        for (index, corner, _) in self.cells_where(corners[0].extend(0.0).xzy(), 0.0, overlaps) {
            if overlaps(&self.cells[index as usize].feet.moved(corner)) {
                self.cells[index as usize].settle(measures, terrain);
                self.touch(index, None);
            }
        }
        self.note_area(corners, true);
    }

    /// Some slots have got other variants: each comes with its measures before and now. Without a visit to any tree,
    /// this makes the bounds large enough for that, and [`Self::tighten`] makes them fit again.
    pub fn loosen(&mut self, changes: &[(usize, [Measures; 2])]) {
        let growth = |[old, new]: &[Measures; 2]| {
            (new.height_m - old.height_m).max(new.radius_m - old.radius_m).max(new.depth_m - old.depth_m) / old.size_m
        };
        let growth = changes.iter().map(|(_, both)| growth(both)).fold(0.0, f32::max);
        let ratios = || changes.iter().map(|(_, [old, new])| new.size_m / old.size_m);
        let (least, most) = (ratios().fold(1.0, f32::min), ratios().fold(1.0, f32::max));
        for (index, cell) in (0..).zip(&mut self.cells) {
            if changes.iter().any(|(slot, _)| cell.variants.contains(*slot)) {
                let margin_m = REACH_PER_SIZE * growth * cell.largest_m;
                cell.bounds = cell.bounds.grown(margin_m);
                cell.widest_m += margin_m;
                cell.largest_m *= most;
                cell.smallest_m *= least;
                self.blocks[cell.block].include(cell);
                self.loose.push(index);
            }
        }
        self.loose.sort_unstable();
        self.loose.dedup();
        self.revision += 1;
        self.changes = None;
    }

    /// Measures some of the loose cells anew.
    pub fn tighten(&mut self, measures: &[Measures]) {
        let mut trees = 0;
        while let Some(index) = self.loose.pop_if(|_| trees < TIGHTENED_TREES) {
            let cell = &mut self.cells[index as usize];
            cell.measure(measures);
            trees += cell.trees.len();
            self.measure_block(self.cells[index as usize].block);
        }
    }

    fn measure_block(&mut self, index: usize) {
        let block = &mut self.blocks[index];
        let mut measured = Block::new(block.key);
        block.cells.iter().for_each(|cell| measured.include(&self.cells[*cell as usize]));
        (block.bounds, block.largest_m) = (measured.bounds, measured.largest_m);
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
