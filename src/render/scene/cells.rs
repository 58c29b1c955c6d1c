//! The forest's cells in one pooled buffer: for each, its trees and then its sorted lists of them.

use crate::error::Result;
use crate::forest::{Cell, Forest, THINNING_LEVELS};
use crate::gpu::{Gpu, Pool, Table};
use crate::layout::TreeRecord;
use ash::vk::BufferUsageFlags as Usage;
use bytemuck::cast_slice;
use rayon::prelude::*;
use std::ops::Range;

/// The pool is counted in records.
const RECORD_BYTES: usize = size_of::<TreeRecord>();
/// About what a tree takes: its record, its place in four lists on each thinning level, and its cell's room to grow.
const TREE_BYTES: usize = 46;
/// Cells are sorted in parallel, this many at a time.
const SORTED_AT_ONCE: usize = 256;
/// Fewer trees than this are not worth waking another thread for.
const PARALLEL_TREES: usize = 50_000;
/// A view that does not wait sorts about this many trees anew, which takes under 0.1 ms.
const HURRIED_TREES: usize = 2000;

/// Where one cell is.
#[derive(Clone, Default)]
pub struct CellRange {
    pub records: Range<u32>,
    /// The trees on each thinning level.
    pub counts: [u32; THINNING_LEVELS],
    /// The records that it had to spare when it was sorted, less one for each tree that has changed since.
    spare: u32,
    /// Trees have changed in their places since its lists were made.
    pub is_unsorted: bool,
}

impl CellRange {
    /// Where the list for a thinning level and one of the four orders starts, in 16-bit entries from the first record.
    pub fn list(&self, level: usize, order: u32) -> u32 {
        self.counts[0] * (RECORD_BYTES / 2) as u32
            + 4 * self.counts[..level].iter().sum::<u32>()
            + order * self.counts[level]
    }
}

/// From [`Cell::sorted_lists`].
type Lists = (Vec<u16>, [u32; THINNING_LEVELS]);

/// What a cell with these takes, its trees included.
fn records_for((entries, counts): &Lists) -> u32 {
    counts[0] + size_of_val(entries.as_slice()).div_ceil(RECORD_BYTES) as u32
}

fn sorted(forest: &Forest, cells: &[usize]) -> Vec<(usize, Lists)> {
    let trees: usize = cells.iter().map(|cell| forest.cells[*cell].trees.len()).sum();
    crate::threads::in_frame(trees >= PARALLEL_TREES, |least_cells| {
        cells.par_iter().with_min_len(least_cells).map(|cell| (*cell, forest.cells[*cell].sorted_lists())).collect()
    })
}

pub struct CellTable {
    /// `TABLE_FOREST`.
    pub pool: Pool,
    /// By cell.
    pub ranges: Vec<CellRange>,
    /// Cells that are still to be staged.
    pending: Vec<u32>,
}

