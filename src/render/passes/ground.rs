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
    features: Feature::SHADOWED
        .union(Feature::SOFT_SHADOWS)
        .union(Feature::FOG)
        .union(Feature::HDR)
        .union(Feature::ENCODE_SRGB)
        .union(Feature::PHOTO)
        .union(Feature::DISTANT),
};

/// Of the close patches, and of the distant ones.
const RANGES: [Feature; 2] = [Feature::empty(), Feature::DISTANT];

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    let of_range = |range: Feature| [range, range | Feature::PHOTO].map(|features| scope.pipeline(&GROUND, features));
    RANGES.into_iter().flat_map(of_range).collect()
}

/// One multi-draw.
struct Run {
    range: Feature,
    patches: Streamed,
    draws: Indirect,
}

pub struct GroundPass(Vec<Run>);

impl GroundPass {
    /// `None` if there are neither close nor distant `patches`.
    pub fn new(gpu: &mut Gpu, ground: &Ground, patches: [Patches; 2]) -> Result<Option<Self>> {
        let mut runs = Vec::new();
        for (Patches { sloped, level }, range) in patches.into_iter().zip(RANGES) {
            if sloped.is_empty() && level.is_empty() {
                continue;
            }
            let draws = [
                Draw { instances: sloped.len() as u32, ..ground.sloped_patch },
                Draw { instances: level.len() as u32, first_instance: sloped.len() as u32, ..ground.level_patch },
            ];
            let patches = gpu.stream(&[sloped, level].concat())?;
            runs.push(Run { range, patches, draws: Indirect::stream(gpu, &draws)? });
        }
        Ok((!runs.is_empty()).then_some(Self(runs)))
    }

    pub fn draw(&self, recorder: &mut Recorder, ground: &Ground) -> Result<()> {
        let photo = if ground.photo.is_some() { Feature::PHOTO } else { Feature::empty() };
        for run in &self.0 {
            if recorder.program(&GROUND, run.range | photo)? {
                recorder.closed_surface(true);
                recorder.cmd.bind_streamed(0, run.patches);
                recorder.cmd.bind_indices(ground.indices.handle, vk::IndexType::UINT16);
                recorder.indirect_triangles(run.draws);
            }
        }
        Ok(())
    }
}
