//! What the host and the renderer agree on: device features, and the images that are drawn to.

use super::tuning::{DeviceKind, Tuning};
use crate::error::{Error, Result};
use ash::vk;

/// The optional device features that sylva uses, and does without where they are missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Features {
    /// `geometryShader`, for silhouette fins. Without it bark has relief alone.
    pub geometry_shader: bool,
    /// `largePoints`, for far trees. Without it they are quads.
    pub large_points: bool,
    /// `samplerAnisotropy`.
    pub sampler_anisotropy: bool,
}

/// What to enable on the device, from [`requirements`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Requirements {
    /// The optional features that the device offers. Clear those that you will not enable.
    pub optional: Features,
    /// The device is layered over another API, as MoltenVK is. Enable `VK_KHR_portability_subset`, with
    /// [`Self::portability_features`].
    pub portability_subset: bool,
}

impl Requirements {
    /// The Vulkan 1.0 features to enable: the required ones and [`Self::optional`].
    pub fn features(&self) -> vk::PhysicalDeviceFeatures {
        vk::PhysicalDeviceFeatures::default()
            .multi_draw_indirect(true)
            .draw_indirect_first_instance(true)
            .independent_blend(true)
            .geometry_shader(self.optional.geometry_shader)
            .large_points(self.optional.large_points)
            .sampler_anisotropy(self.optional.sampler_anisotropy)
    }

    /// The Vulkan 1.3 features to enable.
    pub fn features13(&self) -> vk::PhysicalDeviceVulkan13Features<'static> {
        vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true).synchronization2(true)
    }

    /// The features of `VK_KHR_portability_subset` to enable, if [`Self::portability_subset`] is set.
    pub fn portability_features(&self) -> vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static> {
        vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default().mutable_comparison_samplers(true)
    }
}

/// Says what to enable on a device, before it is made.
///
/// # Errors
/// [`Error::Unsupported`] if it lacks Vulkan 1.3 or a required feature.
///
/// # Safety
/// `physical` belongs to `instance`, which was made for Vulkan 1.3.
pub unsafe fn requirements(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Requirements> {
    // SAFETY: the caller vouches for the handles.
    unsafe { requirements_with(instance, physical, false, None) }
}

/// With `extensions`, the device has those that stand in for Vulkan 1.3.
pub(crate) unsafe fn requirements_with(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
    extensions: bool,
    treat_as: Option<DeviceKind>,
) -> Result<Requirements> {
    // SAFETY: the caller vouches for the handles.
    let (properties, offered) =
        unsafe { (instance.get_physical_device_properties(physical), instance.get_physical_device_features(physical)) };
    let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
    let needs = [
        ("Vulkan 1.3", properties.api_version >= vk::API_VERSION_1_3 || extensions),
        ("multiDrawIndirect", offered.multi_draw_indirect == vk::TRUE),
        ("drawIndirectFirstInstance", offered.draw_indirect_first_instance == vk::TRUE),
        ("independentBlend", offered.independent_blend == vk::TRUE),
    ];
    if let Some((missing, _)) = needs.iter().find(|need| !need.1) {
        return Err(Error::Unsupported(format!("{name} lacks {missing}")));
    }
    let optional = Features {
        geometry_shader: offered.geometry_shader == vk::TRUE,
        large_points: offered.large_points == vk::TRUE,
        sampler_anisotropy: offered.sampler_anisotropy == vk::TRUE
            && Tuning::new(properties.device_type, treat_as).anisotropy,
    };
    // SAFETY: as above.
    let portability = unsafe { portability(instance, physical) };
    if portability.is_some_and(|offered| offered.mutable_comparison_samplers == vk::FALSE) {
        return Err(Error::Unsupported(format!("{name} lacks mutableComparisonSamplers")));
    }
    Ok(Requirements { optional, portability_subset: portability.is_some() })
}

/// What a device that is layered over another API can do, or `None` for any other device.
///
/// # Safety
/// As [`requirements`].
unsafe fn portability(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
) -> Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>> {
    let mut subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
    // SAFETY: the caller vouches for the handles, and the struct is asked for only where its extension is offered.
    unsafe {
        let offered = instance.enumerate_device_extension_properties(physical).ok()?;
        offered.iter().find(|it| it.extension_name_as_c_str() == Ok(ash::khr::portability_subset::NAME))?;
        instance.get_physical_device_features2(
            physical,
            &mut vk::PhysicalDeviceFeatures2::default().push_next(&mut subset),
        );
    }
    Some(subset)
}

/// The attachments of a rendering scope or subpass that the host has begun.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Attachments {
    /// The colour attachments' formats, in order; at most 8.
    pub color_formats: Vec<vk::Format>,
    /// The depth attachment's format.
    pub depth_format: vk::Format,
    /// For dynamic rendering, the stencil attachment's format if there is one.
    pub stencil_format: vk::Format,
    /// Samples a pixel.
    pub samples: u32,
    /// A classic render pass, or null for dynamic rendering. It must outlive the renderer.
    pub render_pass: vk::RenderPass,
    /// Its subpass.
    pub subpass: u32,
}

impl Attachments {
    /// Dynamic rendering with one sample and no stencil.
    pub fn new(color_formats: &[vk::Format], depth_format: vk::Format) -> Self {
        let (stencil_format, render_pass) = (vk::Format::UNDEFINED, vk::RenderPass::null());
        Self { color_formats: color_formats.into(), depth_format, stencil_format, samples: 1, render_pass, subpass: 0 }
    }
}

