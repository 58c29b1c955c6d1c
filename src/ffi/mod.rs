//! The C API: the public API in C's terms, with no behaviour of its own. `include/sylva.h` is generated from here.
#![allow(clippy::missing_safety_doc, reason = "the header states the rules for all functions once")]

mod floor;
mod frame;
mod models;
mod queries;
mod resources;
mod scene;
mod tiles;
mod types;
mod weather;

use crate::{Config, Error, Features, FrameDesc, Renderer, Result, Wind};
use ash::vk::{self, PFN_vkGetInstanceProcAddr};
use ash::vk::{
    Instance as VkInstance, PhysicalDevice as VkPhysicalDevice, PhysicalDeviceFeatures as VkPhysicalDeviceFeatures,
};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use types::{SylvaConfig, sized};

/// What a call came to. After anything but `SYLVA_OK`, `sylva_last_error` says more.
#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
#[allow(non_camel_case_types, reason = "these are C's names")]
pub enum SylvaStatus {
    SYLVA_OK = 0,
    /// A file or a value is not what it must be.
    SYLVA_INVALID = 1,
    /// A file could not be read.
    SYLVA_IO = 2,
    /// The device lacks something that was asked for.
    SYLVA_UNSUPPORTED = 3,
    /// A Vulkan call failed; the device may be lost or out of memory.
    SYLVA_VULKAN = 4,
    /// A call came out of order, or with a null pointer or a stale id.
    SYLVA_MISUSE = 5,
    /// A fault in sylva. Destroy the renderer.
    SYLVA_BUG = 6,
}

/// A renderer, with the wind, light and settings of its next frame.
pub struct Sylva {
    renderer: Renderer,
    frame: FrameDesc,
    last_wind: Option<Wind>,
}

thread_local!(static LAST_ERROR: RefCell<CString> = RefCell::default());

fn guard(call: impl FnOnce() -> Result<()>) -> SylvaStatus {
    let (status, message) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => return SylvaStatus::SYLVA_OK,
        Ok(Err(error @ Error::Invalid { .. })) => (SylvaStatus::SYLVA_INVALID, error.to_string()),
        Ok(Err(error @ Error::Io { .. })) => (SylvaStatus::SYLVA_IO, error.to_string()),
        Ok(Err(error @ Error::Unsupported(_))) => (SylvaStatus::SYLVA_UNSUPPORTED, error.to_string()),
        Ok(Err(error @ Error::Vulkan { .. })) => (SylvaStatus::SYLVA_VULKAN, error.to_string()),
        Ok(Err(error @ Error::Misuse(_))) => (SylvaStatus::SYLVA_MISUSE, error.to_string()),
        Err(_) => (SylvaStatus::SYLVA_BUG, "sylva has met a fault of its own; standard error says where".into()),
    };
    LAST_ERROR.set(c_text(&message));
    status
}

fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn given<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Error::Misuse(format!("{name} is null")))
}

fn with(sylva: Option<&mut Sylva>, call: impl FnOnce(&mut Sylva) -> Result<()>) -> SylvaStatus {
    guard(|| call(given(sylva, "the renderer")?))
}

/// # Safety
/// `pointer` is null, or a string that ends in a zero.
unsafe fn text(pointer: *const c_char, name: &str) -> Result<String> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    given((!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into()), name)
}

/// # Safety
/// `pointer` is null, or points at `count` values that outlive the result.
unsafe fn slice<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: it is not null, and the caller vouches for the rest.
    given((!pointer.is_null()).then(|| unsafe { std::slice::from_raw_parts(pointer, count) }), name)
}

/// Writes at most `*count` of `all`, and sets `*count` to how many there are.
///
/// # Safety
/// `room` is null, or has room for `*count` values.
unsafe fn fill<T>(room: *mut T, count: Option<&mut usize>, all: impl ExactSizeIterator<Item = T>) -> Result<()> {
    let places = std::mem::replace(given(count, "count")?, all.len());
    for (at, value) in all.enumerate().take(if room.is_null() { 0 } else { places }) {
        // SAFETY: the caller vouches for that much room.
        unsafe { room.add(at).write(value) };
    }
    Ok(())
}

/// Gives the host a handle to what `make` returns.
fn hand_out<T>(handle: Option<&mut *mut T>, make: impl FnOnce() -> Result<T>) -> SylvaStatus {
    guard(|| {
        let handle = given(handle, "the place for the handle")?;
        *handle = Box::into_raw(Box::new(make()?));
        Ok(())
    })
}

