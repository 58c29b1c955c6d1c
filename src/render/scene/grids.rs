//! The shared grids from which all tubes and quads are made.

use crate::error::Result;
use crate::forest::CELL_CAPACITY;
use crate::gpu::{Buffer, Draw, Gpu};
use crate::layout::{GridVertex, PULLED_RUNGS, PULLED_SPANS, QUADS_AT_ONCE};
use crate::lod::tubes::LADDER;
use ash::vk;
use glam::Vec4;
use std::ops::Range;

/// A rung's indices are repeated for this many tubes, for strategies that draw vertices built on the CPU.
pub const BATCH_SPANS: u32 = 64;
/// An index of the middle tier has 3 bits for the side, 3 for the ring, and the span above them, as
/// `shaders/passes/middle_stems.vert` reads it.
const PULLED_RING_STRIDE: u32 = 8;
const PULLED_SPAN_STRIDE: u32 = 64;
const _: () = assert!(QUADS_AT_ONCE as usize >= CELL_CAPACITY);

pub struct Grids {
    pub vertices: Buffer,
    /// 16 bits each.
    pub indices: Buffer,
    /// For each rung, the draw of one tube, and the first of its pulled indices.
    rungs: Vec<(Draw, u32)>,
    first_quad_index: u32,
}

impl Grids {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        let mut vertices = Vec::<GridVertex>::new();
        let mut indices = Vec::<u16>::new();
        let mut rungs = Vec::new();
        for (rung, (grid, _)) in LADDER.iter().enumerate() {
            let first = indices.len() as u32;
            let tube = Draw { first_vertex: vertices.len() as u32, ..Draw::of(first..first + grid.index_count()) };
            vertices.extend(grid.vertices());
            let mut repeat = |spans: u32, span_stride: u32, ring_stride: u32| {
                indices.extend(
                    (0..spans)
                        .flat_map(|span| grid.indices(ring_stride).map(move |at| (span * span_stride + at) as u16)),
                );
                indices.len() as u32
            };
            rungs.push((tube, repeat(BATCH_SPANS, grid.vertex_count(), grid.sides + 1)));
            repeat(if rung < PULLED_RUNGS { PULLED_SPANS } else { 0 }, PULLED_SPAN_STRIDE, PULLED_RING_STRIDE);
        }
        let first_quad_index = indices.len() as u32;
        indices.extend((0..QUADS_AT_ONCE).flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| (4 * quad + corner) as u16)));
        Ok(Self {
            first_quad_index,
            vertices: gpu.filled("grids.vertices", vk::BufferUsageFlags::VERTEX_BUFFER, &vertices)?,
            indices: gpu.filled("grids.indices", vk::BufferUsageFlags::INDEX_BUFFER, &indices)?,
            rungs,
        })
    }

    /// As many quads as a cell can have trees, or fewer, each of four vertices in the order of a strip.
    pub fn quads(&self, count: u32) -> Draw {
        Draw::of(self.first_quad_index..self.first_quad_index + 6 * count)
    }

    /// One instance of `rung` for each of `slots`.
    pub fn instanced(&self, rung: usize, slots: Range<u32>) -> Draw {
        Draw { instances: slots.len() as u32, first_instance: slots.start, ..self.rungs[rung].0 }
    }

    /// As `CullBlock::rungs` has them.
    pub fn pulled_rungs(&self) -> [Vec4; PULLED_RUNGS] {
        std::array::from_fn(|rung| {
            let (tube, first_index) = self.rungs[rung];
            Vec4::new(first_index as f32, tube.indices as f32, LADDER[rung].1, 0.0)
        })
    }
}
