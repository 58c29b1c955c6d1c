//! What the host and the renderer agree on: device features, and the limits of the renderer.

use super::target::Attachments;
use super::tuning::{DeviceKind, Tuning};
use crate::error::{Error, Result, bail};
use crate::gpu::DeviceMemory;
use ash::vk;
use std::sync::Arc;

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
        ("six storage buffers in a shader stage", properties.limits.max_per_stage_descriptor_storage_buffers >= 6),
        ("19 sampled images in a shader stage", properties.limits.max_per_stage_descriptor_sampled_images >= 19),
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
    /// The host's pipeline cache, or null. It must outlive the renderer, and is used from several threads at once.
    pub pipeline_cache: vk::PipelineCache,
    /// Each frame's stretch of the ring buffer at the start, at least 1 MB. It grows when a frame needs more.
    pub ring_bytes: u64,
    /// Take the code paths of this kind of device, whatever the device is.
    pub treat_as: Option<DeviceKind>,
    /// The budget for the baked views that sprites show, at least 16 MB. When those in view would take more, their
    /// finest levels are left out, and [`Stats::coarse_variants`](crate::Stats::coarse_variants) says so.
    pub baked_view_bytes: u64,
    /// The host's allocator, for all of the renderer's buffers and images.
    pub memory: Option<Arc<dyn DeviceMemory>>,
}

impl Config {
    /// Two frames in flight and 4 MB of ring buffer for each, and 384 MB for baked views.
    pub fn new(enabled: Features) -> Self {
        let pipeline_cache = vk::PipelineCache::null();
        Self {
            enabled,
            frames_in_flight: 2,
            attachments: Vec::new(),
            debug_utils: false,
            pipeline_cache,
            ring_bytes: 4 << 20,
            treat_as: None,
            baked_view_bytes: 384 << 20,
            memory: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Self { frames_in_flight, ring_bytes, baked_view_bytes, .. } = *self;
        if !(1..=16).contains(&frames_in_flight) {
            bail!("frames_in_flight is {frames_in_flight}, expected 1 to 16");
        }
        if ring_bytes < 1 << 20 || ring_bytes.saturating_mul(frames_in_flight.into()) > 2 << 30 {
            bail!("ring_bytes is {ring_bytes}, expected at least 1 MB, and at most 2 GB for all frames in flight");
        }
        if baked_view_bytes < 16 << 20 {
            bail!("baked_view_bytes is {baked_view_bytes}, expected at least 16 MB");
        }
        Ok(())
    }
}
