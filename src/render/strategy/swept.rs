//! Vertices that the CPU builds: every frame on all cores (`cpu`), or once from the rest pose (`static`).

use super::{Feed, Item, Work};
use crate::error::Result;
use crate::gpu::Buffer;
use crate::layout::{GridVertex, SpanLook, SpanPose};
use crate::lod::tubes::{LADDER, StemVertex, Sweep};
use crate::render::context::{Context, Draw, Pen};
use crate::render::grids::BATCH_SPANS;
use crate::render::pipelines::{Program, per_vertex};
use ash::vk::{self, Format};
use glam::Vec4;
use rayon::prelude::*;
use std::sync::LazyLock;

const SNORM4: Format = Format::R8G8B8A8_SNORM;
const SWEPT: Program = Program::tree(
    "near.stems.swept",
    "tube_swept.vert",
    &[per_vertex::<StemVertex>(&[Format::R32G32B32A32_SFLOAT, Format::R32G32_SFLOAT, SNORM4, SNORM4, SNORM4])],
);
const VERTEX_BYTES: u64 = size_of::<StemVertex>() as u64;

static GRIDS: LazyLock<Vec<Vec<GridVertex>>> = LazyLock::new(|| LADDER.iter().map(|rung| rung.0.vertices()).collect());

fn sweep_of(rung: usize, eye: Vec4, error_m: f32, girth: f32) -> Sweep<'static> {
    Sweep { grid: LADDER[rung].0, vertices: &GRIDS[rung], eye, error_m, girth }
}

fn sweep_all(sweep: Sweep, poses: &[SpanPose], looks: &[SpanLook], out: &mut [StemVertex]) {
    let tubes = out.par_chunks_exact_mut(sweep.vertices.len()).zip(poses).zip(looks).with_min_len(32);
    tubes.for_each(|((out, pose), look)| sweep.tube(pose, look, out));
}

/// For each run, the buffer and offset of its first vertex.
pub(super) struct Swept(Vec<(vk::Buffer, u64)>);

impl Feed for Swept {
    fn draw(&self, pen: &mut Pen, work: Work, Item { run, number, .. }: Item, features: u32) -> Result<()> {
        pen.program(&SWEPT, features)?;
        pen.cmd.bind_vertices(0, self.0[number].0, self.0[number].1);
        let (tube, spans) = (work.scene.grids.instanced(run.rung, 0..1), run.slots.len() as u32);
        for first in (0..spans).step_by(BATCH_SPANS as usize) {
            let first_vertex = first * LADDER[run.rung].0.vertex_count();
            pen.triangles(Draw { indices: tube.indices * BATCH_SPANS.min(spans - first), first_vertex, ..tube });
        }
        Ok(())
    }
}

/// Mapped buffers for the vertices of each frame in flight.
#[cfg(feature = "strategy-cpu")]
#[derive(Default)]
pub(super) struct Scratch {
    slots: Vec<Vec<Buffer>>,
    /// The frame being filled, how many of its buffers are taken, and their bytes.
    taken: (u64, usize, u64),
}

#[cfg(feature = "strategy-cpu")]
impl Scratch {
    const MAX_FRAME_BYTES: u64 = 2 << 30;

    /// A buffer of at least `bytes` that no other list of a frame in flight has.
    fn take(&mut self, context: &mut Context, bytes: u64) -> Result<&mut Buffer> {
        let gpu = &mut context.gpu;
        self.slots.resize_with(gpu.frames_in_flight, Vec::new);
        let (_, index, before) = if self.taken.0 == gpu.frame() { self.taken } else { (0, 0, 0) };
        if before + bytes > Self::MAX_FRAME_BYTES {
            let message = "the cpu strategy would build over 2 GB of vertices for this frame; use fewer trees, lod=on or another strategy";
            return Err(crate::Error::Unsupported(message.into()));
        }
        let buffers = &mut self.slots[gpu.slot()];
        if buffers.get(index).is_none_or(|buffer| buffer.size < bytes) {
            let location = gpu_allocator::MemoryLocation::CpuToGpu;
            buffers.insert(
                index,
                gpu.buffer("near.stems.swept", bytes + bytes / 4, vk::BufferUsageFlags::VERTEX_BUFFER, location)?,
            );
            if index + 1 < buffers.len() {
                gpu.retire(buffers.remove(index + 1).keys);
            }
        }
        self.taken = (gpu.frame(), index + 1, before + bytes);
        context.stats.streamed_bytes += bytes;
        Ok(&mut buffers[index])
    }

