//! Trees that come and go together. A tile has cells of its own, so it takes no search and no tree is copied alone.

use super::{Cell, Forest, Measures, Terrain, TreeId};
use crate::error::{Error, Result};
use crate::layout::TreeRecord;
use glam::{DVec2, IVec2, Vec3Swizzles};
use std::collections::HashMap;

/// A tile that was added to a renderer. Once it is removed, its id is an error to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileId(pub(crate) u64);

struct Planted {
    cells: Vec<u32>,
    /// In the order in which they were given.
    trees: Vec<TreeId>,
}

#[derive(Default)]
pub(super) struct Tiles {
    planted: HashMap<TileId, Planted>,
    made: u64,
}

fn unknown(tile: TileId) -> Error {
    Error::Misuse(format!("{tile:?} does not exist"))
}

impl Forest {
    fn note_cells(&mut self, cells: &[u32]) {
        let corners =
            |cell: &Cell| [cell.bounds.min, cell.bounds.max].map(|at| cell.corner().xz() + at.xz().as_dvec2());
        let all = cells.iter().map(|cell| corners(&self.cells[*cell as usize]));
        let around = all.reduce(|a: [DVec2; 2], b| [a[0].min(b[0]), a[1].max(b[1])]);
        around.into_iter().for_each(|corners| self.note_area(corners, false));
    }

    /// A record of `cells` has its place among `user_values` as its id, and its place among `slots` as its variant.
    /// They are stood on `terrain`, if there is one.
    pub fn add_tile(
        &mut self,
        cells: &[(IVec2, Vec<TreeRecord>)],
        user_values: &[u32],
        slots: &[u16],
        measures: &[Measures],
        terrain: Option<&Terrain>,
    ) -> TileId {
        let indices: Vec<u32> = user_values.iter().map(|value| self.new_index(*value)).collect();
        let mut own = Vec::new();
        for (key, trees) in cells {
            let home = self.new_cell(*key);
            let record = |tree: &TreeRecord| TreeRecord {
                id: indices[tree.id as usize],
                variant: slots[tree.variant()],
                ..*tree
            };
            let trees: Vec<TreeRecord> = trees.iter().map(record).collect();
            trees.iter().enumerate().for_each(|(place, tree)| self.lodge(tree.id, home, place));
            let cell = &mut self.cells[home as usize];
            (cell.trees, cell.is_tiles) = (trees, true);
            match terrain {
                Some(terrain) => cell.settle(measures, terrain),
                None => cell.measure(measures),
            }
            self.touch(home, None);
            own.push(home);
        }
        self.note_cells(&own);
        let trees = indices.iter().map(|index| self.id_of(*index)).collect();
        self.tiles.made += 1;
        self.tiles.planted.insert(TileId(self.tiles.made), Planted { cells: own, trees });
        TileId(self.tiles.made)
    }

    pub fn tile_trees(&self, tile: TileId) -> Result<&[TreeId]> {
        Ok(&self.tiles.planted.get(&tile).ok_or_else(|| unknown(tile))?.trees)
    }

    pub fn remove_tile(&mut self, tile: TileId) -> Result<()> {
        let Planted { cells, trees } = self.tiles.planted.remove(&tile).ok_or_else(|| unknown(tile))?;
        self.note_cells(&cells);
        // In reverse, so that the next tile takes these indices in order.
        for tree in trees.into_iter().rev() {
            let Some(home) = self.home_of(tree) else { continue };
            if !self.cells[home.0 as usize].is_tiles {
                self.take(home);
            }
            self.release(tree.index);
        }
        cells.into_iter().for_each(|cell| self.free_cell(cell));
        Ok(())
    }

    fn free_cell(&mut self, index: u32) {
        let cell = &mut self.cells[index as usize];
        let block = cell.block;
        *cell = Cell { changed: cell.changed, ..Cell::new(cell.key, block) };
        self.touch(index, None);
        self.free_cells.push(index);
        self.blocks[block].cells.retain(|cell| *cell != index);
        self.measure_block(block);
        if self.blocks[block].cells.is_empty() {
            self.block_at.remove(&self.blocks[block].key);
            self.free_blocks.push(block);
        }
    }
}