/// # Safety
/// `handle` is null, or came from [`hand_out`] and is not used again.
unsafe fn take_back<T>(handle: *mut T) {
    // SAFETY: the caller vouches for it.
    drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
}

/// # Safety
/// `loader` is Vulkan's, and `instance` is null or live.
unsafe fn load(
    loader: Option<PFN_vkGetInstanceProcAddr>,
    instance: VkInstance,
    physical: VkPhysicalDevice,
) -> Result<ash::Instance> {
    let get_instance_proc_addr = given(loader, "the loader")?;
    given(
        (instance != vk::Instance::null() && physical != vk::PhysicalDevice::null()).then_some(()),
        "the instance or the physical device",
    )?;
    // SAFETY: the caller vouches for both.
    Ok(unsafe { ash::Instance::load(&ash::StaticFn { get_instance_proc_addr }, instance) })
}

/// The message of this thread's latest failure. It lasts until the next one.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn sylva_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Turns on in `features` what sylva needs and can use on this device. Vulkan 1.3's `dynamicRendering` and
/// `synchronization2` must be enabled too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_requirements(
    loader: types::SylvaLoader,
    instance: VkInstance,
    physical: VkPhysicalDevice,
    features: Option<&mut VkPhysicalDeviceFeatures>,
) -> SylvaStatus {
    guard(|| {
        // SAFETY: the caller vouches for the handles.
        let (needs, features) = (
            unsafe { crate::requirements(&load(loader, instance, physical)?, physical) }?.features(),
            given(features, "features")?,
        );
        features.multi_draw_indirect |= needs.multi_draw_indirect;
        features.draw_indirect_first_instance |= needs.draw_indirect_first_instance;
        features.independent_blend |= needs.independent_blend;
        features.geometry_shader |= needs.geometry_shader;
        features.large_points |= needs.large_points;
        features.sampler_anisotropy |= needs.sampler_anisotropy;
        Ok(())
    })
}

/// Makes a renderer with flat ground and no trees. The instance and the device must outlive it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_create(config: *const SylvaConfig, sylva: Option<&mut *mut Sylva>) -> SylvaStatus {
    guard(|| {
        // SAFETY: the caller vouches for the pointers and the handles.
        let (out, host) = (given(sylva, "the place for the renderer")?, unsafe { sized(config, "the config") }?);
        given((host.device != vk::Device::null()).then_some(()), "the device")?;
        // SAFETY: as above.
        let (instance, on) = unsafe {
            (
                load(host.loader, host.instance, host.physical_device)?,
                host.enabled.as_ref().copied().unwrap_or_default(),
            )
        };
        let usual = Config::new(Features {
            geometry_shader: on.geometry_shader != 0,
            large_points: on.large_points != 0,
            sampler_anisotropy: on.sampler_anisotropy != 0,
        });
        let config = Config {
            frames_in_flight: if host.frames_in_flight == 0 { usual.frames_in_flight } else { host.frames_in_flight },
            ring_bytes: if host.ring_bytes == 0 { usual.ring_bytes } else { host.ring_bytes },
            debug_utils: host.debug_utils,
            pipeline_cache: host.pipeline_cache,
            baked_view_bytes: if host.baked_view_bytes == 0 { usual.baked_view_bytes } else { host.baked_view_bytes },
            // SAFETY: as above.
            treat_as: unsafe { text(host.treat_as, "") }.ok().map(|kind| kind.parse()).transpose()?,
            memory: resources::memory_of(&host)?,
            ..usual
        };
        // SAFETY: as above.
        let renderer = unsafe {
            Renderer::new(&instance, host.physical_device, &ash::Device::load(instance.fp_v1_0(), host.device), &config)
        }?;
        *out = Box::into_raw(Box::new(Sylva { renderer, frame: FrameDesc::default(), last_wind: None }));
        Ok(())
    })
}

/// Frees a renderer, or nothing if it is null. Every frame that was begun must have finished on the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_destroy(sylva: *mut Sylva) {
    guard(|| {
        if !sylva.is_null() {
            // SAFETY: it came from `sylva_create`, and the caller vouches that the device is done.
            unsafe { Box::from_raw(sylva).renderer.destroy() };
        }
        Ok(())
    });
}

/// Frees at once what would otherwise wait for the frames in flight. Every frame that was begun must have finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_unused(sylva: Option<&mut Sylva>) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches that the device is done.
        unsafe { sylva.renderer.free_unused() };
        Ok(())
    })
}
