//! A buffer in device memory that many owners share by the range, and that grows as they need.

use super::{Buffer, Gpu, Keys, Table};
use crate::error::{Error, Result};
use ash::vk::{self, BufferUsageFlags as Usage};
use gpu_allocator::MemoryLocation;
use range_alloc::RangeAllocator;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const FIRST_BYTES: u64 = 256 << 10;
/// A pool grows by half, but by no more than this unless it must.
const MOST_SPARE_BYTES: u64 = 16 << 20;
/// Vulkan promises allocations of 1 GB, and every known driver allows this.
const MAX_BYTES: u64 = (2 << 30) - 256;

pub(crate) struct Pool {
    name: &'static str,
    usage: Usage,
    element_bytes: u64,
    buffer: Buffer,
    /// Null unless it has [`Table::USAGE`].
    table: Table,
    keys: Keys,
    ranges: RangeAllocator<u32>,
    /// Whether this buffer or its table has been handed out, so that a set or a command may name it.
    is_lent: AtomicBool,
}

fn make(gpu: &mut Gpu, name: &str, usage: Usage, bytes: u64) -> Result<((Buffer, Table), Keys)> {
    gpu.group(|gpu| {
        let buffer =
            gpu.buffer(name, bytes, usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST, MemoryLocation::GpuOnly)?;
        let table = usage.contains(Table::USAGE).then(|| gpu.table(name, &buffer, 0, bytes)).transpose()?;
        Ok((buffer, table.unwrap_or_default()))
    })
}

impl Pool {
    pub fn new(gpu: &mut Gpu, name: &'static str, usage: Usage, element_bytes: u64) -> Result<Self> {
        let elements = FIRST_BYTES / element_bytes;
        let ((buffer, table), keys) = make(gpu, name, usage, elements * element_bytes)?;
        let ranges = RangeAllocator::new(0..elements as u32);
        Ok(Self { name, usage, element_bytes, buffer, table, keys, ranges, is_lent: AtomicBool::new(false) })
    }

    pub fn buffer(&self) -> vk::Buffer {
        self.is_lent.store(true, Relaxed);
        self.buffer.handle
    }

    pub fn table(&self) -> Table {
        self.is_lent.store(true, Relaxed);
        self.table
    }

    /// Grows by at least `elements`. Commands that are already recorded go on reading the old buffer.
    fn grow(&mut self, gpu: &mut Gpu, elements: u64) -> Result<()> {
        let most = if self.usage.contains(Table::USAGE) { gpu.max_table_bytes().min(MAX_BYTES) } else { MAX_BYTES };
        let old = self.buffer.size / self.element_bytes;
        let new =
            (old + elements.max((old / 2).min(MOST_SPARE_BYTES / self.element_bytes))).min(most / self.element_bytes);
        if new < old + elements {
            let name = self.name;
            return Err(Error::Unsupported(format!(
                "the table of {name} would pass the device's limit of {} MB",
                most >> 20
            )));
        }
        let ((buffer, table), keys) = make(gpu, self.name, self.usage, new * self.element_bytes)?;
        let (old_keys, was_lent) = (std::mem::replace(&mut self.keys, keys), self.is_lent.swap(false, Relaxed));
        // SAFETY: only `buffer` and `table` hand it out.
        unsafe { gpu.replace_buffer(&self.buffer, old_keys, was_lent, &buffer) };
        self.buffer = buffer;
        self.table = table;
        self.ranges.grow_to(new as u32);
        Ok(())
    }

    /// Grows in one step for `elements` that are about to be allocated in many.
    pub fn reserve(&mut self, gpu: &mut Gpu, elements: u64) -> Result<()> {
        let missing = elements.saturating_sub(self.ranges.total_available().into());
        if missing > 0 { self.grow(gpu, missing) } else { Ok(()) }
    }

    pub fn allocate(&mut self, gpu: &mut Gpu, elements: u32) -> Result<Range<u32>> {
        if elements == 0 {
            return Ok(0..0);
        }
        loop {
            match self.ranges.allocate_range(elements) {
                Ok(range) => return Ok(range),
                Err(_) => self.grow(gpu, elements.into())?,
            }
        }
    }

    /// The range may be given out again at once: an upload waits for all earlier reads.
    pub fn free(&mut self, range: Range<u32>) {
        if !range.is_empty() {
            self.ranges.free_range(range);
        }
    }

    /// Stages `parts`, one after another, from the element `first` on.
    pub fn write(&self, gpu: &mut Gpu, first: u32, parts: &[&[u8]]) -> Result<()> {
        gpu.write(&self.buffer, u64::from(first) * self.element_bytes, parts)
    }
}
