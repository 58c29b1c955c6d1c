//! Spans culled as the middle tier's are, and drawn with the commands that the device writes.

use super::instanced::{GRID, LOOKS, POSES};
use super::jobs::{SpanJobs, Split};
use super::{Feed, Sources};
use crate::error::Result;
use crate::gpu::{Gpu, VertexStream, texels_of};
use crate::layout::{COUNT_NEAR_STEM_TRIANGLES, SpanLook, SpanPose};
use crate::render::culling::Layout;
use crate::render::passes::tree_program;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, Program, Recorder};

/// A kept span is its pose and then its look.
type Kept = [u8; size_of::<SpanPose>() + size_of::<SpanLook>()];
/// A workgroup culls this many spans, which are one draw.
const SPLIT: Split = Split { spans_per_draw: 256, draws_per_job: 1 };

pub(super) static CULL: &Shader = &shaders::CULLING_NEAR_SPANS_COMP;
pub(super) static INDIRECT: Program = tree_program(
    "near stems, indirect",
    &shaders::PASSES_STEMS_INSTANCED_VERT,
    &[GRID, VertexStream { stride: size_of::<Kept>(), ..POSES }, VertexStream { stride: size_of::<Kept>(), ..LOOKS }],
);

pub(super) struct Culled {
    jobs: SpanJobs,
    /// The first texel of the kept spans in the work table.
    kept: u32,
}

impl Culled {
    pub fn new(gpu: &mut Gpu, layout: &mut Layout, sources: Sources) -> Result<Self> {
        let kept = layout.take::<Kept>(sources.runs().map(|(_, run)| run.slots.len()).sum()) / 4;
        Ok(Self { jobs: SpanJobs::new(gpu, layout, sources, kept, |_| SPLIT)?, kept })
    }
}

impl Feed for Culled {
    fn program(&self) -> &'static Program {
        &INDIRECT
    }

    fn cull(&self, commands: &mut Commands) -> Result<()> {
        commands.cull(CULL, self.jobs.block, 1)
    }

    fn begin(&self, recorder: &mut Recorder) {
        recorder.bind_work(1, self.kept);
        recorder.bind_work(2, self.kept + texels_of::<SpanPose>(1));
        recorder.count_later(COUNT_NEAR_STEM_TRIANGLES);
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        recorder.device_draws(self.jobs.draws[run]);
    }
}
