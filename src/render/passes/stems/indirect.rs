//! Spans culled and counted by a compute shader, and drawn with the commands that it writes.

use super::instanced::{GRID, LOOKS, POSES};
use super::{Feed, Sources};
use crate::error::{Error, Result};
use crate::gpu::{Binding, Buffer, Draw, Gpu, VertexStream};
use crate::layout::{CullBlock, SpanLook, SpanPose};
use crate::render::passes::tree_program;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, Program, Recorder, Sets, Tables};
use crate::render::visibility::{NearTree, StemRun};
use ash::vk::{self, BufferUsageFlags as Usage};
use gpu_allocator::MemoryLocation;

/// A kept span is its pose and then its look.
const KEPT_BYTES: usize = size_of::<SpanPose>() + size_of::<SpanLook>();
/// A grid's corners lie up to this many radii from the curve, before lobes and bumps.
const CORNER_RADII: f32 = 1.4;

pub(super) static CULL: &Shader = &shaders::PASSES_STEMS_CULL_COMP;
pub(super) static INDIRECT: Program = tree_program(
    "near stems, indirect",
    &shaders::PASSES_STEMS_INSTANCED_VERT,
    &[GRID, VertexStream { stride: KEPT_BYTES, ..POSES }, VertexStream { stride: KEPT_BYTES, ..LOOKS }],
);

/// The kept spans and the commands of each view of a frame.
#[derive(Default)]
pub(super) struct Lists {
    buffers: Vec<[Option<Buffer>; 2]>,
    frame: u64,
    taken: usize,
}

pub(super) struct Culled {
    kept: vk::Buffer,
    commands: vk::Buffer,
    outputs: [Binding; 2],
    runs: Vec<CullBlock>,
}

/// Makes `buffer` at least `bytes` large.
fn at_least<'a>(
    gpu: &mut Gpu,
    buffer: &'a mut Option<Buffer>,
    name: &str,
    bytes: usize,
    usage: Usage,
) -> Result<&'a Buffer> {
    let bytes = bytes as u64;
    let most = gpu.max_storage_bytes();
    if bytes > most {
        return Err(Error::Unsupported(format!(
            "the indirect strategy needs a storage buffer of {bytes} bytes; the device allows {most}"
        )));
    }
    buffer.take_if(|old| old.size < bytes).into_iter().for_each(|old| gpu.retire(old.keys));
    let make = || gpu.buffer(name, (bytes * 3 / 2).min(most), usage | Usage::STORAGE_BUFFER, MemoryLocation::GpuOnly);
    buffer.take().map_or_else(make, Ok).map(|made| &*buffer.insert(made))
}

fn cull_block(sources: Sources, near: &NearTree, run: &StemRun, command: u32, first_kept: u32) -> CullBlock {
    let tree = &near.tree;
    let draw = sources.tree_part(near).tree;
    let tube = sources.grids.instanced(run.rung, run.slots.clone());
    let bark = &sources.library.get(tree.slot).model.0.species.bark;
    CullBlock {
        planes: [0, 1, 2, 3]
            .map(|side| tree.scene_from_tree().transpose() * sources.view.frustum.0[side] / tree.stance.scale),
        first_span: run.slots.start,
        spans: tube.instances,
        pose: draw.pose,
        looks: draw.looks,
        first_kept,
        command,
        tube_indices: tube.indices,
        first_index: tube.first_index,
        first_vertex: tube.first_vertex,
        margin_m: 2.0 * (draw.sway_m.get().length() + tree.middle_error_m) + tree.warp_m(),
        radius_factor: (CORNER_RADII + bark.lobe_depth + bark.bumps) * draw.girth.get().max(1.0),
        pad: 0,
    }
}

impl Lists {
    pub fn take(&mut self, gpu: &mut Gpu, sources: Sources) -> Result<Culled> {
        let mut runs = Vec::new();
        let mut spans = 0;
        for ((near, run), command) in sources.runs().zip(0..) {
            runs.push(cull_block(sources, near, run, command, spans));
            spans += run.slots.len() as u32;
        }
        if std::mem::replace(&mut self.frame, gpu.frame()) != gpu.frame() {
            self.taken = 0;
        }
        self.taken += 1;
        self.buffers.resize_with(self.buffers.len().max(self.taken), Default::default);
        let [kept, commands] = &mut self.buffers[self.taken - 1];
        let kept = at_least(gpu, kept, "cull.kept", spans as usize * KEPT_BYTES, Usage::VERTEX_BUFFER)?;
        let commands =
            at_least(gpu, commands, "cull.commands", runs.len() * size_of::<Draw>(), Usage::INDIRECT_BUFFER)?;
        let outputs = [kept, commands].map(|buffer| Binding::Storage(buffer.handle, 0, buffer.size));
        Ok(Culled { kept: kept.handle, commands: commands.handle, outputs, runs })
    }
}

impl Feed for Culled {
    fn program(&self) -> &'static Program {
        &INDIRECT
    }

    fn has_device_work(&self) -> bool {
        !self.runs.is_empty()
    }

    fn record(&self, gpu: &mut Gpu, commands: &mut Commands, sets: &Sets, tables: Tables) -> Result<()> {
        commands.bind_compute(CULL, sets.compute(gpu, tables, self.outputs)?)?;
        self.runs.iter().for_each(|run| commands.dispatch(1, run));
        Ok(())
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        recorder.cmd.bind_vertices(1, self.kept, 0);
        recorder.cmd.bind_vertices(2, self.kept, size_of::<SpanPose>() as u64);
        recorder.cmd.draw_indirect(self.commands, (run * size_of::<Draw>()) as u64, 1);
        // How many were culled is known only to the device.
        recorder.count(u64::from(self.runs[run].tube_indices / 3) * u64::from(self.runs[run].spans));
    }
}
