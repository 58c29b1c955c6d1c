//! The structs of the C API. Each starts with its own size, so that it can grow; zero means the default.

use super::given;
use crate::{Attachments, Camera, Error, Pass, Placement, Result};
use ash::vk::{
    Device as VkDevice, Format as VkFormat, Image as VkImage, ImageLayout as VkImageLayout, ImageView as VkImageView,
};
use ash::vk::{
    Instance as VkInstance, PhysicalDevice as VkPhysicalDevice, PhysicalDeviceFeatures as VkPhysicalDeviceFeatures,
};
use ash::vk::{PFN_vkGetInstanceProcAddr, PipelineCache as VkPipelineCache, RenderPass as VkRenderPass};
use glam::{Mat4, Quat, Vec3};

/// cbindgen:ignore
pub type SylvaLoader = Option<PFN_vkGetInstanceProcAddr>;

// Short arrays, which C passes as pointers. They are read during the call alone.
/// cbindgen:ignore
pub type SylvaDoubles2 = Option<&'static [f64; 2]>;
/// cbindgen:ignore
pub type SylvaDoubles3 = Option<&'static [f64; 3]>;
/// cbindgen:ignore
pub type SylvaDoubles16 = Option<&'static [f64; 16]>;
/// cbindgen:ignore
pub type SylvaFloats3 = Option<&'static [f32; 3]>;
/// cbindgen:ignore
pub type SylvaCounts3 = Option<&'static [u16; 3]>;

/// What sylva is told about the host.
#[repr(C)]
pub struct SylvaConfig {
    pub size: usize,
    /// The host's `vkGetInstanceProcAddr`.
    pub loader: SylvaLoader,
    pub instance: VkInstance,
    pub physical_device: VkPhysicalDevice,
    pub device: VkDevice,
    /// The features that the device was made with; if null, no optional one is used.
    pub enabled: *const VkPhysicalDeviceFeatures,
    pub pipeline_cache: VkPipelineCache,
    /// Each frame's stretch of the ring buffer at the start; 4 MB by default.
    pub ring_bytes: u64,
    /// From 1 to 16; 2 by default.
    pub frames_in_flight: u32,
    /// The instance has `VK_EXT_debug_utils`.
    pub debug_utils: bool,
}

/// Where one tree stands. Zero keeps the species' own measure.
#[repr(C)]
pub struct SylvaPlacement {
    pub size: usize,
    pub x: f64,
    pub z: f64,
    /// Used if `has_elevation`; otherwise the tree stands on the terrain.
    pub elevation_m: f32,
    pub has_elevation: bool,
    pub follow_slope: bool,
    pub variant: u32,
    pub yaw_deg: f32,
    pub lean_deg: [f32; 2],
    pub scale: [f32; 3],
    pub tint: [f32; 3],
    pub height_m: f32,
    pub crown_radius_m: f32,
    pub crown_base_m: f32,
    pub diameter_m: f32,
}

/// A camera that looks along its own -Z, with its +Y up.
#[repr(C)]
pub struct SylvaCamera {
    pub size: usize,
    pub eye: [f64; 3],
    /// A unit quaternion: x, y, z, w.
    pub orientation: [f32; 4],
    /// To Vulkan's clip space, column by column, without jitter. Any convention of depth will do.
    pub projection: [f32; 16],
    pub jitter_px: [f32; 2],
    /// Where it was in the previous frame, for motion vectors, or null.
    pub previous: *const SylvaCamera,
}

/// Sun, sky and fog in linear light.
#[repr(C)]
pub struct SylvaLighting {
    pub size: usize,
    /// The unit vector toward the sun.
    pub sun_direction: [f32; 3],
    pub sun_light: [f32; 3],
    pub sky_light: [f32; 3],
    pub zenith: [f32; 3],
    pub haze_color: [f32; 3],
    pub haze_per_m: f32,
}

/// The attachments of a rendering scope or subpass that the host has begun.
#[repr(C)]
pub struct SylvaAttachments {
    pub size: usize,
    /// The colour attachments' formats, up to the first that is undefined.
    pub color_formats: [VkFormat; 8],
    pub depth_format: VkFormat,
    pub stencil_format: VkFormat,
    pub samples: u32,
    pub subpass: u32,
    /// Null for dynamic rendering.
    pub render_pass: VkRenderPass,
}

/// A colour image of the view's size, for sylva to fill.
#[repr(C)]
pub struct SylvaTarget {
    pub size: usize,
    pub image: VkImage,
    pub view: VkImageView,
    pub format: VkFormat,
    /// The layout to leave it in.
    pub final_layout: VkImageLayout,
}

