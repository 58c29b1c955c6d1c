//! The structs of the C API. Each starts with its own size, so that it can grow; zero means the default.

use super::given;
use super::resources::{SylvaMemoryBlock, SylvaMemoryRequest};
use crate::{Attachments, Camera, Error, Form, Pass, Placement, Result};
use ash::vk::{
    Device as VkDevice, Format as VkFormat, Image as VkImage, ImageLayout as VkImageLayout, ImageView as VkImageView,
};
use ash::vk::{
    Instance as VkInstance, PhysicalDevice as VkPhysicalDevice, PhysicalDeviceFeatures as VkPhysicalDeviceFeatures,
};
use ash::vk::{PFN_vkGetInstanceProcAddr, PipelineCache as VkPipelineCache, RenderPass as VkRenderPass};
use glam::{Mat4, Quat, Vec3};
use std::ffi::{c_char, c_void};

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
    /// The budget for baked views; 384 MB by default.
    pub baked_view_bytes: u64,
    /// "cpu" or "gpu" to take the code paths of that kind of device, or null.
    pub treat_as: *const c_char,
    /// The host's allocator: both functions, or neither. The first fills in `block`, or returns false if there is no room.
    /// They are called from within the renderer's own calls.
    pub allocate: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            request: *const SylvaMemoryRequest,
            block: *mut SylvaMemoryBlock,
        ) -> bool,
    >,
    pub free: Option<unsafe extern "C" fn(user: *mut c_void, block: *const SylvaMemoryBlock)>,
    pub memory_user: *mut c_void,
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
    /// A `SYLVA_FORM_`, or 0 to stretch the open variant.
    pub form: u32,
    /// The host's own number, which queries and `SYLVA_PASS_USER_VALUE` give back.
    pub user_value: u32,
    /// Where a call takes several models or plants: the number of this tree's.
    pub model: u32,
    /// The tint replaces the tree's colour.
    pub painted: bool,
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
    /// With a right eye here, this is the left, and the view draws both into multiview attachments.
    pub right_eye: *const SylvaCamera,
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
    /// Depth is tested and never written.
    pub read_only_depth: bool,
    /// The scope has the view mask 3, for two eyes.
    pub multiview: bool,
    /// Wherever a surface is drawn, the bits of the stencil in `stencil_mask` get those of `stencil_value`.
    pub stencil_mask: u8,
    pub stencil_value: u8,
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
pub const SYLVA_PASS_USER_VALUE: u32 = 8;
/// Albedo, normal, motion and material.
pub const SYLVA_PASS_FULL_GBUFFER: u32 = 9;

pub const SYLVA_FORM_OPEN: u32 = 1;
pub const SYLVA_FORM_EDGE: u32 = 2;
pub const SYLVA_FORM_STAND: u32 = 3;
pub const SYLVA_FORM_SHADED: u32 = 4;
pub const SYLVA_FORM_DEAD: u32 = 5;

pub(super) const FORMS: [(u32, Option<Form>); 6] = [
    (0, None),
    (SYLVA_FORM_OPEN, Some(Form::Open)),
    (SYLVA_FORM_EDGE, Some(Form::Edge)),
    (SYLVA_FORM_STAND, Some(Form::Stand)),
    (SYLVA_FORM_SHADED, Some(Form::Shaded)),
    (SYLVA_FORM_DEAD, Some(Form::Dead)),
];

/// What the constant `number` stands for among `all` of its `kind`.
pub(super) fn numbered<T: Copy>(all: &[(u32, T)], number: u32, kind: &str) -> Result<T> {
    let found = all.iter().find(|entry| entry.0 == number);
    found.map(|entry| entry.1).ok_or_else(|| Error::Misuse(format!("there is no {kind} {number}")))
}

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
        SYLVA_PASS_USER_VALUE => Pass::UserValue,
        SYLVA_PASS_FULL_GBUFFER => Pass::FullGBuffer,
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

/// The addresses of the `count` structs of an array, whose stride is the size of the first.
///
/// # Safety
/// As [`sized`] for each.
pub(super) unsafe fn strided<T>(first: *const T, count: usize, name: &str) -> Result<impl Iterator<Item = *const T>> {
    // SAFETY: the caller vouches for the pointer.
    let stride = if count == 0 { 0 } else { *given(unsafe { first.cast::<usize>().as_ref() }, name)? };
    Ok((0..count).map(move |at| first.wrapping_byte_add(at * stride)))
}

/// Copies of them.
///
/// # Safety
/// As [`strided`].
pub(super) unsafe fn all_sized<T>(first: *const T, count: usize, name: &str) -> Result<Vec<T>> {
    // SAFETY: the caller vouches for all.
    unsafe { strided(first, count, name)?.map(|each| sized(each, name)).collect() }
}

/// Each with the number of its model.
///
/// # Safety
/// As [`strided`].
pub(super) unsafe fn placements(first: *const SylvaPlacement, count: usize) -> Result<Vec<(usize, Placement)>> {
    // SAFETY: the caller vouches for all.
    let all = unsafe { all_sized(first, count, "the placements") }?;
    all.into_iter().map(|it| Ok((it.model as usize, it.try_into()?))).collect()
}

impl TryFrom<SylvaPlacement> for Placement {
    type Error = Error;

    fn try_from(it: SylvaPlacement) -> Result<Self> {
        let (or_one, set) = (
            |three: [f32; 3]| if three == [0.0; 3] { Vec3::ONE } else { three.into() },
            |metres: f32| (metres != 0.0).then_some(metres),
        );
        Ok(Self {
            form: numbered(&FORMS, it.form, "form")?,
            user_value: it.user_value,
            painted: it.painted,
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
        })
    }
}

impl From<SylvaAttachments> for Attachments {
    fn from(it: SylvaAttachments) -> Self {
        let color_formats = it.color_formats.into_iter().take_while(|format| *format != VkFormat::UNDEFINED).collect();
        Self {
            color_formats,
            depth_format: it.depth_format,
            stencil_format: it.stencil_format,
            samples: it.samples.max(1),
            render_pass: it.render_pass,
            subpass: it.subpass,
            read_only_depth: it.read_only_depth,
            stencil_value: (it.stencil_mask != 0).then_some(it.stencil_value),
            stencil_mask: it.stencil_mask,
            multiview: it.multiview,
        }
    }
}

/// # Safety
/// As [`sized`], also for its previous camera.
unsafe fn eye(pointer: *const SylvaCamera) -> Result<Camera> {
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

/// # Safety
/// As [`sized`], also for its right eye and their previous cameras.
pub(super) unsafe fn camera(pointer: *const SylvaCamera) -> Result<Camera> {
    // SAFETY: the caller vouches for all.
    unsafe {
        let right = sized(pointer, "the camera")?.right_eye;
        if right.is_null() { eye(pointer) } else { Camera::stereo(&eye(pointer)?, &eye(right)?) }
    }
}

impl From<crate::Capsule> for SylvaCapsule {
    fn from(it: crate::Capsule) -> Self {
        Self { start: it.start.into(), end: it.end.into(), radius_m: it.radius_m }
    }
}