    pub fn sweep(&mut self, context: &mut Context, work: Work) -> Result<Swept> {
        let vertices_of = |item: &Item| item.run.slots.len() * LADDER[item.run.rung].0.vertex_count() as usize;
        let bytes = work.items().map(|item| vertices_of(&item) as u64).sum::<u64>() * VERTEX_BYTES;
        let buffer = self.take(context, bytes)?;
        let (handle, mut offset) = (buffer.handle, 0);
        let mut room: &mut [StemVertex] = bytemuck::cast_slice_mut(&mut buffer.bytes()[..bytes as usize]);
        let (mut places, mut jobs) = (Vec::new(), Vec::new());
        for item in work.items() {
            let (picked, slots) = (&item.tree.picked, item.run.slots.start as usize..item.run.slots.end as usize);
            let [x, y, z] = picked.draw.rows.map(Vec4::truncate);
            let eye = glam::Mat3::from_cols(x, y, z).transpose().inverse()
                * work.lens.toward_eye(picked.scene_point(glam::Vec3::ZERO));
            let sweep = sweep_of(item.run.rung, eye.extend(work.lens.eye.w), picked.middle_error_m, picked.draw.foot.z);
            let poses = &work.scene.poses.on_host(&work.scene.library, picked)[slots.clone()];
            let looks = &work.scene.library.get(picked.slot).variant().geometry.tubes.looks[slots];
            jobs.push((sweep, poses, looks, room.split_off_mut(..vertices_of(&item)).unwrap_or_default()));
            places.push((handle, offset));
            offset += vertices_of(&item) as u64 * VERTEX_BYTES;
        }
        jobs.into_par_iter().for_each(|(sweep, poses, looks, out)| sweep_all(sweep, poses, looks, out));
        Ok(Swept(places))
    }
}

/// For each variant and rung, the vertices of its first spans at rest.
#[cfg(feature = "strategy-static")]
#[derive(Default)]
pub(super) struct Meshes {
    buffers: std::collections::HashMap<(usize, usize), Buffer>,
    library_revision: u64,
}

#[cfg(feature = "strategy-static")]
impl Meshes {
    pub fn find(&mut self, context: &mut Context, work: Work) -> Result<Swept> {
        let (gpu, library) = (&mut context.gpu, &work.scene.library);
        if std::mem::replace(&mut self.library_revision, library.revision) != library.revision {
            self.buffers.drain().for_each(|(_, buffer)| gpu.retire(buffer.keys));
        }
        let mut places = Vec::new();
        for Item { tree, run, .. } in work.items() {
            let (key, sweep) = ((tree.picked.slot, run.rung), sweep_of(run.rung, Vec4::Z, 0.0, 1.0));
            let tube_bytes = sweep.vertices.len() as u64 * VERTEX_BYTES;
            if self.buffers.get(&key).is_none_or(|buffer| buffer.size < u64::from(run.slots.end) * tube_bytes) {
                let tubes = &library.get(key.0).variant().geometry.tubes;
                let spans = (run.slots.end as usize * 2).min(tubes.drawn);
                let mut vertices = vec![StemVertex::default(); spans * sweep.vertices.len()];
                sweep_all(sweep, &tubes.poses[..spans], &tubes.looks[..spans], &mut vertices);
                let buffer = gpu.filled("near.stems.static", vk::BufferUsageFlags::VERTEX_BUFFER, &vertices)?;
                self.buffers.insert(key, buffer).into_iter().for_each(|old| gpu.retire(old.keys));
            }
            places.push((self.buffers[&key].handle, u64::from(run.slots.start) * tube_bytes));
        }
        Ok(Swept(places))
    }
}