/// What [`Renderer::new`](crate::Renderer::new) is told about the host.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The optional features that the host turned on; Vulkan has no query for that.
    pub enabled: Features,
    /// How many frames the host records before it waits for the oldest, from 1 to 16.
    pub frames_in_flight: u32,
    /// Attachments that the host will draw to, checked now so that a choice which the device cannot meet fails early.
    pub attachments: Vec<Attachments>,
    /// The instance has `VK_EXT_debug_utils`: objects get names and passes get labels.
    pub debug_utils: bool,
    /// The host's pipeline cache, or null. It must outlive the renderer.
    pub pipeline_cache: vk::PipelineCache,
    /// Each frame's stretch of the ring buffer, at least 1 MB; a posed span takes 80 bytes. Near trees that do not
    /// fit sway as a whole instead of stem by stem.
    pub ring_bytes: u64,
    /// Take the code paths of this kind of device, whatever the device is.
    pub treat_as: Option<DeviceKind>,
}

impl Config {
    /// Two frames in flight and 16 MB of ring buffer for each.
    pub fn new(enabled: Features) -> Self {
        let pipeline_cache = vk::PipelineCache::null();
        Self {
            enabled,
            frames_in_flight: 2,
            attachments: Vec::new(),
            debug_utils: false,
            pipeline_cache,
            ring_bytes: 16 << 20,
            treat_as: None,
        }
    }
}

/// What a draw writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pass {
    /// Lit colour. An sRGB or 8-bit UNORM target gets sRGB-encoded values, a float target linear ones.
    Color,
    /// Depth alone, for a pre-pass or the host's shadow map.
    Depth,
    /// Three attachments: albedo with the share of the sky seen in alpha; the world normal × 0.5 + 0.5 with 1 for
    /// leaves in alpha; and motion in pixels. With two, motion is left out.
    GBuffer,
    /// Tree coverage as linear grey.
    Mask,
    /// Metres along the camera's axis. This and the rest want a float target.
    Distance,
    /// The world normal.
    Normal,
    /// Each point's place now less its place in the previous frame, in pixels, Y down.
    Motion,
    /// [`TreeId::index`](crate::TreeId::index) plus one: its low 16 bits in red and the rest in green.
    Id,
}

/// An image of the host's for [`Renderer::render`](crate::Renderer::render) to fill.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Target {
    /// A 2D colour attachment with one sample, level and layer, of the view's size. Its contents are discarded.
    pub image: vk::Image,
    /// A view of it.
    pub view: vk::ImageView,
    /// That view's format.
    pub format: vk::Format,
    /// The layout to leave it in. A barrier to all later commands is included.
    pub final_layout: vk::ImageLayout,
    /// What to write; any but [`Pass::Depth`] and [`Pass::GBuffer`].
    pub pass: Pass,
    /// Optionally a second view of an `R8G8B8A8_SRGB` image as `R8G8B8A8_UNORM`, or null. All that is not blended is
    /// drawn through it, which a CPU device does a fifth faster.
    pub plain_view: vk::ImageView,
}

impl Target {
    /// A target for [`Pass::Color`].
    pub fn new(image: vk::Image, view: vk::ImageView, format: vk::Format, final_layout: vk::ImageLayout) -> Self {
        Self { image, view, format, final_layout, pass: Pass::Color, plain_view: vk::ImageView::null() }
    }
}

/// Asks the device what it can draw to.
pub(super) struct Formats {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub samples: vk::SampleCountFlags,
}

impl Formats {
    fn offers(&self, format: vk::Format, feature: vk::FormatFeatureFlags) -> bool {
        // SAFETY: the host keeps its instance alive as long as the renderer.
        let properties = unsafe { self.instance.get_physical_device_format_properties(self.physical, format) };
        properties.optimal_tiling_features.contains(feature)
    }

    /// The most samples, up to `wanted`, that the device has.
    pub fn samples_up_to(&self, wanted: u32) -> u32 {
        1 << (self.samples.as_raw() & ((2 << wanted.max(1).ilog2()) - 1)).max(1).ilog2()
    }

    pub fn check(&self, attachments: &Attachments) -> Result<()> {
        use vk::FormatFeatureFlags as Feature;
        let refuse = |what: String| Err(Error::Unsupported(format!("the device cannot draw to {what}")));
        let Attachments { color_formats, depth_format, samples, .. } = attachments;
        if let Some(format) = color_formats.iter().find(|format| !self.offers(**format, Feature::COLOR_ATTACHMENT)) {
            return refuse(format!("the colour format {format:?}"));
        }
        if !self.offers(*depth_format, Feature::DEPTH_STENCIL_ATTACHMENT) {
            return refuse(format!("the depth format {depth_format:?}"));
        }
        if color_formats.len() > 8 {
            return refuse(format!("{} colour attachments", color_formats.len()));
        }
        if *samples > 64 || self.samples_up_to(*samples) != *samples {
            return refuse(format!("{samples} samples a pixel; it offers {:?}", self.samples));
        }
        Ok(())
    }
}

/// Whether a target of `format` is for display but does not encode to sRGB by itself.
pub(super) fn needs_encoding(format: vk::Format) -> bool {
    use vk::Format as F;
    [
        F::R8G8B8A8_UNORM,
        F::B8G8R8A8_UNORM,
        F::A8B8G8R8_UNORM_PACK32,
        F::A2B10G10R10_UNORM_PACK32,
        F::A2R10G10B10_UNORM_PACK32,
        F::R5G6B5_UNORM_PACK16,
        F::B5G6R5_UNORM_PACK16,
        F::R16G16B16A16_UNORM,
    ]
    .contains(&format)
}
