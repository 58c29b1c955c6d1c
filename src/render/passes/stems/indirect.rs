//! Spans culled as the middle tier's are, and drawn with the commands that the device writes.

use super::instanced::{GRID, LOOKS, POSES};
use super::{Feed, Sources};
use crate::error::Result;
use crate::gpu::{Gpu, VertexStream, texels_of};
use crate::layout::{COMMAND_WORDS, COUNT_NEAR_STEM_TRIANGLES, CullBlock, SpanJob, SpanLook, SpanPose};
use crate::render::culling::Layout;
use crate::render::passes::tree_program;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, DeviceDraws, Program, Recorder};

/// A kept span is its pose and then its look.
type Kept = [u8; size_of::<SpanPose>() + size_of::<SpanLook>()];
/// A grid's corners lie up to this many radii from the curve, before lobes and bumps.
const CORNER_RADII: f32 = 1.4;
/// A workgroup culls this many spans, which are one draw.
const SPANS_PER_JOB: u32 = 256;

pub(super) static CULL: &Shader = &shaders::CULLING_NEAR_SPANS_COMP;
pub(super) static INDIRECT: Program = tree_program(
    "near stems, indirect",
    &shaders::PASSES_STEMS_INSTANCED_VERT,
    &[GRID, VertexStream { stride: size_of::<Kept>(), ..POSES }, VertexStream { stride: size_of::<Kept>(), ..LOOKS }],
);

pub(super) struct Culled {
    block: CullBlock,
    /// The first texel of the kept spans in the work table.
    kept: u32,
    runs: Vec<DeviceDraws>,
}

impl Culled {
    pub fn new(gpu: &mut Gpu, layout: &mut Layout, sources: Sources) -> Result<Self> {
        let kept = layout.take::<Kept>(sources.runs().map(|(_, run)| run.slots.len()).sum()) / 4;
        let mut jobs = Vec::new();
        let mut runs = Vec::new();
        let mut first_kept = 0;
        for near in sources.trees {
            let tree = gpu.stream(&[sources.tree_part(near).tree])?.texel;
            let bark = &sources.library.get(near.tree.slot).model.0.species.bark;
            for run in &near.stems {
                let tube = sources.grids.instanced(run.rung, run.slots.clone());
                let draws = layout.draws(tube.instances.div_ceil(SPANS_PER_JOB));
                runs.push(draws);
                for (first_span, number) in run.slots.clone().step_by(SPANS_PER_JOB as usize).zip(0..) {
                    let spans = SPANS_PER_JOB.min(run.slots.end - first_span);
                    jobs.push(SpanJob {
                        tree,
                        first_span,
                        spans,
                        command: draws.first_word + number * COMMAND_WORDS,
                        kept: kept + texels_of::<Kept>(first_kept as usize),
                        first_kept,
                        tube_indices: tube.indices,
                        first_index: tube.first_index,
                        first_vertex: tube.first_vertex,
                        radius_factor: CORNER_RADII + bark.lobe_depth + bark.bumps,
                        pad: [0; 2],
                    });
                    first_kept += spans;
                }
            }
        }
        let block = CullBlock { jobs: gpu.stream(&jobs)?.texel, end_job: jobs.len() as u32, ..CullBlock::default() };
        Ok(Self { block, kept, runs })
    }
}

impl Feed for Culled {
    fn program(&self) -> &'static Program {
        &INDIRECT
    }

    fn cull(&self, commands: &mut Commands) -> Result<()> {
        commands.cull(CULL, self.block, 1)
    }

    fn begin(&self, recorder: &mut Recorder) {
        recorder.bind_work(1, self.kept);
        recorder.bind_work(2, self.kept + texels_of::<SpanPose>(1));
        recorder.count_later(COUNT_NEAR_STEM_TRIANGLES);
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        recorder.device_draws(self.runs[run]);
    }
}
