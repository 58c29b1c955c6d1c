//! The images that [`Renderer::render`](super::Renderer::render) draws through, and the passes that follow the scene:
//! bloom, god rays, the tone curve and the resolve.

use super::config::{Attachments, Target, needs_encoding};
use super::context::{Context, Pen};
use super::list::List;
use super::pipelines::{BLUR, POST, POST_MULTISAMPLED, Program, Variation};
use super::{Frame, Pass};
use crate::error::Result;
use crate::gpu::{Attachment, Binding, Cmd, Gpu, Image, ImageDesc, Keys, Use};
use crate::layout::{ENCODE_SRGB, GLOW, HDR, OUTPUT_COLOR, OUTPUT_MASK, PostBlock};
use crate::math::smoothstep;
use ash::vk::{self, ImageUsageFlags as Usage};
use glam::{Vec2, Vec4, Vec4Swizzles};

pub(super) const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
pub(super) const HDR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
const BLOOM_STRENGTH: f32 = 0.22;
const RAY_STRENGTH: f32 = 0.14;

/// Which images a picture needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub extent: vk::Extent2D,
    pub samples: u32,
    pub glow: bool,
    /// The scene goes to a half-float image first.
    pub indirect: bool,
}

impl Plan {
    pub fn new(context: &Context, frame: &Frame, extent: vk::Extent2D, pass: Pass) -> Self {
        let settings = &frame.settings;
        let samples =
            if matches!(pass, Pass::Color | Pass::Mask) { context.formats.samples_up_to(settings.msaa) } else { 1 };
        let glow = pass == Pass::Color && settings.sky && (settings.bloom || settings.god_rays);
        Self { extent, samples, glow, indirect: glow || samples > 1 }
    }
}

pub(super) struct Images {
    pub plan: Plan,
    pub depth: Image,
    pub scene: Option<Image>,
    /// At a quarter of the size; blurs go from one to the other.
    glow: Option<[Image; 2]>,
    pub keys: Keys,
}

impl Images {
    pub fn new(gpu: &mut Gpu, plan: Plan) -> Result<Self> {
        let (vk::Extent2D { width, height }, samples) = (plan.extent, plan.samples);
        let color = Usage::COLOR_ATTACHMENT | Usage::SAMPLED;
        let ((depth, scene, glow), keys) = gpu.group(|gpu| {
            let depth =
                ImageDesc { samples, ..ImageDesc::new(DEPTH_FORMAT, width, height, Usage::DEPTH_STENCIL_ATTACHMENT) };
            let scene = ImageDesc { samples, ..ImageDesc::new(HDR_FORMAT, width, height, color) };
            let small = ImageDesc::new(HDR_FORMAT, width.div_ceil(4), height.div_ceil(4), color);
            let glow = if plan.glow { Some([gpu.image("glow.a", small)?, gpu.image("glow.b", small)?]) } else { None };
            Ok((gpu.image("depth", depth)?, plan.indirect.then(|| gpu.image("scene", scene)).transpose()?, glow))
        })?;
        Ok(Self { plan, depth, scene, glow, keys })
    }
}

/// Takes the scene, which is being sampled, to the target, which is a colour target.
pub(super) struct Post<'a> {
    pub cmd: &'a Cmd,
    pub list: &'a List,
    pub images: &'a Images,
    pub scene: &'a Image,
    pub frame: &'a Frame,
}

impl Post<'_> {
    fn reader(&self) -> &'static Program {
        if self.images.plan.samples > 1 { &POST_MULTISAMPLED } else { &POST }
    }

    fn block(&self, blur_step: Vec2) -> PostBlock {
        let (settings, sun) = (&self.frame.settings, self.frame.lighting.sun_direction);
        let clip = self.list.lens.clip_from_scene * sun.extend(0.0);
        let place = clip.xy() / clip.w.max(0.2) * 0.5 + 0.5;
        let rays = if settings.god_rays { RAY_STRENGTH * smoothstep(0.2, 0.55, clip.w) } else { 0.0 };
        let covered =
            [self.images.plan.extent.width, self.images.plan.extent.height].map(|side| side.next_multiple_of(4) as f32);
        let glow = Vec4::new(place.x, place.y, rays, if settings.bloom { BLOOM_STRENGTH } else { 0.0 });
        PostBlock { glow, step: (blur_step, Vec2::from(covered).recip()).into() }
    }

    /// One triangle over `target`, which is its view, format and size.
    fn screen_pass(
        &self,
        context: &mut Context,
        target: (vk::ImageView, vk::Format, vk::Extent2D),
        program: &Program,
        variation: (u32, u32),
        glow: Option<&Image>,
        blur_step: Vec2,
    ) -> Result<()> {
        let shared = &context.bindings;
        let glow = Binding::Image(glow.unwrap_or(&shared.black).view, shared.clamped);
        let bindings = [Binding::Unused, Binding::Image(self.scene.view, shared.nearest), glow];
        let set = context.set("post", shared.part, &bindings)?;
        let base = Variation {
            target: context.pipelines.target(&Attachments::new(&[target.1], vk::Format::UNDEFINED)),
            output: variation.0,
            features: variation.1,
            source_samples: self.images.plan.samples,
        };
        let mut pen = Pen::new(context, self.cmd, base, u32::MAX);
        pen.program(program, 0)?;
        self.list.begin(&pen);
        self.cmd.set_view(target.2, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
        pen.bind(1, set, &[]);
        pen.push(&self.block(blur_step));
        self.cmd.begin_rendering(target.2, &[Attachment::fresh(target.0, None)], None);
        pen.screen();
        self.cmd.end_rendering();
        Ok(())
    }

    /// Extracts what glows, and blurs it across and down.
    pub fn glow(&self, context: &mut Context) -> Result<()> {
        let Some([first, second]) = &self.images.glow else { return Ok(()) };
        // Bloom spreads over the same share of the picture at any size.
        let vk::Extent2D { width, height } = self.images.plan.extent;
        let step = Vec2::new(height as f32 / width as f32, 1.0) * 0.008;
        let passes = [
            (self.reader(), HDR, None, first, Vec2::ZERO),
            (&BLUR, 0, Some(first), second, step * Vec2::X),
            (&BLUR, 0, Some(second), first, step * Vec2::Y),
        ];
        passes.into_iter().try_for_each(|(program, features, from, to, step)| {
            self.cmd.transition(to, Use::Nothing, Use::ColorTarget);
            self.screen_pass(
                context,
                (to.view, HDR_FORMAT, to.desc.extent),
                program,
                (OUTPUT_COLOR, features),
                from,
                step,
            )?;
            self.cmd.transition(to, Use::ColorTarget, Use::Sampled);
            Ok(())
        })
    }

    pub fn resolve(&self, context: &mut Context, target: &Target) -> Result<()> {
        let glow = self.images.glow.as_ref().map(|images| &images[0]);
        let encode = if needs_encoding(target.format) { ENCODE_SRGB } else { 0 };
        let variation = if target.pass == Pass::Mask {
            (OUTPUT_MASK, 0)
        } else {
            (OUTPUT_COLOR, glow.map_or(0, |_| GLOW) | encode)
        };
        self.screen_pass(
            context,
            (target.view, target.format, self.images.plan.extent),
            self.reader(),
            variation,
            glow,
            Vec2::ZERO,
        )
    }
}
