//! Asks the device what it can draw to.

use crate::error::{Error, Result};
use crate::render::api::{Attachments, Drawing, Pass};
use ash::vk::{self, Format, FormatFeatureFlags as Feature, Handle, ImageUsageFlags as Usage};

#[derive(Clone)]
pub struct Formats {
    instance: ash::Instance,
    physical: vk::PhysicalDevice,
    limits: vk::PhysicalDeviceLimits,
    /// For the renderer's own depth buffers and shadow maps.
    pub depth: Format,
}

impl Formats {
    /// # Safety
    /// `physical` belongs to `instance`, which outlives the result.
    pub unsafe fn new(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Self {
        // SAFETY: the caller vouches for the handles.
        let limits = unsafe { instance.get_physical_device_properties(physical) }.limits;
        let mut formats = Self { instance: instance.clone(), physical, limits, depth: Format::D16_UNORM };
        // Vulkan promises that one of the finer two can be drawn to, but only that the coarsest can be sampled too.
        let serves =
            |format: &Format| formats.offers(*format, Feature::DEPTH_STENCIL_ATTACHMENT | Feature::SAMPLED_IMAGE);
        formats.depth =
            [Format::D32_SFLOAT, Format::X8_D24_UNORM_PACK32].into_iter().find(serves).unwrap_or(formats.depth);
        formats
    }

    fn offers(&self, format: Format, feature: Feature) -> bool {
        // SAFETY: the instance outlives this.
        let properties = unsafe { self.instance.get_physical_device_format_properties(self.physical, format) };
        properties.optimal_tiling_features.contains(feature)
    }

    /// The sample counts that an image can have, a bit each.
    fn sample_counts(&self, format: Format, usage: Usage) -> u32 {
        let kind = vk::ImageType::TYPE_2D;
        let tiling = vk::ImageTiling::OPTIMAL;
        // SAFETY: the instance outlives this.
        let properties = unsafe {
            self.instance.get_physical_device_image_format_properties(
                self.physical,
                format,
                kind,
                tiling,
                usage,
                Default::default(),
            )
        };
        properties.map_or(0, |properties| properties.sample_counts.as_raw())
    }

    /// Those of a scope with `colors`, which also have `usage`, and `depth`.
    fn scope_sample_counts(&self, colors: &[Format], usage: Usage, depth: Format) -> u32 {
        let depth = self.sample_counts(depth, Usage::DEPTH_STENCIL_ATTACHMENT)
            & self.limits.framebuffer_depth_sample_counts.as_raw();
        let color = |format: &Format| {
            self.sample_counts(*format, Usage::COLOR_ATTACHMENT | usage)
                & self.limits.framebuffer_color_sample_counts.as_raw()
        };
        colors.iter().map(color).fold(depth, |all, one| all & one)
    }

    /// The most samples, up to `wanted`, for a colour image of the renderer's own that a shader then reads; with
    /// `reads_depth`, for its depth image too.
    pub fn samples_up_to(&self, color: Format, wanted: u32, reads_depth: bool) -> u32 {
        let mut offered = self.scope_sample_counts(&[color], Usage::SAMPLED, self.depth);
        if reads_depth {
            offered &= self.sample_counts(self.depth, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED);
        }
        let at_most_wanted = (2 << wanted.max(1).ilog2()) - 1;
        1 << (offered & at_most_wanted).max(1).ilog2()
    }

    /// Whether the device can draw to `attachments` at all.
    pub fn check(&self, attachments: &Attachments) -> Result<()> {
        let refuse = |what: String| Err(Error::Unsupported(format!("the device cannot draw to {what}")));
        let Attachments { color_formats, depth_format, samples, .. } = attachments;
        if let Some(format) = color_formats.iter().find(|format| !self.offers(**format, Feature::COLOR_ATTACHMENT)) {
            return refuse(format!("the colour format {format:?}"));
        }
        if !self.offers(*depth_format, Feature::DEPTH_STENCIL_ATTACHMENT) {
            return refuse(format!("the depth format {depth_format:?}"));
        }
        if color_formats.len() > self.limits.max_color_attachments.min(8) as usize {
            return refuse(format!("{} colour attachments", color_formats.len()));
        }
        let lacks_stencil = attachments.render_pass.is_null() && attachments.stencil_format == Format::UNDEFINED;
        if attachments.stencil_value.is_some() && lacks_stencil {
            return Err(Error::Misuse("a stencil value needs the format of a stencil attachment".into()));
        }
        let offered = self.scope_sample_counts(color_formats, Usage::empty(), *depth_format);
        if !samples.is_power_of_two() || offered & samples == 0 {
            return refuse(format!(
                "{samples} samples a pixel; it offers {:?}",
                vk::SampleCountFlags::from_raw(offered)
            ));
        }
        Ok(())
    }

    /// Whether it can be drawn to in this way.
    pub fn check_drawing(&self, drawing: &Drawing) -> Result<()> {
        match drawing {
            Drawing::Draw(pass, attachments) => self.check_pass(*pass, attachments),
            Drawing::Cast(attachments) => self.check(attachments),
            Drawing::Render(pass, _) if pass.attachments() != [1, 1] => {
                Err(Error::Misuse(format!("the pass {pass:?} needs the host's attachments; use `draw`")))
            }
            Drawing::Render(pass, format) => self.check_pass(*pass, &Attachments::new(&[*format], self.depth)),
        }
    }

    fn check_pass(&self, pass: Pass, attachments: &Attachments) -> Result<()> {
        self.check(attachments)?;
        let [needed, most] = pass.attachments();
        if attachments.color_formats.len() < needed {
            return Err(Error::Misuse(format!("the pass {pass:?} needs {needed} colour attachments")));
        }
        if matches!(pass, Pass::Color | Pass::Mask)
            && !self.offers(attachments.color_formats[0], Feature::COLOR_ATTACHMENT_BLEND)
        {
            let format = attachments.color_formats[0];
            return Err(Error::Unsupported(format!(
                "the device cannot blend into {format:?}, which the pass {pass:?} needs"
            )));
        }
        let takes_integers = matches!(pass, Pass::Id | Pass::UserValue);
        let is_unfit = |format: &&Format| holds_integers(**format) && !(takes_integers && holds_words(**format));
        if let Some(format) = attachments.color_formats.iter().take(most).find(is_unfit) {
            let fit = if takes_integers { "floats or 32-bit unsigned integers" } else { "no integers" };
            return Err(Error::Misuse(format!("the pass {pass:?} writes {fit}, so it cannot draw to {format:?}")));
        }
        Ok(())
    }
}

/// Whether a target of `format` is for display but does not encode to sRGB by itself.
pub(super) fn needs_encoding(format: Format) -> bool {
    [
        Format::R8G8B8A8_UNORM,
        Format::B8G8R8A8_UNORM,
        Format::A8B8G8R8_UNORM_PACK32,
        Format::A2B10G10R10_UNORM_PACK32,
        Format::A2R10G10B10_UNORM_PACK32,
        Format::R5G6B5_UNORM_PACK16,
        Format::B5G6R5_UNORM_PACK16,
        Format::R16G16B16A16_UNORM,
    ]
    .contains(&format)
}

/// Vulkan has no query for this, but the names of those formats say it.
fn holds_integers(format: Format) -> bool {
    format!("{format:?}").contains("INT")
}

/// Whether its channels are 32-bit unsigned integers.
pub(super) fn holds_words(format: Format) -> bool {
    [Format::R32_UINT, Format::R32G32_UINT, Format::R32G32B32A32_UINT].contains(&format)
}
