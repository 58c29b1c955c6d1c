//! What follows the scene in [`Renderer::render`](super::Renderer::render): temporal anti-aliasing, bloom, god rays, the
//! tone curve and the resolve, and the images that they go through.

mod history;
mod images;
mod screen;

pub(super) use history::{Take, jitter_px};
pub(super) use images::{Images, Plan};

use super::api::{Lighting, Pass, Settings};
use super::pipeline::{Commands, PipelineDesc, Program, Sets, shaders};
use super::visibility::View;
use crate::error::Result;
use crate::gpu::{Gpu, Image, Use};
use crate::layout::{Output, PostBlock, ShaderFeatures as Feature};
use crate::math::smoothstep;
use ash::vk;
use glam::{Vec2, Vec4Swizzles};
use images::{GLOW_REDUCTION, HDR_FORMAT};
use screen::ScreenPass;

/// Chosen by eye: bloom that shows round the sun and not round a lit leaf, and rays that stay under the sky's light.
const BLOOM_STRENGTH: f32 = 0.22;
const RAY_STRENGTH: f32 = 0.14;
/// Rays fade in between these cosines from the view's axis to the sun.
const RAY_COSINES: (f32, f32) = (0.2, 0.55);
/// From one tap of the bloom to the next, as a share of the picture's height.
const BLOOM_STEP: f32 = 0.008;

const READER_FEATURES: Feature = Feature::DISPLAY.union(Feature::GLOW);
static READ: Program = Program::screen("read the scene", &shaders::POST_SINGLE_FRAG, READER_FEATURES);
static READ_MULTISAMPLED: Program =
    Program::screen("read the scene's samples", &shaders::POST_MULTISAMPLED_FRAG, READER_FEATURES);
static BLUR: Program = Program::screen("blur", &shaders::POST_BLUR_FRAG, Feature::empty());

fn reader(plan: Plan, format: vk::Format, output: Output) -> ScreenPass {
    let samples = if plan.history { 1 } else { plan.samples };
    ScreenPass::new(if samples > 1 { &READ_MULTISAMPLED } else { &READ }, format, output, samples)
        .with(Feature::CURVED_SCENE, plan.is_curved)
}

fn extract(plan: Plan) -> ScreenPass {
    reader(plan, HDR_FORMAT, Output::Color).with(Feature::HDR, true)
}

fn blur() -> ScreenPass {
    ScreenPass::new(&BLUR, HDR_FORMAT, Output::Color, 1)
}

fn resolve(plan: Plan, pass: Pass, format: vk::Format, is_curved: bool) -> ScreenPass {
    reader(plan, format, pass.into()).with(Feature::GLOW, plan.glow).with(Feature::UNCURVED, !is_curved)
}

pub(super) fn pipelines(plan: Plan, pass: Pass, format: vk::Format) -> Vec<PipelineDesc> {
    let passes = [
        plan.history.then(|| history::pass(HDR_FORMAT, plan.samples)),
        plan.glow.then(|| extract(plan)),
        plan.glow.then(blur),
        // Both, so that a frame which does not wait is never blank as the tone curve is switched.
        plan.is_indirect().then(|| resolve(plan, pass, format, true)),
        (plan.is_indirect() && !plan.is_curved).then(|| resolve(plan, pass, format, false)),
    ];
    passes.iter().flatten().map(ScreenPass::pipeline).collect()
}

/// The push constants for `view`.
pub(super) fn block(view: &View, lighting: &Lighting, settings: &Settings) -> PostBlock {
    let sun = view.clip_from_scene * lighting.sun_direction.extend(0.0);
    let covered_px = [view.extent.width, view.extent.height].map(|side| side.next_multiple_of(GLOW_REDUCTION) as f32);
    PostBlock {
        sun_place: sun.xy() / sun.w.max(RAY_COSINES.0) * 0.5 + 0.5,
        ray_strength: if settings.god_rays {
            RAY_STRENGTH * smoothstep(RAY_COSINES.0, RAY_COSINES.1, sun.w)
        } else {
            0.0
        },
        bloom_strength: if settings.bloom { BLOOM_STRENGTH } else { 0.0 },
        blur_step: Vec2::ZERO,
        glow_per_px: Vec2::from(covered_px).recip(),
    }
}

/// The passes over a scene that is being sampled.
pub(super) struct Post<'a> {
    pub sets: &'a Sets,
    pub view_set: vk::DescriptorSet,
    pub block: PostBlock,
    pub images: &'a Images,
    pub scene: &'a Image,
    /// It goes through the tone curve.
    pub is_curved: bool,
}

impl Post<'_> {
    fn record(
        &self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        pass: &ScreenPass,
        glow: Option<&Image>,
        target: (vk::ImageView, vk::Extent2D),
        blur_step: Vec2,
    ) -> Result<()> {
        let sets = self.sets;
        let glow = glow.unwrap_or(&sets.black);
        let textures = sets.textures(gpu, &[(self.scene.view, sets.nearest), (glow.view, sets.clamped)])?;
        pass.record(commands, target, [self.view_set, textures], &PostBlock { blur_step, ..self.block })
    }

    /// Extracts what glows, and blurs it across and down.
    pub fn glow(&self, gpu: &mut Gpu, commands: &mut Commands) -> Result<()> {
        let Some([first, second]) = &self.images.glow else { return Ok(()) };
        let vk::Extent2D { width, height } = self.scene.desc.extent;
        let steps = [
            (extract(self.images.plan), None, first, Vec2::ZERO),
            (blur(), Some(first), second, Vec2::X * BLOOM_STEP * height as f32 / width as f32),
            (blur(), Some(second), first, Vec2::Y * BLOOM_STEP),
        ];
        steps.into_iter().try_for_each(|(pass, from, to, blur_step)| {
            commands.cmd.transition(to, Use::Nothing, Use::ColorTarget);
            self.record(gpu, commands, &pass, from, (to.view, to.desc.extent), blur_step)?;
            commands.cmd.transition(to, Use::ColorTarget, Use::Sampled);
            Ok(())
        })
    }

    /// Takes the scene and its glow through the tone curve to `target`, which is a colour target.
    pub fn resolve(&self, gpu: &mut Gpu, commands: &mut Commands, target: &super::api::Target) -> Result<()> {
        let pass = resolve(self.images.plan, target.pass, target.format, self.is_curved);
        let glow = self.images.glow.as_ref().map(|[first, _]| first);
        self.record(gpu, commands, &pass, glow, (target.view, self.scene.desc.extent), Vec2::ZERO)
    }
}
