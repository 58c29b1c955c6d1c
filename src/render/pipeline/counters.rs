//! Brings back the counts of what the device chose to draw, once their frame has finished.

use crate::error::Result;
use crate::gpu::{Buffer, Cmd, Gpu, Use};
use crate::layout::COUNTERS;
use ash::vk;
use gpu_allocator::MemoryLocation;

/// Views of a frame after this many are not counted.
const MOST_VIEWS: usize = 256;
const VIEW_BYTES: usize = COUNTERS * size_of::<u32>();

pub(super) struct Counters {
    /// For each frame slot, the counters of each view.
    copies: Buffer,
    /// For each frame slot, a view and one of its counters for each time that it drew what that counts.
    uses: Vec<Vec<(usize, u32)>>,
    slot: usize,
    /// Of the latest frame that is known to have finished.
    pub finished: [u64; COUNTERS],
}

impl Counters {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        let bytes = (gpu.frames_in_flight * MOST_VIEWS * VIEW_BYTES) as u64;
        let copies = gpu.buffer("counters", bytes, vk::BufferUsageFlags::TRANSFER_DST, MemoryLocation::GpuToCpu)?;
        Ok(Self { copies, uses: vec![Vec::new(); gpu.frames_in_flight], slot: 0, finished: [0; COUNTERS] })
    }

    /// The frame that last used `slot` has finished.
    pub fn begin_frame(&mut self, slot: usize) {
        self.slot = slot;
        self.collect();
        self.uses[slot].clear();
    }

    /// The frame of the current slot has finished.
    pub fn collect(&mut self) {
        let copies: &[u32] = bytemuck::cast_slice(self.copies.bytes());
        self.finished = [0; COUNTERS];
        for &(view, counter) in &self.uses[self.slot] {
            let count = copies[(self.slot * MOST_VIEWS + view) * COUNTERS + counter as usize];
            self.finished[counter as usize] += u64::from(count);
        }
    }

    /// Copies the start of a view's work table.
    pub fn copy(&self, cmd: &Cmd, work: vk::Buffer, view: usize) {
        if view < MOST_VIEWS {
            let offset = (self.slot * MOST_VIEWS + view) * VIEW_BYTES;
            let region = vk::BufferCopy::default().dst_offset(offset as u64).size(VIEW_BYTES as u64);
            cmd.copy_buffer(work, self.copies.handle, &[region]);
            cmd.barrier(&[Use::TransferWrite], &[Use::HostRead]);
        }
    }

    pub fn note(&mut self, view: usize, counter: u32) {
        self.uses[self.slot].extend((view < MOST_VIEWS).then_some((view, counter)));
    }
}
