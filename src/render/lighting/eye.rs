//! The light round the eye, and the exposure that follows from it. Only the device knows that light, so it writes the
//! result into the view's uniform block, before anything is drawn with that.

use crate::error::Result;
use crate::gpu::{Streamed, Table, Use};
use crate::layout::{AdaptedBlock, AirBlock, ViewBlock};
use crate::render::api::Settings;
use crate::render::culling::Layout;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, PipelineDesc};
use ash::vk;

static ADAPT: &Shader = &shaders::LIGHTING_ADAPT_COMP;

pub fn pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    settings.sky_shade.then_some(PipelineDesc::Cull(ADAPT)).into_iter().collect()
}

pub struct Adaptation {
    first_word: u32,
}

impl Adaptation {
    pub fn new(layout: &mut Layout) -> Self {
        Self { first_word: layout.take::<AdaptedBlock>(1) }
    }

    /// The set of the view is bound, and `block` is the first of its `count` [`ViewBlock`]s.
    pub fn record(&self, commands: &mut Commands, work: Table, block: Streamed, count: usize) -> Result<()> {
        commands.compute_for_copy(ADAPT, 1, &AirBlock { first_word: self.first_word, ..AirBlock::default() })?;
        let region = |number: usize| vk::BufferCopy {
            src_offset: 4 * u64::from(self.first_word),
            dst_offset: block.offset
                + (number * size_of::<ViewBlock>() + std::mem::offset_of!(ViewBlock, adapted)) as u64,
            size: size_of::<AdaptedBlock>() as u64,
        };
        commands.cmd.copy_buffer(work.buffer, block.buffer, &Vec::from_iter((0..count).map(region)));
        commands.cmd.barrier(&[Use::TransferWrite], &[Use::VertexInput, Use::ShaderRead]);
        Ok(())
    }
}
