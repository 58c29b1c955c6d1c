//! The limbs of near and middle trees that are sprites: one multi-draw, with a draw for each tree.

use crate::error::Result;
use crate::layout::{COUNT_LIMB_SPRITES, SET_TEXTURES, ShaderFeatures as Feature, TreePart};
use crate::render::culling::Jobs;
use crate::render::pipeline::{Blending, Depth, DeviceDraws, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::Grids;
use ash::vk;

/// The air before a limb is worked out at its corners.
const LEAVES: Feature = Feature::LEAF.union(Feature::CUT_OUT).union(Feature::VERTEX_LIGHT);

static LIMBS: Program = Program {
    name: "limb sprites",
    vertex: &shaders::PASSES_LIMBS_LIMB_VERT,
    fragment: &shaders::PASSES_LIMBS_LIMB_FRAG,
    streams: &[TreePart::ATTRIBUTES],
    topology: vk::PrimitiveTopology::TRIANGLE_LIST,
    depth: Depth::Write,
    blending: Blending::Opaque,
    features: Feature::CLOUDS.union(Feature::COMPUTE_WEIGHTS).union(Feature::SOFT_SHADOWS).complement(),
};

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    vec![scope.pipeline(&LIMBS, LEAVES)]
}

pub struct LimbSprites {
    /// Their first texel in the work table.
    instances: u32,
    draws: DeviceDraws,
}

impl LimbSprites {
    /// `None` if no limb may be a sprite.
    pub fn new(jobs: &Jobs) -> Option<Self> {
        jobs.limb_sprites.map(|draws| Self { instances: jobs.instances(), draws })
    }

    /// `views` is a set of the limbs' baked views.
    pub fn draw(&self, recorder: &mut Recorder, views: vk::DescriptorSet, grids: &Grids) -> Result<()> {
        if recorder.program(&LIMBS, LEAVES)? {
            recorder.closed_surface(false);
            recorder.bind_set(SET_TEXTURES, views, &[]);
            recorder.bind_work(0, self.instances);
            recorder.cmd.bind_indices(grids.indices.handle, vk::IndexType::UINT16);
            recorder.device_draws(self.draws);
            recorder.count_later(COUNT_LIMB_SPRITES);
        }
        Ok(())
    }
}