/// A piece of a trunk: all points within `radius_m` of a line.
#[repr(C)]
pub struct SylvaCapsule {
    pub start: [f64; 3],
    pub end: [f64; 3],
    pub radius_m: f32,
}

/// Lit colour.
pub const SYLVA_PASS_COLOR: u32 = 0;
/// Depth alone, for a pre-pass or a shadow map.
pub const SYLVA_PASS_DEPTH: u32 = 1;
/// Albedo, normal and motion.
pub const SYLVA_PASS_GBUFFER: u32 = 2;
pub const SYLVA_PASS_MASK: u32 = 3;
pub const SYLVA_PASS_DISTANCE: u32 = 4;
pub const SYLVA_PASS_NORMAL: u32 = 5;
pub const SYLVA_PASS_MOTION: u32 = 6;
pub const SYLVA_PASS_ID: u32 = 7;

pub(super) fn pass(number: u32) -> Result<Pass> {
    Ok(match number {
        SYLVA_PASS_COLOR => Pass::Color,
        SYLVA_PASS_DEPTH => Pass::Depth,
        SYLVA_PASS_GBUFFER => Pass::GBuffer,
        SYLVA_PASS_MASK => Pass::Mask,
        SYLVA_PASS_DISTANCE => Pass::Distance,
        SYLVA_PASS_NORMAL => Pass::Normal,
        SYLVA_PASS_MOTION => Pass::Motion,
        SYLVA_PASS_ID => Pass::Id,
        _ => return Err(Error::Misuse(format!("there is no pass {number}"))),
    })
}

/// A copy of a struct that may be older and shorter than ours.
///
/// # Safety
/// `T` is one of the structs above, and `pointer` is null or points at as many bytes as its first member says.
pub(super) unsafe fn sized<T>(pointer: *const T, name: &str) -> Result<T> {
    // SAFETY: the caller vouches for the pointer, and all zeros are a value of each of these structs.
    unsafe {
        let (size, mut copy) = (*given(pointer.cast::<usize>().as_ref(), name)?, std::mem::zeroed::<T>());
        if size < size_of::<usize>() {
            return Err(Error::Misuse(format!("set the size of {name} to its sizeof")));
        }
        std::ptr::copy_nonoverlapping(pointer.cast::<u8>(), (&raw mut copy).cast(), size.min(size_of::<T>()));
        Ok(copy)
    }
}

impl From<SylvaPlacement> for Placement {
    fn from(it: SylvaPlacement) -> Self {
        let (or_one, set) = (
            |three: [f32; 3]| if three == [0.0; 3] { Vec3::ONE } else { three.into() },
            |metres: f32| (metres != 0.0).then_some(metres),
        );
        Self {
            elevation_m: it.has_elevation.then_some(it.elevation_m),
            variant: it.variant,
            yaw_deg: it.yaw_deg,
            lean_deg: it.lean_deg.into(),
            scale: or_one(it.scale),
            tint: or_one(it.tint),
            height_m: set(it.height_m),
            crown_radius_m: set(it.crown_radius_m),
            crown_base_m: set(it.crown_base_m),
            diameter_m: set(it.diameter_m),
            follow_slope: it.follow_slope,
            ..Self::at(it.x, it.z)
        }
    }
}

impl From<SylvaAttachments> for Attachments {
    fn from(it: SylvaAttachments) -> Self {
        let color_formats = it.color_formats.into_iter().take_while(|format| *format != VkFormat::UNDEFINED).collect();
        let SylvaAttachments { depth_format, stencil_format, render_pass, subpass, .. } = it;
        Self { color_formats, depth_format, stencil_format, samples: it.samples.max(1), render_pass, subpass }
    }
}

/// # Safety
/// As [`sized`], also for its previous camera.
pub(super) unsafe fn camera(pointer: *const SylvaCamera) -> Result<Camera> {
    let plain = |it: &SylvaCamera| {
        Camera::new(it.eye.into(), Quat::from_array(it.orientation), Mat4::from_cols_array(&it.projection))
    };
    // SAFETY: the caller vouches for both.
    let own = unsafe { sized(pointer, "the camera") }?;
    // SAFETY: as above.
    let previous =
        unsafe { sized(if own.previous.is_null() { pointer } else { own.previous }, "the previous camera") }?;
    let mut camera = plain(&own).with_previous(&plain(&previous));
    camera.jitter_px = own.jitter_px.into();
    Ok(camera)
}
