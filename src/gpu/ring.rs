//! The one persistently mapped buffer through which each frame's data streams.
//!
//! Each frame in flight has an equal stretch of it, so what fits in a frame never depends on the frames before.

use super::{Buffer, Gpu};
use crate::error::{Error, Result};
use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

pub(crate) struct Ring {
    buffer: Buffer,
    /// Each stretch as texels.
    views: Vec<vk::BufferView>,
    pub frame_bytes: u64,
    slot: usize,
    used: u64,
    alignment: u64,
}

impl Ring {
    pub fn new(gpu: &mut Gpu, frame_bytes: u64) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let frame_bytes = frame_bytes.min(gpu.max_texel_bytes()) / 256 * 256;
        let usage = Usage::VERTEX_BUFFER | Usage::UNIFORM_BUFFER | Usage::UNIFORM_TEXEL_BUFFER | Usage::INDIRECT_BUFFER;
        let frames = gpu.frames_in_flight as u64;
        let buffer = gpu.buffer("ring", frame_bytes * frames, usage, MemoryLocation::CpuToGpu)?;
        let views = (0..frames)
            .map(|slot| gpu.texels("ring", &buffer, slot * frame_bytes, frame_bytes))
            .collect::<Result<_>>()?;
        let alignment = gpu.limits.min_uniform_buffer_offset_alignment.max(16);
        Ok(Self { buffer, views, frame_bytes, slot: 0, used: 0, alignment })
    }

    pub fn begin_frame(&mut self, slot: usize) {
        (self.slot, self.used) = (slot, 0);
    }

    pub fn handle(&self) -> vk::Buffer {
        self.buffer.handle
    }

    /// This frame's stretch as texels, and its offset in the buffer.
    pub fn texels(&self) -> (vk::BufferView, u64) {
        (self.views[self.slot], self.slot as u64 * self.frame_bytes)
    }

    pub fn used_bytes(&self) -> u64 {
        self.used
    }

    /// Room for `count` values, at an offset in the buffer that suits any use.
    pub fn reserve<T: Pod>(&mut self, count: usize) -> Result<(u64, &mut [T])> {
        let (start, size) = (self.used.next_multiple_of(self.alignment), (count * size_of::<T>()) as u64);
        if start + size > self.frame_bytes {
            let megabytes = self.frame_bytes >> 20;
            return Err(Error::Unsupported(format!(
                "the frame's draws do not fit in the ring buffer's {megabytes} MB a frame; raise `ring_bytes`"
            )));
        }
        self.used = start + size;
        let offset = self.texels().1 + start;
        Ok((offset, bytemuck::cast_slice_mut(&mut self.buffer.bytes()[offset as usize..(offset + size) as usize])))
    }

    pub fn write<T: Pod>(&mut self, values: &[T]) -> Result<u64> {
        let (offset, room) = self.reserve(values.len())?;
        room.copy_from_slice(values);
        Ok(offset)
    }
}
