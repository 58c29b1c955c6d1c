//! The terrain: each patch is an instance of one grid.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{Output, PatchDraw, SET_TEXTURES, ShaderFeatures as Feature};
use crate::render::pipeline::{Blending, Depth, Indirect, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::{FloorStock, Ground};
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
        .union(Feature::DISPLAY)
        .union(Feature::PHOTO)
        .union(Feature::DISTANT),
};

const FLOORED: Program = Program {
    name: "ground.floor",
    vertex: &shaders::FLOOR_GROUND_VERT,
    fragment: &shaders::FLOOR_GROUND_FRAG,
    features: PLAIN.features.union(Feature::UNMARKED),
    ..PLAIN
};

static GROUND: Program = PLAIN;
static UNDER_FLOOR: Program = FLOORED;
static UNDER_DISTANT_FLOOR: Program =
    Program { name: "ground.distant_floor", fragment: &shaders::FLOOR_DISTANT_GROUND_FRAG, ..FLOORED };

/// What has depth alone needs no cover.
fn program(scope: &Scope, has_floor: bool, range: Feature) -> &'static Program {
    let shows_cover = matches!(scope.output, Output::Color | Output::GBuffer | Output::Normal);
    match (has_floor && shows_cover, range == Feature::DISTANT) {
        (false, _) => &GROUND,
        (true, false) => &UNDER_FLOOR,
        (true, true) => &UNDER_DISTANT_FLOOR,
    }
}

/// Of the close patches, and of the distant ones.
const RANGES: [Feature; 2] = [Feature::empty(), Feature::DISTANT];

pub fn pipelines(scope: &Scope, has_floor: bool) -> Vec<PipelineDesc> {
    let covers = [Feature::empty(), Feature::PHOTO].into_iter().flat_map(|photo| [photo, photo | Feature::UNMARKED]);
    covers
        .flat_map(|cover| RANGES.map(|range| scope.pipeline(program(scope, has_floor, range), range | cover)))
        .collect()
}

/// One multi-draw.
struct Run {
    range: Feature,
    patches: Streamed,
    draws: Indirect,
}

pub struct GroundPass {
    runs: Vec<Run>,
    /// The features that follow from what lies on it.
    cover: Feature,
}

impl GroundPass {
    /// `None` if there are neither close nor distant `patches`.
    pub fn new(
        gpu: &mut Gpu,
        ground: &Ground,
        floor: Option<&FloorStock>,
        patches: [Patches; 2],
    ) -> Result<Option<Self>> {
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
        let mut cover = Feature::empty();
        cover.set(Feature::PHOTO, ground.photo.is_some());
        cover.set(Feature::UNMARKED, floor.is_some_and(|stock| !stock.is_marked()));
        Ok((!runs.is_empty()).then_some(Self { runs, cover }))
    }

    /// `floor` is the set of the floor's textures, if there is one.
    pub fn draw(&self, recorder: &mut Recorder, ground: &Ground, floor: Option<vk::DescriptorSet>) -> Result<()> {
        floor.into_iter().for_each(|textures| recorder.bind_set(SET_TEXTURES, textures, &[]));
        for run in &self.runs {
            if recorder.program(program(recorder.scope, floor.is_some(), run.range), run.range | self.cover)? {
                recorder.closed_surface(true);
                recorder.cmd.bind_streamed(0, run.patches);
                recorder.cmd.bind_indices(ground.indices.handle, vk::IndexType::UINT16);
                recorder.indirect_triangles(run.draws);
            }
        }
        Ok(())
    }
}
