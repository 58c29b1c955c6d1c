//! The images of the renderer's own that a picture is drawn through.

use super::history::History;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Keys};
use crate::layout::ShaderFeatures;
use crate::render::api::{Attachments, Pass, Settings};
use crate::render::pipeline::{Formats, Scope};
use ash::vk::{self, ImageUsageFlags as Usage};

pub(super) const HDR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
/// The glow has this many times fewer pixels each way.
pub(super) const GLOW_REDUCTION: u32 = 4;

/// Which images a picture needs.
#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    pub(super) samples: u32,
    pub glow: bool,
    /// Each picture is blended into the earlier ones.
    pub history: bool,
    depth_format: vk::Format,
}

impl Plan {
    pub fn new(formats: &Formats, settings: &Settings, pass: Pass) -> Self {
        let history = pass == Pass::Color && settings.blends_frames();
        let wanted = if matches!(pass, Pass::Color | Pass::Mask) { settings.msaa } else { 1 };
        let samples = formats.samples_up_to(HDR_FORMAT, wanted, history);
        let glow = pass == Pass::Color && settings.sky && (settings.bloom || settings.god_rays);
        Self { samples, glow, history, depth_format: formats.depth }
    }

    /// Whether the scene goes to a half-float image first.
    pub fn is_indirect(self) -> bool {
        self.glow || self.history || self.samples > 1
    }

    /// What the scene is drawn into, on its way to a target of `format`.
    pub fn scope(self, pass: Pass, format: vk::Format, settings: &Settings) -> Scope {
        let format = if self.is_indirect() { HDR_FORMAT } else { format };
        let attachments = Attachments { samples: self.samples, ..Attachments::new(&[format], self.depth_format) };
        let scope = Scope::new(attachments, pass.into(), settings);
        // The resolve then has the say on the tone curve.
        if self.is_indirect() {
            scope.with(ShaderFeatures::HDR, true).with(ShaderFeatures::UNCURVED, false)
        } else {
            scope
        }
    }

    /// What is not blended may be drawn into this instead; see [`Target::plain_view`](crate::Target::plain_view).
    pub fn plain_scope(self, pass: Pass, format: vk::Format, settings: &Settings) -> Option<Scope> {
        let serves = pass == Pass::Color && format == vk::Format::R8G8B8A8_SRGB && !self.is_indirect();
        serves.then(|| self.scope(pass, vk::Format::R8G8B8A8_UNORM, settings))
    }
}

pub struct Images {
    pub plan: Plan,
    pub depth: Image,
    pub scene: Option<Image>,
    /// Blurs go from one to the other.
    pub(super) glow: Option<[Image; 2]>,
    pub history: Option<History>,
    pub keys: Keys,
}

impl Images {
    pub fn new(gpu: &mut Gpu, plan: Plan, extent: vk::Extent2D) -> Result<Self> {
        let vk::Extent2D { width, height } = extent;
        let color = Usage::COLOR_ATTACHMENT | Usage::SAMPLED;
        let samples = plan.samples;
        let depth_usage = Usage::DEPTH_STENCIL_ATTACHMENT | if plan.history { Usage::SAMPLED } else { Usage::empty() };
        let depth = ImageDesc { samples, ..ImageDesc::new(plan.depth_format, width, height, depth_usage) };
        let scene = ImageDesc { samples, ..ImageDesc::new(HDR_FORMAT, width, height, color) };
        let small = ImageDesc::new(HDR_FORMAT, width.div_ceil(GLOW_REDUCTION), height.div_ceil(GLOW_REDUCTION), color);
        let (images, keys) = gpu.group(|gpu| {
            Ok(Self {
                plan,
                depth: gpu.image("depth", depth)?,
                scene: plan.is_indirect().then(|| gpu.image("scene", scene)).transpose()?,
                glow: if plan.glow { Some([gpu.image("glow.a", small)?, gpu.image("glow.b", small)?]) } else { None },
                history: plan.history.then(|| History::new(gpu, ImageDesc { samples: 1, ..scene })).transpose()?,
                keys: Keys::default(),
            })
        })?;
        Ok(Self { keys, ..images })
    }
}
