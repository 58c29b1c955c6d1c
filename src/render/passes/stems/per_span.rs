//! A draw for each span: Kjær's uniforms, and his pseudo-instancing. A span fills the push constants, so its tree
//! comes as instance attributes.

use super::instanced::GRID;
use super::{Feed, Sources};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed};
use crate::layout::TreePart;
use crate::layout::{SpanLook, SpanPose};
use crate::render::passes::tree_program;
use crate::render::pipeline::{Program, Recorder, shaders};
use std::ops::Range;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Span(SpanPose, SpanLook);

struct Runs {
    /// An instance for each run.
    trees: Streamed,
    /// The draw of one tube, and the numbers of the spans to draw it for.
    tubes: Vec<(Draw, Range<usize>)>,
}

impl Runs {
    /// With the spans of all runs.
    fn gather(gpu: &mut Gpu, sources: Sources) -> Result<(Self, Vec<Span>)> {
        let mut spans = Vec::new();
        let mut tubes = Vec::new();
        for ((near, run), first_instance) in sources.runs().zip(0..) {
            let poses = sources.poses.on_host(&near.tree);
            let looks = &sources.library.get(near.tree.slot).geometry().tubes.looks;
            let first = spans.len();
            spans.extend(run.slots.clone().map(|slot| Span(poses[slot as usize], looks[slot as usize])));
            tubes.push((Draw { first_instance, ..sources.grids.instanced(run.rung, 0..1) }, first..spans.len()));
        }
        let trees: Vec<TreePart> = sources.runs().map(|(near, _)| sources.tree_part(near)).collect();
        Ok((Self { trees: gpu.stream(&trees)?, tubes }, spans))
    }

    /// Draws each span of a run, after `give` has given it to the shader.
    fn draw(&self, recorder: &mut Recorder, run: usize, give: impl Fn(&Recorder, usize)) {
        let (tube, spans) = self.tubes[run].clone();
        recorder.cmd.bind_streamed(1, self.trees);
        for span in spans {
            give(recorder, span);
            recorder.triangles(tube);
        }
    }
}

#[cfg(feature = "strategy-push")]
pub(super) static PUSH: Program =
    tree_program("near stems, pushed", &shaders::PASSES_STEMS_PUSH_VERT, &[GRID, TreePart::ATTRIBUTES]);

#[cfg(feature = "strategy-push")]
pub(super) struct Pushes {
    runs: Runs,
    spans: Vec<Span>,
}

#[cfg(feature = "strategy-push")]
impl Pushes {
    pub fn gather(gpu: &mut Gpu, sources: Sources) -> Result<Self> {
        Runs::gather(gpu, sources).map(|(runs, spans)| Self { runs, spans })
    }
}

#[cfg(feature = "strategy-push")]
impl Feed for Pushes {
    fn program(&self) -> &'static Program {
        &PUSH
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        self.runs.draw(recorder, run, |recorder, span| recorder.push(&self.spans[span]));
    }
}

#[cfg(feature = "strategy-uniform")]
pub(super) static UNIFORM: Program =
    tree_program("near stems, from uniforms", &shaders::PASSES_STEMS_UNIFORM_VERT, &[GRID, TreePart::ATTRIBUTES]);

#[cfg(feature = "strategy-uniform")]
pub(super) struct Uniforms {
    runs: Runs,
    set: ash::vk::DescriptorSet,
    /// Of the first span in the ring buffer, and from one to the next.
    offset: usize,
    stride: usize,
}

#[cfg(feature = "strategy-uniform")]
impl Uniforms {
    pub fn stream(gpu: &mut Gpu, sources: Sources) -> Result<Self> {
        let (runs, spans) = Runs::gather(gpu, sources)?;
        let stride = size_of::<Span>().next_multiple_of(gpu.limits.min_uniform_buffer_offset_alignment as usize);
        let (streamed, room) = gpu.reserve::<u8>(spans.len() * stride)?;
        for (span, room) in spans.iter().zip(room.chunks_exact_mut(stride)) {
            room[..size_of::<Span>()].copy_from_slice(bytemuck::bytes_of(span));
        }
        let set = sources.sets.dynamic(gpu, streamed.buffer, size_of::<Span>())?;
        Ok(Self { runs, set, offset: streamed.offset as usize, stride })
    }
}

#[cfg(feature = "strategy-uniform")]
impl Feed for Uniforms {
    fn program(&self) -> &'static Program {
        &UNIFORM
    }

    fn draw(&self, recorder: &mut Recorder, run: usize) {
        self.runs.draw(recorder, run, |recorder, span| {
            recorder.bind_set(crate::layout::SET_DYNAMIC, self.set, &[(self.offset + span * self.stride) as u32]);
        });
    }
}