impl CellTable {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        let usage = Table::USAGE | Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER;
        Ok(Self { pool: Pool::new(gpu, "trees", usage, RECORD_BYTES as u64)?, ranges: Vec::new(), pending: Vec::new() })
    }

    /// Stages the cells that changed. Frames in flight are safe from it: the copy waits for their reads.
    pub fn update(&mut self, gpu: &mut Gpu, forest: &mut Forest) -> Result<()> {
        self.pending.extend(forest.take_changed());
        self.pending.sort_unstable();
        self.pending.dedup();
        self.ranges.resize(forest.cells.len(), CellRange::default());
        for index in std::mem::take(&mut self.pending) {
            // If this fails, it is staged whole.
            if !self.patch(gpu, index as usize, &mut forest.cells[index as usize]).unwrap_or(false) {
                self.pending.push(index);
            }
        }
        let new_cells =
            self.pending.iter().map(|&cell| cell as usize).filter(|&cell| self.ranges[cell].records.is_empty());
        let new_trees: usize = new_cells.map(|cell| forest.cells[cell].trees.len()).sum();
        self.pool.reserve(gpu, (new_trees * TREE_BYTES / RECORD_BYTES) as u64)?;
        while !self.pending.is_empty() {
            let first = self.pending.len().saturating_sub(SORTED_AT_ONCE);
            let cells: Vec<usize> = self.pending[first..].iter().map(|cell| *cell as usize).collect();
            for (index, lists) in sorted(forest, &cells).into_iter().rev() {
                self.stage(gpu, index, &mut forest.cells[index], &lists)?;
                self.pending.pop();
            }
        }
        Ok(())
    }

    /// Stages a few trees that have changed in their places, and leaves the cell's lists to [`Self::sort`]. Returns false
    /// if it has changed more, or its lists might outgrow its room: a tree adds less than a record to them.
    fn patch(&mut self, gpu: &mut Gpu, index: usize, cell: &mut Cell) -> Result<bool> {
        let range = &self.ranges[index];
        let is_few = |places: &mut Vec<u16>| places.len() <= range.spare as usize;
        let is_as_long = cell.trees.len() == range.counts[0] as usize;
        let Some(mut places) = cell.edited.take_if(|places| is_as_long && is_few(places)) else { return Ok(false) };
        self.ranges[index].spare -= places.len() as u32;
        self.ranges[index].is_unsorted = true;
        self.write_places(gpu, index, cell, &mut places)?;
        cell.edited = Some(places);
        Ok(true)
    }

    /// Stages the lists of those of `cells` that lack them. No cell moves, so views may be prepared already.
    /// Unless it may `wait`, it leaves some with their old lists, which name every tree too. Returns whether it did.
    pub fn sort(
        &mut self,
        gpu: &mut Gpu,
        forest: &Forest,
        cells: impl Iterator<Item = usize>,
        wait: bool,
    ) -> Result<bool> {
        let unsorted: Vec<usize> = cells.filter(|cell| self.ranges[*cell].is_unsorted).collect();
        let mut trees = 0;
        let has_time = |cell: &&usize| {
            let before = trees;
            trees += forest.cells[**cell].trees.len();
            wait || before < HURRIED_TREES
        };
        let (now, later) = unsorted.split_at(unsorted.iter().take_while(has_time).count());
        sorted(forest, now).iter().try_for_each(|(index, lists)| self.write_lists(gpu, *index, lists))?;
        Ok(!later.is_empty())
    }

    /// Leaves `places` empty.
    fn write_places(&self, gpu: &mut Gpu, index: usize, cell: &Cell, places: &mut Vec<u16>) -> Result<()> {
        places.sort_unstable();
        places.dedup();
        let first = self.ranges[index].records.start;
        let mut trees = places.drain(..).filter_map(|place| Some((place, cell.trees.get(usize::from(place))?)));
        trees.try_for_each(|(place, tree)| self.pool.write(gpu, first + u32::from(place), &[bytemuck::bytes_of(tree)]))
    }

    fn write_lists(&mut self, gpu: &mut Gpu, index: usize, lists: &Lists) -> Result<()> {
        let range = &mut self.ranges[index];
        self.pool.write(gpu, range.records.start + lists.1[0], &[cast_slice(&lists.0)])?;
        range.counts = lists.1;
        range.spare = range.records.len() as u32 - records_for(lists);
        range.is_unsorted = false;
        Ok(())
    }

    fn stage(&mut self, gpu: &mut Gpu, index: usize, cell: &mut Cell, lists: &Lists) -> Result<()> {
        // If staging fails, the next frame stages it all.
        let mut edited = cell.edited.take();
        let needed = records_for(lists);
        let records = &mut self.ranges[index].records;
        // The cell of a tile that is gone may serve a smaller one.
        if needed > records.len() as u32 || 2 * needed + 8 < records.len() as u32 || needed == 0 {
            self.pool.free(std::mem::take(records));
            *records = self.pool.allocate(gpu, needed + needed / 16 + needed.min(4))?;
            edited = None;
        }
        match edited {
            None => self.pool.write(gpu, records.start, &[cast_slice(&cell.trees)])?,
            Some(mut places) => self.write_places(gpu, index, cell, &mut places)?,
        }
        self.write_lists(gpu, index, lists)?;
        cell.edited = Some(Vec::new());
        Ok(())
    }
}
