//! Spans culled and counted by a compute shader, and drawn with the commands that it writes.

use super::{Feed, Item, Work};
use crate::error::{Error, Result};
use crate::gpu::{Binding, Buffer, Cmd, Gpu, Use, VertexStream};
use crate::layout::{CullBlock, SpanLook, SpanPose};
use crate::render::context::{Context, Draw, Pen};
use crate::render::pipelines::{GRID, LOOKS, POSES, Program};
use ash::vk::{self, BufferUsageFlags as Usage};
use glam::{Mat4, UVec4, Vec4};

/// A kept span is its pose and then its look.
const KEPT_BYTES: usize = size_of::<SpanPose>() + size_of::<SpanLook>();
const INDIRECT: Program = Program::tree(
    "near.stems.indirect",
    "tube_instanced.vert",
    &[GRID, VertexStream { stride: KEPT_BYTES, ..POSES }, VertexStream { stride: KEPT_BYTES, ..LOOKS }],
);

/// The kept spans and the commands of each list of a frame.
#[derive(Default)]
pub(super) struct Lists {
    buffers: Vec<[Option<Buffer>; 2]>,
    /// The frame, and how many lists it has so far.
    taken: (u64, usize),
}

pub(super) struct Culled {
    kept: vk::Buffer,
    commands: vk::Buffer,
}

fn at_least(gpu: &mut Gpu, buffer: &mut Option<Buffer>, name: &str, bytes: u64, usage: Usage) -> Result<vk::Buffer> {
    let most = u64::from(gpu.limits.max_storage_buffer_range);
    if bytes > most {
        return Err(Error::Unsupported(format!(
            "the indirect strategy needs a storage buffer of {bytes} bytes; the device allows {most}"
        )));
    }
    if let Some(buffer) = buffer.as_ref().filter(|buffer| buffer.size >= bytes) {
        return Ok(buffer.handle);
    }
    let new = gpu.buffer(
        name,
        (bytes * 3 / 2).min(most),
        usage | Usage::STORAGE_BUFFER,
        gpu_allocator::MemoryLocation::GpuOnly,
    )?;
    let handle = new.handle;
    buffer.replace(new).into_iter().for_each(|old| gpu.retire(old.keys));
    Ok(handle)
}

impl Lists {
    pub fn cull(&mut self, context: &mut Context, cmd: &Cmd, work: Work) -> Result<Culled> {
        let gpu = &mut context.gpu;
        let index = if self.taken.0 == gpu.frame() { self.taken.1 } else { 0 };
        self.taken = (gpu.frame(), index + 1);
        self.buffers.resize_with(self.buffers.len().max(index + 1), Default::default);
        let (spans, runs) = work.items().fold((0, 0), |(spans, runs), item| (spans + item.run.slots.len(), runs + 1));
        let [kept, commands] = &mut self.buffers[index];
        let kept = at_least(gpu, kept, "cull.kept", (spans * KEPT_BYTES) as u64, Usage::VERTEX_BUFFER)?;
        let commands =
            at_least(gpu, commands, "cull.commands", (runs * size_of::<Draw>()) as u64, Usage::INDIRECT_BUFFER)?;
        if runs > 0 {
            // The poses and rest poses that it reads may be new.
            gpu.flush(cmd);
            context.pass(cmd, c"sylva.cull", |context| record(context, cmd, work, &Culled { kept, commands }))?;
        }
        Ok(Culled { kept, commands })
    }
}

fn record(context: &mut Context, cmd: &Cmd, work: Work, culled: &Culled) -> Result<()> {
    let (poses, mut written) = (Binding::Texels(work.scene.poses.storage(context).2), 0);
    cmd.barrier(&[Use::VertexInput, Use::ComputeWrite], &[Use::ComputeWrite]);
    for Item { tree, run, number, .. } in work.items() {
        let (picked, resident) = (&tree.picked, work.scene.library.get(tree.picked.slot));
        if run.slots.start == 0 {
            let [rest, looks, ..] = resident.texels.map(Binding::Texels);
            let outputs = [culled.kept, culled.commands].map(Binding::Storage);
            context.bind_compute(cmd, "cull.comp", &[Binding::Unused, rest, looks, poses, outputs[0], outputs[1]])?;
        }
        let [x, y, z] = picked.draw.rows;
        let into_tree =
            |side: usize| Mat4::from_cols(x, y, z, Vec4::W) * work.lens.frustum.0[side] / picked.stance.scale;
        let (tube, sway) = (work.scene.grids.instanced(run.rung, run.slots.clone()), picked.draw.sway);
        let geometry = &resident.variant().geometry;
        let margin_m = 2.0 * sway.x.hypot(sway.y) + picked.warp_m(geometry) + 2.0 * picked.middle_error_m;
        let bark = &resident.model.0.species.bark;
        cmd.push(
            context.bindings.compute,
            &CullBlock {
                planes: [0, 1, 2, 3].map(into_tree),
                spans: UVec4::new(run.slots.start, tube.instances, picked.draw.pose.x, written),
                command: UVec4::new(number as u32, tube.indices, 0, 0),
                grid: UVec4::new(tube.first_index, tube.first_vertex, 0, 0),
                margin: Vec4::new(
                    margin_m,
                    (1.4 + bark.lobe_depth + bark.bumps) * picked.draw.foot.z.max(1.0),
                    0.0,
                    0.0,
                ),
            },
        );
        cmd.dispatch(1);
        written += tube.instances;
    }
    cmd.barrier(&[Use::ComputeWrite], &[Use::VertexInput]);
    Ok(())
}

impl Feed for Culled {
    fn draw(&self, pen: &mut Pen, work: Work, Item { run, number, .. }: Item, features: u32) -> Result<()> {
        pen.program(&INDIRECT, features)?;
        if number == 0 {
            pen.cmd.bind_vertices(1, self.kept, 0);
            pen.cmd.bind_vertices(2, self.kept, size_of::<SpanPose>() as u64);
        }
        pen.cmd.draw_indirect(self.commands, (number * size_of::<Draw>()) as u64, 1);
        // How many were culled is known only to the device.
        let most = work.scene.grids.instanced(run.rung, run.slots.clone());
        pen.count(u64::from(most.indices / 3) * u64::from(most.instances));
        Ok(())
    }
}
