//! The forest's cells in device memory: for each, its trees and then its sorted lists of them.

use crate::error::Result;
use crate::forest::{Forest, THINNING_LEVELS};
use crate::gpu::{Buffer, Gpu};
use crate::layout::TreeRecord;
use ash::vk::{self, BufferUsageFlags as Usage};
use gpu_allocator::MemoryLocation;
use rayon::prelude::*;
use std::collections::HashMap;

/// A page holds at least the largest cell, and at most what every device can bind.
const PAGE_BYTES: std::ops::RangeInclusive<u64> = 1 << 20..=128 << 20;
/// About what a tree takes: its record, and its place in four lists on each thinning level.
const TREE_BYTES: u64 = 46;
/// Cells are sorted in parallel, this many at a time, and each thread takes at least the second number.
const SORTED_AT_ONCE: (usize, usize) = (256, 16);

pub(super) struct Page {
    pub buffer: Buffer,
    pub texels: vk::BufferView,
    used: u64,
}

/// Where one cell is.
#[derive(Clone, Copy, Default)]
pub(super) struct Region {
    pub page: usize,
    pub offset: u64,
    size: u64,
    pub counts: [u32; THINNING_LEVELS],
}

impl Region {
    /// The offset of the list for a thinning level and one of the four orders.
    pub fn list(&self, level: usize, order: u32) -> u64 {
        let before = 4 * self.counts[..level].iter().sum::<u32>() + order * self.counts[level];
        self.offset + u64::from(self.counts[0]) * size_of::<TreeRecord>() as u64 + 2 * u64::from(before)
    }
}

#[derive(Default)]
pub(super) struct Pages {
    pub pages: Vec<Page>,
    /// By cell.
    pub regions: Vec<Region>,
    /// Regions that cells have left, by size.
    free: HashMap<u64, Vec<Region>>,
    pending: Vec<u32>,
}

impl Pages {
    /// Stages the cells that changed. Frames in flight are safe from it: the copy waits for their reads.
    pub fn update(&mut self, gpu: &mut Gpu, forest: &mut Forest) -> Result<()> {
        self.pending.extend(forest.take_changed());
        self.pending.sort_unstable_by(|a, b| b.cmp(a));
        self.pending.dedup();
        self.regions.resize(forest.cells.len(), Region::default());
        let mut trees_to_come: u64 =
            self.pending.iter().map(|&cell| forest.cells[cell as usize].trees.len() as u64).sum();
        let mut sorted = Vec::new();
        while let Some(&index) = self.pending.last() {
            if sorted.is_empty() {
                let next = self.pending[self.pending.len().saturating_sub(SORTED_AT_ONCE.0)..].par_iter();
                sorted = next
                    .with_min_len(SORTED_AT_ONCE.1)
                    .map(|&cell| forest.cells[cell as usize].sorted_lists())
                    .collect();
            }
            let (lists, counts) = sorted.pop().unwrap_or_default();
            let cell = &mut forest.cells[index as usize];
            // If staging fails, the next frame stages it all.
            let mut edited = cell.edited.take();
            let parts: [&[u8]; 2] = [bytemuck::cast_slice(&cell.trees), bytemuck::cast_slice(&lists)];
            let (size, mut region) = ((parts[0].len() + parts[1].len()) as u64, self.regions[index as usize]);
            if size > region.size {
                // Sizes come in steps of about an eighth, which leaves room to grow and lets regions be reused.
                let size = size.next_multiple_of((size.next_power_of_two() / 16).max(256));
                let larger = match self.free.get_mut(&size).and_then(Vec::pop) {
                    Some(free) => free,
                    None => allocate(gpu, &mut self.pages, size, trees_to_come * TREE_BYTES)?,
                };
                self.free.entry(region.size).or_default().extend((region.size > 0).then_some(region));
                (region, edited) = (larger, None);
            }
            self.regions[index as usize] = Region { counts, ..region };
            let lists_offset = region.offset + parts[0].len() as u64;
            match (self.pages.get(region.page), edited) {
                (Some(page), Some(mut places)) => {
                    places.sort_unstable();
                    places.dedup();
                    for (place, tree) in
                        places.into_iter().filter_map(|at| Some((at, cell.trees.get(usize::from(at))?)))
                    {
                        let offset = region.offset + u64::from(place) * size_of::<TreeRecord>() as u64;
                        gpu.write(&page.buffer, offset, &[bytemuck::bytes_of(tree)])?;
                    }
                    gpu.write(&page.buffer, lists_offset, &parts[1..])?;
                }
                (Some(page), None) => gpu.write(&page.buffer, region.offset, &parts)?,
                (None, _) => {}
            }
            cell.edited = Some(Vec::new());
            trees_to_come -= cell.trees.len() as u64;
            self.pending.pop();
        }
        Ok(())
    }
}

fn allocate(gpu: &mut Gpu, pages: &mut Vec<Page>, size: u64, bytes_to_come: u64) -> Result<Region> {
    if pages.last().is_none_or(|page| page.used + size > page.buffer.size) {
        let so_far: u64 = pages.iter().map(|page| page.used).sum();
        let wanted = (bytes_to_come.max(so_far / 4) + size).min(gpu.max_texel_bytes());
        let bytes = wanted.clamp(*PAGE_BYTES.start(), *PAGE_BYTES.end()) / 256 * 256;
        let (page, _) = gpu.group(|gpu| {
            let usage = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::UNIFORM_TEXEL_BUFFER | Usage::TRANSFER_DST;
            let buffer = gpu.buffer("forest", bytes, usage, MemoryLocation::GpuOnly)?;
            Ok(Page { texels: gpu.texels("forest", &buffer, 0, bytes)?, buffer, used: 0 })
        })?;
        pages.push(page);
    }
    let page = pages.len() - 1;
    pages[page].used += size;
    Ok(Region { page, offset: pages[page].used - size, size, counts: Default::default() })
}
