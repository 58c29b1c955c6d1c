//! The one persistently mapped buffer through which each frame's data streams.
//!
//! Each frame in flight has an equal stretch of it. When a frame needs more, a larger ring takes its place.

use super::{Buffer, Gpu, Keys, Table};
use crate::error::{Error, Result};
use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

/// No device asks for a coarser alignment of any offset.
const STRETCH_ALIGNMENT: u64 = 256;
/// Dynamic offsets have 32 bits.
const MAX_RING_BYTES: u64 = 2 << 30;

pub(super) struct Ring {
    buffer: Buffer,
    /// One for each frame in flight.
    stretches: Vec<Table>,
    keys: Keys,
}

/// Data that is in the ring buffer for this frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct Streamed {
    pub buffer: vk::Buffer,
    pub offset: u64,
    /// Its first texel in [`Gpu::ring_table`].
    pub texel: u32,
}

impl Gpu {
    /// The most that one frame can stream.
    pub fn max_streamed_bytes(&self) -> u64 {
        let most = self.max_table_bytes().min(MAX_RING_BYTES / self.frames_in_flight as u64);
        most / STRETCH_ALIGNMENT * STRETCH_ALIGNMENT
    }

    /// Makes a ring with about `frame_bytes` for each frame. What this frame has streamed is carried over, so that its
    /// texels keep their numbers; commands that are already recorded go on reading the old ring.
    pub fn resize_ring(&mut self, frame_bytes: u64) -> Result<()> {
        let frame_bytes = frame_bytes.next_multiple_of(STRETCH_ALIGNMENT).min(self.max_streamed_bytes());
        let frames = self.frames_in_flight as u64;
        let usage =
            Usage::VERTEX_BUFFER | Usage::UNIFORM_BUFFER | Usage::INDIRECT_BUFFER | Usage::TRANSFER_DST | Table::USAGE;
        let ((mut buffer, stretches), keys) = self.group(|gpu| {
            let buffer = gpu.buffer("ring", frame_bytes * frames, usage, MemoryLocation::CpuToGpu)?;
            let stretches = (0..frames).map(|slot| gpu.table("ring", &buffer, slot * frame_bytes, frame_bytes));
            stretches.collect::<Result<Vec<_>>>().map(|stretches| (buffer, stretches))
        })?;
        if let Some(mut old) = self.ring.take() {
            let used = self.streamed_bytes as usize;
            let [from, to] = [&old.stretches, &stretches].map(|tables| tables[self.slot()].offset as usize);
            buffer.bytes()[to..to + used].copy_from_slice(&old.buffer.bytes()[from..from + used]);
            self.retire(old.keys);
        }
        self.ring = Some(Ring { buffer, stretches, keys });
        Ok(())
    }

    /// This frame's stretch.
    pub fn ring_table(&self) -> Table {
        self.ring.as_ref().map(|ring| ring.stretches[self.slot()]).unwrap_or_default()
    }

    /// Room for `count` values, at an offset that suits any use.
    pub fn reserve<T: Pod>(&mut self, count: usize) -> Result<(Streamed, &mut [T])> {
        let start = self.streamed_bytes.next_multiple_of(self.limits.min_uniform_buffer_offset_alignment.max(16));
        let size = (count * size_of::<T>()) as u64;
        // An empty range must still start inside the buffer.
        let needed = start + size.max(1);
        if needed > self.max_streamed_bytes() {
            return Err(Error::Unsupported(format!(
                "the frame would stream over {} MB to the device; use lod=on, or fewer trees",
                self.max_streamed_bytes() >> 20
            )));
        }
        if needed > self.ring_table().bytes {
            self.resize_ring(needed + needed / 2)?;
        }
        self.streamed_bytes = start + size;
        let stretch = self.ring_table();
        let streamed = Streamed { buffer: stretch.buffer, offset: stretch.offset + start, texel: (start / 16) as u32 };
        let ring = self.ring.as_mut().expect("it was made above");
        let bytes = &mut ring.buffer.bytes()[streamed.offset as usize..][..size as usize];
        Ok((streamed, bytemuck::cast_slice_mut(bytes)))
    }

    pub fn stream<T: Pod>(&mut self, values: &[T]) -> Result<Streamed> {
        let (streamed, room) = self.reserve(values.len())?;
        room.copy_from_slice(values);
        Ok(streamed)
    }
}
