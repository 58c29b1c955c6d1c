//! The work tables: one buffer for each view of a frame, which compute passes write and draws read.

use crate::error::{Error, Result};
use crate::gpu::{Gpu, Keys, TEXEL_BYTES, Table};
use crate::layout::{COMMAND_WORDS, COUNTERS};
use crate::render::pipeline::DeviceDraws;
use ash::vk::BufferUsageFlags as Usage;
use gpu_allocator::MemoryLocation;

const WORD_BYTES: u64 = 4;
/// A vertex's index names a word of a list in 25 bits. Every device takes a storage buffer of this size.
const MOST_LISTED_BYTES: u64 = WORD_BYTES << 25;
const MOST_BYTES: u64 = 2 << 30;

/// Gives out the parts of one work table, before that exists.
pub struct Layout {
    bytes: u64,
    /// Up to the end of the last list.
    listed_bytes: u64,
}

impl Layout {
    pub fn new() -> Self {
        Self { bytes: COUNTERS as u64 * WORD_BYTES, listed_bytes: 0 }
    }

    /// Room for `count` values. Returns its first word, which starts a texel.
    pub fn take<T>(&mut self, count: usize) -> u32 {
        let first = self.bytes / WORD_BYTES;
        self.bytes += ((count * size_of::<T>()) as u64).next_multiple_of(TEXEL_BYTES);
        // A table that is too large is refused before anything reads this.
        first.min(MOST_BYTES / WORD_BYTES) as u32
    }

    /// As [`Self::take`], for words that a vertex's index names.
    pub fn list(&mut self, words: usize) -> u32 {
        let first = self.take::<u32>(words);
        self.listed_bytes = self.bytes;
        first
    }

    pub fn draws(&mut self, count: u32) -> DeviceDraws {
        DeviceDraws { first_word: self.take::<[u32; COMMAND_WORDS as usize]>(count as usize), count }
    }
}

#[derive(Clone, Copy)]
pub struct Work {
    pub table: Table,
    /// Among the views of its frame.
    pub number: usize,
}

/// Each is used again by the view in the same place of the next frame, behind a barrier.
#[derive(Default)]
pub struct WorkTables {
    tables: Vec<Option<(Table, Keys)>>,
    taken: usize,
}

fn make(gpu: &mut Gpu, bytes: u64) -> Result<(Table, Keys)> {
    let usage =
        Table::USAGE | Usage::VERTEX_BUFFER | Usage::INDIRECT_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    gpu.group(|gpu| {
        let buffer = gpu.buffer("work", bytes, usage, MemoryLocation::GpuOnly)?;
        gpu.table("work", &buffer, 0, bytes)
    })
}

impl WorkTables {
    pub fn begin_frame(&mut self) {
        self.taken = 0;
    }

    pub fn take(&mut self, gpu: &mut Gpu, layout: &Layout) -> Result<Work> {
        let most_bytes = match layout.listed_bytes > MOST_LISTED_BYTES {
            true => MOST_LISTED_BYTES,
            false => MOST_BYTES.min(gpu.max_storage_bytes()),
        };
        if layout.bytes > most_bytes {
            return Err(Error::Unsupported(format!(
                "so many trees are close to the eye that their draws would take {} MB, and the limit is {}; \
                 use lod=on and impostors=on, a larger error_px, or fewer trees",
                layout.bytes >> 20,
                most_bytes >> 20
            )));
        }
        let number = self.taken;
        self.tables.resize(self.tables.len().max(number + 1), None);
        let held = &mut self.tables[number];
        held.take_if(|(table, _)| table.bytes < layout.bytes).into_iter().for_each(|(_, keys)| gpu.retire(keys));
        let roomy_bytes = (layout.bytes * 3 / 2).next_multiple_of(TEXEL_BYTES).min(most_bytes);
        let made = held.take().map_or_else(|| make(gpu, roomy_bytes), Ok)?;
        self.taken += 1;
        Ok(Work { table: held.insert(made).0, number })
    }
}
