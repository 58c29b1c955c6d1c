//! The spans of near trees as jobs for the device to cull.

use super::Sources;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::layout::{COMMAND_WORDS, CullBlock, SpanJob};
use crate::render::culling::Layout;
use crate::render::pipeline::DeviceDraws;

/// A grid's corners lie up to this many radii from the curve, before lobes and bumps.
const CORNER_RADII: f32 = 1.4;

/// How a run is split.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub spans_per_draw: u32,
    pub draws_per_job: u32,
}

pub(super) struct SpanJobs {
    pub block: CullBlock,
    /// Of each run.
    pub draws: Vec<DeviceDraws>,
}

impl SpanJobs {
    /// `split` is given the indices of one of a run's tubes. `kept` is the first texel of any copies of spans.
    pub fn new(
        gpu: &mut Gpu,
        layout: &mut Layout,
        sources: Sources,
        kept: u32,
        split: impl Fn(u32) -> Split,
    ) -> Result<Self> {
        let mut jobs = Vec::new();
        let mut all_draws = Vec::new();
        let mut first_kept = 0;
        for near in sources.trees.iter().filter(|near| !near.stems.is_empty()) {
            let tree = gpu.stream(&[sources.tree_part(near).tree])?.texel;
            let bark = &sources.library.get(near.tree.slot).model.0.species.bark;
            for run in &near.stems {
                let tube = sources.grids.instanced(run.rung, run.slots.clone());
                let Split { spans_per_draw, draws_per_job } = split(tube.indices);
                let spans_per_job = spans_per_draw * draws_per_job;
                let draws = layout.draws(tube.instances.div_ceil(spans_per_draw));
                all_draws.push(draws);
                for (first_span, number) in run.slots.clone().step_by(spans_per_job as usize).zip(0..) {
                    let spans = spans_per_job.min(run.slots.end - first_span);
                    jobs.push(SpanJob {
                        tree,
                        first_span,
                        spans,
                        spans_per_draw,
                        command: draws.first_word + number * draws_per_job * COMMAND_WORDS,
                        kept,
                        first_kept,
                        tube_indices: tube.indices,
                        first_index: tube.first_index,
                        first_vertex: tube.first_vertex,
                        radius_factor: CORNER_RADII + bark.lobe_depth + bark.bumps,
                        pad: 0,
                    });
                    first_kept += spans;
                }
            }
        }
        let block = CullBlock { jobs: gpu.stream(&jobs)?.texel, end_job: jobs.len() as u32, ..CullBlock::default() };
        Ok(Self { block, draws: all_draws })
    }
}
