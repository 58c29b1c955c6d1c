//! The terrain: each patch is an instance of one grid.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{PatchDraw, ShaderFeatures as Feature};
use crate::render::pipeline::{Blending, Depth, Indirect, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::Ground;
use crate::render::visibility::Patches;
use ash::vk;

static GROUND: Program = Program {
    name: "ground",
    vertex: &shaders::PASSES_GROUND_VERT,
    fragment: &shaders::PASSES_GROUND_FRAG,
    streams: &[VertexStream::per_instance::<PatchDraw>(0)],
    topology: vk::PrimitiveTopology::TRIANGLE_LIST,
    depth: Depth::Write,
    blending: Blending::Opaque,
    features: Feature::SHADOWED.union(Feature::HDR).union(Feature::ENCODE_SRGB).union(Feature::PHOTO),
};

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    [Feature::empty(), Feature::PHOTO].map(|features| scope.pipeline(&GROUND, features)).into()
}

pub struct GroundPass {
    patches: Streamed,
    draws: Indirect,
}

impl GroundPass {
    /// `None` if there are no patches.
    pub fn new(gpu: &mut Gpu, ground: &Ground, patches: Patches) -> Result<Option<Self>> {
        let Patches { sloped, level } = patches;
        if sloped.is_empty() && level.is_empty() {
            return Ok(None);
        }
        let draws = [
            Draw { instances: sloped.len() as u32, ..ground.sloped_patch },
            Draw { instances: level.len() as u32, first_instance: sloped.len() as u32, ..ground.level_patch },
        ];
        Ok(Some(Self { patches: gpu.stream(&[sloped, level].concat())?, draws: Indirect::stream(gpu, &draws)? }))
    }

    pub fn draw(&self, recorder: &mut Recorder, ground: &Ground) -> Result<()> {
        if !recorder.program(&GROUND, if ground.photo.is_some() { Feature::PHOTO } else { Feature::empty() })? {
            return Ok(());
        }
        recorder.closed_surface(true);
        recorder.cmd.bind_streamed(0, self.patches);
        recorder.cmd.bind_indices(ground.indices.handle, vk::IndexType::UINT16);
        recorder.indirect_triangles(self.draws);
        Ok(())
    }
}
