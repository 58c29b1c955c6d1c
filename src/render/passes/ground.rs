//! The terrain: each patch is an instance of one grid.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{Output, PatchDraw, SET_TEXTURES, ShaderFeatures as Feature};
use crate::render::pipeline::{Blending, Depth, Indirect, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::Ground;
use crate::render::visibility::Patches;
use ash::vk;

const PLAIN: Program = Program {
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
        .union(Feature::SNOW)
        .union(Feature::HDR)
        .union(Feature::ENCODE_SRGB)
        .union(Feature::PHOTO)
        .union(Feature::DISTANT),
};

static GROUND: Program = PLAIN;
static UNDER_FLOOR: Program = Program { name: "ground.floor", fragment: &shaders::FLOOR_GROUND_FRAG, ..PLAIN };

/// What has depth alone needs no cover.
fn program(scope: &Scope, has_floor: bool) -> &'static Program {
    let shows_cover = matches!(scope.output, Output::Color | Output::GBuffer | Output::Normal);
    if has_floor && shows_cover { &UNDER_FLOOR } else { &GROUND }
}

/// Of the close patches, and of the distant ones.
const RANGES: [Feature; 2] = [Feature::empty(), Feature::DISTANT];

pub fn pipelines(scope: &Scope, has_floor: bool) -> Vec<PipelineDesc> {
    let program = program(scope, has_floor);
    let of_range = |range: Feature| [range, range | Feature::PHOTO].map(|features| scope.pipeline(program, features));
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

    /// `floor` is the set of the floor's textures, if there is one.
    pub fn draw(&self, recorder: &mut Recorder, ground: &Ground, floor: Option<vk::DescriptorSet>) -> Result<()> {
        let program = program(recorder.scope, floor.is_some());
        floor.into_iter().for_each(|textures| recorder.bind_set(SET_TEXTURES, textures, &[]));
        let photo = if ground.photo.is_some() { Feature::PHOTO } else { Feature::empty() };
        for run in &self.0 {
            if recorder.program(program, run.range | photo)? {
                recorder.closed_surface(true);
                recorder.cmd.bind_streamed(0, run.patches);
                recorder.cmd.bind_indices(ground.indices.handle, vk::IndexType::UINT16);
                recorder.indirect_triangles(run.draws);
            }
        }
        Ok(())
    }
}
