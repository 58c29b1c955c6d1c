//! Hardware instancing: one draw for each tree and grid, with the posed spans as instance attributes.
//! Where trees hide one another it is a multi-draw, from which the device leaves out the spans that are hidden.

use super::jobs::{SpanJobs, Split};
use super::{Feed, Sources};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Table, VertexStream};
use crate::layout::{COUNT_NEAR_STEM_TRIANGLES, GridVertex, SpanLook, SpanPose, WORKGROUP};
use crate::render::culling::Layout;
use crate::render::passes::tree_program;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, Program, Recorder};
use crate::render::scene::STEMS;

/// Where `shaders/passes/stems/instanced.vert` reads them.
pub(super) const GRID: VertexStream = VertexStream::per_vertex::<GridVertex>(0);
pub(super) const POSES: VertexStream = VertexStream::per_instance::<SpanPose>(4);
pub(super) const LOOKS: VertexStream = VertexStream::per_instance::<SpanLook>(9);

/// A draw of a multi-draw has at least this many indices before it is narrowed.
const LEAST_INDICES: u32 = 256;

pub(super) static NARROW: &Shader = &shaders::CULLING_NEAR_DRAWS_COMP;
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
    narrowed: Option<SpanJobs>,
}

impl Instanced {
    pub fn new(gpu: &mut Gpu, layout: &mut Layout, sources: Sources, narrows: bool) -> Result<Self> {
        let split = |indices: u32| Split { spans_per_draw: LEAST_INDICES.div_ceil(indices), draws_per_job: WORKGROUP };
        let narrowed = narrows.then(|| SpanJobs::new(gpu, layout, sources, 0, split)).transpose()?;
        let runs = sources.runs().map(|(near, run)| Run {
            draw: sources.grids.instanced(run.rung, run.slots.clone()),
            pose: sources.poses.draw_of(&near.tree).pose,
            looks: sources.geometry.get(near.tree.slot).pieces[STEMS],
        });
        Ok(Self {
            poses: sources.poses.table(gpu),
            scene: sources.geometry.table.table(),
            runs: runs.collect(),
            narrowed,
        })
    }
}

impl Feed for Instanced {
    fn program(&self) -> &'static Program {
        &INSTANCED
    }

    fn cull(&self, commands: &mut Commands) -> Result<()> {
        self.narrowed.iter().try_for_each(|jobs| commands.cull(NARROW, jobs.block, 1))
    }

    fn begin(&self, recorder: &mut Recorder) {
        if self.narrowed.is_some() {
            recorder.count_later(COUNT_NEAR_STEM_TRIANGLES);
        }
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        let Run { draw, pose, looks } = self.runs[run];
        recorder.cmd.bind_vertices(1, self.poses.buffer, self.poses.offset_of(pose));
        recorder.cmd.bind_vertices(2, self.scene.buffer, self.scene.offset_of(looks));
        match &self.narrowed {
            Some(jobs) => recorder.device_draws(jobs.draws[run]),
            None => recorder.triangles(draw),
        }
    }
}
