//! Hardware instancing: one draw for each tree and grid, with the posed spans as instance attributes.

use super::{Feed, Sources};
use crate::gpu::{Draw, Gpu, Table, VertexStream};
use crate::layout::{GridVertex, SpanLook, SpanPose};
use crate::render::passes::tree_program;
use crate::render::pipeline::{Program, Recorder, shaders};
use crate::render::scene::STEMS;

/// Where `shaders/passes/stems/instanced.vert` reads them.
pub(super) const GRID: VertexStream = VertexStream::per_vertex::<GridVertex>(0);
pub(super) const POSES: VertexStream = VertexStream::per_instance::<SpanPose>(4);
pub(super) const LOOKS: VertexStream = VertexStream::per_instance::<SpanLook>(9);

pub(super) static INSTANCED: Program =
    tree_program("near stems, instanced", &shaders::PASSES_STEMS_INSTANCED_VERT, &[GRID, POSES, LOOKS]);

struct Run {
    draw: Draw,
    /// First texels in their tables.
    pose: u32,
    looks: u32,
}

pub(super) struct Instanced {
    poses: Table,
    scene: Table,
    runs: Vec<Run>,
}

impl Instanced {
    pub fn new(gpu: &Gpu, sources: Sources) -> Self {
        let runs = sources.runs().map(|(near, run)| Run {
            draw: sources.grids.instanced(run.rung, run.slots.clone()),
            pose: sources.poses.draw_of(&near.tree).pose,
            looks: sources.geometry.get(near.tree.slot).pieces[STEMS],
        });
        Self { poses: sources.poses.table(gpu), scene: sources.geometry.table.table(), runs: runs.collect() }
    }
}

impl Feed for Instanced {
    fn program(&self) -> &'static Program {
        &INSTANCED
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        let Run { draw, pose, looks } = self.runs[run];
        recorder.cmd.bind_vertices(1, self.poses.buffer, self.poses.offset_of(pose));
        recorder.cmd.bind_vertices(2, self.scene.buffer, self.scene.offset_of(looks));
        recorder.triangles(draw);
    }
}
