//! The images of the renderer's own that a picture is drawn through.

use super::history::History;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Keys};
use crate::layout::ShaderFeatures;
use crate::render::api::{Attachments, Pass, Settings, Tuning};
use crate::render::pipeline::{Formats, Scope};
use ash::vk::{self, Format, ImageUsageFlags as Usage};

pub(super) const HDR_FORMAT: Format = Format::R16G16B16A16_SFLOAT;
/// Enough for a picture of bytes once it has been through the tone curve, and half as much to store and move.
const CURVED_FORMAT: Format = Format::R8G8B8A8_SRGB;
/// The same without the encoding.
const PLAIN_FORMAT: Format = Format::R8G8B8A8_UNORM;
const BYTE_FORMATS: [Format; 4] = [CURVED_FORMAT, PLAIN_FORMAT, Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM];
/// The glow has this many times fewer pixels each way.
pub(super) const GLOW_REDUCTION: u32 = 4;

/// Which images a picture needs.
#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    pub(super) samples: u32,
    pub glow: bool,
    /// Each picture is blended into the earlier ones.
    pub history: bool,
    /// Any scene goes through the tone curve as it is drawn, and not in the resolve.
    pub(super) is_curved: bool,
    encode_in_shader: bool,
    depth_format: Format,
}

impl Plan {
    /// For a target of `format`.
    pub fn new(formats: &Formats, tuning: Tuning, settings: &Settings, pass: Pass, format: Format) -> Self {
        let history = pass == Pass::Color && settings.blends_frames();
        // Earlier frames are blended in too small steps for bytes.
        let is_curved = pass == Pass::Color && settings.tone_curve && !history && BYTE_FORMATS.contains(&format);
        let wanted = if matches!(pass, Pass::Color | Pass::Mask) { settings.msaa } else { 1 };
        Self {
            samples: formats.samples_up_to(if is_curved { CURVED_FORMAT } else { HDR_FORMAT }, wanted, history),
            glow: pass == Pass::Color && settings.sky && (settings.bloom || settings.god_rays),
            history,
            is_curved,
            encode_in_shader: tuning.encode_in_shader,
            depth_format: formats.depth,
        }
    }

    /// Whether the scene goes to an image of the renderer's own first.
    pub fn is_indirect(self) -> bool {
        self.glow || self.history || self.samples > 1
    }

    /// Of that image.
    fn scene_format(self) -> Format {
        if self.is_curved { CURVED_FORMAT } else { HDR_FORMAT }
    }

    /// Whether that has a second view, as a target can.
    pub fn has_plain_scene(self) -> bool {
        self.is_indirect() && self.is_curved && self.encode_in_shader
    }

    fn scope_of(self, pass: Pass, format: Format, settings: &Settings) -> Scope {
        let attachments = Attachments { samples: self.samples, ..Attachments::new(&[format], self.depth_format) };
        let scope = Scope::new(attachments, pass.into(), settings);
        match (self.is_indirect(), self.is_curved) {
            (false, _) => scope,
            (true, true) => scope.with(ShaderFeatures::CURVED_SCENE, true),
            // The resolve then has the say on the tone curve.
            (true, false) => scope.with(ShaderFeatures::HDR, true).with(ShaderFeatures::UNCURVED, false),
        }
    }

    /// What the scene is drawn into, on its way to a target of `format`.
    pub fn scope(self, pass: Pass, format: Format, settings: &Settings) -> Scope {
        self.scope_of(pass, if self.is_indirect() { self.scene_format() } else { format }, settings)
    }

    /// What is not blended may be drawn into this instead; see [`Target::plain_view`](crate::Target::plain_view).
    pub fn plain_scope(self, pass: Pass, format: Format, settings: &Settings) -> Option<Scope> {
        let serves_target = pass == Pass::Color && format == CURVED_FORMAT && !self.is_indirect();
        (serves_target || self.has_plain_scene()).then(|| self.scope_of(pass, PLAIN_FORMAT, settings))
    }
}

pub struct Images {
    pub plan: Plan,
    pub depth: Image,
    pub scene: Option<Image>,
    /// Its view for the plain scope, or null.
    pub plain_view: vk::ImageView,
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
        let flags = if plan.has_plain_scene() { vk::ImageCreateFlags::MUTABLE_FORMAT } else { Default::default() };
        let desc = ImageDesc { samples, flags, ..ImageDesc::new(plan.scene_format(), width, height, color) };
        let small = ImageDesc::new(HDR_FORMAT, width.div_ceil(GLOW_REDUCTION), height.div_ceil(GLOW_REDUCTION), color);
        let (images, keys) = gpu.group(|gpu| {
            let scene = plan.is_indirect().then(|| gpu.image("scene", desc)).transpose()?;
            let plain_view = scene
                .as_ref()
                .filter(|_| plan.has_plain_scene())
                .map(|scene| gpu.image_view("scene.plain", scene.handle, PLAIN_FORMAT, desc.range(), false));
            Ok(Self {
                plan,
                plain_view: plain_view.transpose()?.unwrap_or_default(),
                depth: gpu.image("depth", depth)?,
                scene,
                glow: if plan.glow { Some([gpu.image("glow.a", small)?, gpu.image("glow.b", small)?]) } else { None },
                history: plan.history.then(|| History::new(gpu, ImageDesc { samples: 1, ..desc })).transpose()?,
                keys: Keys::default(),
            })
        })?;
        Ok(Self { keys, ..images })
    }
}
