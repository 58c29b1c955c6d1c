//! Vertices that the CPU builds: every frame on all cores (`cpu`), or once from the rest pose (`static`).

use super::{Feed, Sources};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, VertexStream};
use crate::layout::{GridVertex, SpanLook, SpanPose, StemVertex};
use crate::lod::tubes::{LADDER, Sweep};
use crate::render::passes::tree_program;
use crate::render::pipeline::{Program, Recorder, shaders};
use crate::render::scene::BATCH_SPANS;
use crate::render::visibility::StemRun;
use ash::vk;
use glam::{Vec2, Vec4};
use rayon::prelude::*;
use std::sync::LazyLock;

pub(super) static SWEPT: Program = tree_program(
    "near stems, swept on the CPU",
    &shaders::PASSES_STEMS_SWEPT_VERT,
    &[VertexStream::per_vertex::<StemVertex>(0)],
);

static GRIDS: LazyLock<Vec<Vec<GridVertex>>> = LazyLock::new(|| LADDER.iter().map(|rung| rung.0.vertices()).collect());

/// For a variant as it is, with all its twigs.
fn sweep_of(rung: usize) -> Sweep<'static> {
    Sweep { grid: LADDER[rung].0, vertices: &GRIDS[rung], eye: Vec4::Z, error_m: 0.0, girth: 1.0, stretch: Vec2::ONE }
}

fn sweep_all(sweep: Sweep, poses: &[SpanPose], looks: &[SpanLook], out: &mut [StemVertex]) {
    let tubes = out.par_chunks_exact_mut(sweep.vertices.len()).zip(poses).zip(looks).with_min_len(32);
    tubes.for_each(|((out, pose), look)| sweep.tube(pose, look, out));
}

struct Run {
    buffer: vk::Buffer,
    /// Of its first vertex.
    offset: u64,
    tube: Draw,
    tube_vertices: u32,
    spans: u32,
}

impl Run {
    fn new(sources: Sources, run: &StemRun, buffer: vk::Buffer, offset: u64) -> Self {
        let tube = sources.grids.instanced(run.rung, 0..1);
        Self { buffer, offset, tube, tube_vertices: LADDER[run.rung].0.vertex_count(), spans: run.slots.len() as u32 }
    }
}

pub(super) struct Swept(Vec<Run>);

impl Feed for Swept {
    fn program(&self) -> &'static Program {
        &SWEPT
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        let Run { buffer, offset, tube, tube_vertices, spans } = self.0[run];
        recorder.cmd.bind_vertices(0, buffer, offset);
        for first in (0..spans).step_by(BATCH_SPANS as usize) {
            let indices = tube.indices * BATCH_SPANS.min(spans - first);
            recorder.triangles(Draw { indices, first_vertex: first * tube_vertices, ..tube });
        }
    }
}

/// Builds every vertex of this frame's poses, straight into the ring buffer.
#[cfg(feature = "strategy-cpu")]
pub(super) fn sweep_frame(gpu: &mut Gpu, sources: Sources) -> Result<Swept> {
    let vertices_of = |run: &StemRun| run.slots.len() * LADDER[run.rung].0.vertex_count() as usize;
    let (streamed, mut room) = gpu.reserve::<StemVertex>(sources.runs().map(|(_, run)| vertices_of(run)).sum())?;
    let mut offset = streamed.offset;
    let mut runs = Vec::new();
    let mut jobs = Vec::new();
    for (near, run) in sources.runs() {
        let tree = &near.tree;
        let slots = run.slots.start as usize..run.slots.end as usize;
        let [x, y, z] = tree.draw.rows;
        let axes = glam::Mat4::from_cols(x, y, z, Vec4::W).transpose();
        let sweep = Sweep {
            eye: axes.inverse() * sources.view.eye,
            error_m: tree.middle_error_m,
            girth: tree.draw.girth.get(),
            stretch: Vec2::new(axes.x_axis.length(), axes.y_axis.length()),
            ..sweep_of(run.rung)
        };
        let poses = &sources.poses.on_host(tree)[slots.clone()];
        let looks = &sources.library.get(tree.slot).geometry().tubes.looks[slots];
        jobs.push((sweep, poses, looks, room.split_off_mut(..vertices_of(run)).unwrap_or_default()));
        runs.push(Run::new(sources, run, streamed.buffer, offset));
        offset += (vertices_of(run) * size_of::<StemVertex>()) as u64;
    }
    jobs.into_par_iter().for_each(|(sweep, poses, looks, out)| sweep_all(sweep, poses, looks, out));
    Ok(Swept(runs))
}

/// For each variant and rung, the vertices of its first spans at rest.
#[cfg(feature = "strategy-static")]
#[derive(Default)]
pub(super) struct StaticMeshes {
    buffers: std::collections::HashMap<(usize, usize), crate::gpu::Buffer>,
    library_revision: u64,
}

#[cfg(feature = "strategy-static")]
impl StaticMeshes {
    pub fn find(&mut self, gpu: &mut Gpu, sources: Sources) -> Result<Swept> {
        let library = sources.library;
        if std::mem::replace(&mut self.library_revision, library.revision) != library.revision {
            self.buffers.drain().for_each(|(_, buffer)| gpu.retire(buffer.keys));
        }
        let mut runs = Vec::new();
        for (near, run) in sources.runs() {
            let key = (near.tree.slot, run.rung);
            let sweep = sweep_of(run.rung);
            let tube_bytes = (sweep.vertices.len() * size_of::<StemVertex>()) as u64;
            if self.buffers.get(&key).is_none_or(|buffer| buffer.size < u64::from(run.slots.end) * tube_bytes) {
                let tubes = &library.get(near.tree.slot).geometry().tubes;
                let spans = (run.slots.end as usize * 2).min(tubes.drawn);
                let mut vertices = vec![StemVertex::default(); spans * sweep.vertices.len()];
                sweep_all(sweep, &tubes.poses[..spans], &tubes.looks[..spans], &mut vertices);
                let buffer = gpu.filled("near.stems.static", vk::BufferUsageFlags::VERTEX_BUFFER, &vertices)?;
                self.buffers.insert(key, buffer).into_iter().for_each(|old| gpu.retire(old.keys));
            }
            runs.push(Run::new(sources, run, self.buffers[&key].handle, u64::from(run.slots.start) * tube_bytes));
        }
        Ok(Swept(runs))
    }
}
