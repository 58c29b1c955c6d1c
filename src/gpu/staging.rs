//! The mapped buffers that uploads pass through. One that the device is done with is used again if more follow at once.

use super::{Buffer, Gpu, Object};
use crate::error::Result;
use ash::vk;
use gpu_allocator::MemoryLocation;
use std::collections::VecDeque;

const CHUNK_BYTES: u64 = 4 << 20;

struct Chunk {
    buffer: Buffer,
    /// They are kept apart, so that no group takes them along when it is retired.
    objects: Vec<Object>,
}

#[derive(Default)]
pub(super) struct Staging {
    /// Those since the last flush. The last has `used` bytes in use.
    open: Vec<Chunk>,
    used: u64,
    /// Each with the first frame in which the device is done with it.
    spent: VecDeque<(u64, Chunk)>,
}

impl Gpu {
    fn staging_chunk(&mut self, bytes: u64) -> Result<Chunk> {
        let suits = |(idle_from, chunk): &(u64, Chunk)| *idle_from <= self.frame && chunk.buffer.size >= bytes;
        if let Some((_, chunk)) = self.staging.spent.iter().position(suits).and_then(|at| self.staging.spent.remove(at))
        {
            return Ok(chunk);
        }
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let buffer = self.buffer("staging", CHUNK_BYTES.max(bytes), usage, MemoryLocation::CpuToGpu)?;
        let objects = self.objects.extract_if(buffer.keys.clone(), |_, _| true).map(|entry| entry.1).collect();
        Ok(Chunk { buffer, objects })
    }

    /// Returns the staging buffer, and the offset and size of `parts` there.
    pub(super) fn stage(&mut self, parts: &[&[u8]]) -> Result<(vk::Buffer, u64, u64)> {
        let size = parts.iter().map(|part| part.len() as u64).sum();
        let mut offset = self.staging.used.next_multiple_of(16);
        if self.staging.open.last().is_none_or(|last| offset + size > last.buffer.size) {
            let chunk = self.staging_chunk(size)?;
            self.staging.open.push(chunk);
            offset = 0;
        }
        let buffer = &mut self.staging.open.last_mut().expect("one was added above").buffer;
        let mut at = offset as usize;
        for part in parts {
            buffer.bytes()[at..at + part.len()].copy_from_slice(part);
            at += part.len();
        }
        self.staging.used = offset + size;
        self.uploads.bytes += size;
        Ok((buffer.handle, offset, size))
    }

    /// All that was staged has been recorded in this frame.
    pub(super) fn close_staging(&mut self) {
        let idle_from = self.frame + self.frames_in_flight as u64;
        self.staging.spent.extend(self.staging.open.drain(..).map(|chunk| (idle_from, chunk)));
    }

    /// Frees the buffers that were idle before `frame`.
    ///
    /// # Safety
    /// The device is done with those.
    pub unsafe fn free_staging(&mut self, frame: u64) {
        while let Some((_, chunk)) = self.staging.spent.pop_front_if(|(idle_from, _)| *idle_from < frame) {
            // SAFETY: the caller vouches for it.
            chunk.objects.into_iter().rev().for_each(|object| unsafe { self.free(object) });
        }
    }

    /// Lets the next frame use all spent buffers.
    ///
    /// # Safety
    /// No frame is in flight.
    pub(super) unsafe fn reuse_staging(&mut self) {
        self.staging.spent.iter_mut().for_each(|(idle_from, _)| *idle_from = self.frame + 1);
    }
}
