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

/// Where one cell is.
#[derive(Clone, Default)]
pub struct CellRange {
    pub records: Range<u32>,
    /// The trees on each thinning level.
    pub counts: [u32; THINNING_LEVELS],
}

impl CellRange {
    /// Where the list for a thinning level and one of the four orders starts, in 16-bit entries from the first record.
    pub fn list(&self, level: usize, order: u32) -> u32 {
        self.counts[0] * (RECORD_BYTES / 2) as u32
            + 4 * self.counts[..level].iter().sum::<u32>()
            + order * self.counts[level]
    }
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
        let new_cells =
            self.pending.iter().map(|&cell| cell as usize).filter(|&cell| self.ranges[cell].records.is_empty());
        let new_trees: usize = new_cells.map(|cell| forest.cells[cell].trees.len()).sum();
        self.pool.reserve(gpu, (new_trees * TREE_BYTES / RECORD_BYTES) as u64)?;
        while !self.pending.is_empty() {
            let first = self.pending.len().saturating_sub(SORTED_AT_ONCE);
            let cells = self.pending[first..].par_iter().with_min_len(16);
            let sorted: Vec<_> =
                cells.map(|&cell| (cell as usize, forest.cells[cell as usize].sorted_lists())).collect();
            for (index, (lists, counts)) in sorted.into_iter().rev() {
                self.stage(gpu, index, &mut forest.cells[index], &lists)?;
                self.ranges[index].counts = counts;
                self.pending.pop();
            }
        }
        Ok(())
    }

    fn stage(&mut self, gpu: &mut Gpu, index: usize, cell: &mut Cell, lists: &[u16]) -> Result<()> {
        // If staging fails, the next frame stages it all.
        let mut edited = cell.edited.take();
        let needed = (cell.trees.len() + size_of_val(lists).div_ceil(RECORD_BYTES)) as u32;
        let records = &mut self.ranges[index].records;
        if needed > records.len() as u32 {
            self.pool.free(std::mem::take(records));
            *records = self.pool.allocate(gpu, needed + needed / 16 + 4)?;
            edited = None;
        }
        match edited {
            None => self.pool.write(gpu, records.start, &[cast_slice(&cell.trees)])?,
            Some(mut places) => {
                places.sort_unstable();
                places.dedup();
                for place in places.into_iter().filter(|place| usize::from(*place) < cell.trees.len()) {
                    self.pool.write(
                        gpu,
                        records.start + u32::from(place),
                        &[bytemuck::bytes_of(&cell.trees[usize::from(place)])],
                    )?;
                }
            }
        }
        self.pool.write(gpu, records.start + cell.trees.len() as u32, &[cast_slice(lists)])?;
        cell.edited = Some(Vec::new());
        Ok(())
    }
}
