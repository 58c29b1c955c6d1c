//! What the host can supply, or do ahead of time: device memory, threads and pipelines.

use super::types::{self, SylvaAttachments, SylvaConfig, sized};
use super::{Sylva, SylvaStatus, c_text, given, guard, hand_out, take_back};
use crate::{
    DeviceMemory, Drawing, Error, MemoryBlock, MemoryRequest, MemoryUse, PipelineBuilder, Result, Settings, Worker,
    WorkerRole,
};
use ash::vk::{DeviceMemory as VkDeviceMemory, Format as VkFormat, MemoryRequirements as VkMemoryRequirements};
use std::ffi::{c_char, c_void};
use std::sync::Arc;

/// For the device alone. It should be device-local.
pub const SYLVA_MEMORY_DEVICE: u32 = 0;
/// The host writes it. It must be host-coherent and mapped.
pub const SYLVA_MEMORY_UPLOAD: u32 = 1;
/// The host reads it. It must be host-coherent and mapped, and should be cached.
pub const SYLVA_MEMORY_READBACK: u32 = 2;

/// The memory that one buffer or image needs.
#[repr(C)]
pub struct SylvaMemoryRequest {
    pub name: *const c_char,
    pub requirements: VkMemoryRequirements,
    /// A `SYLVA_MEMORY_`.
    pub usage: u32,
    /// It is for a buffer, and else for an optimally tiled image.
    pub is_linear: bool,
}

/// A range of the host's memory.
#[repr(C)]
pub struct SylvaMemoryBlock {
    pub memory: VkDeviceMemory,
    pub offset: u64,
    /// The address of its start, or null for `SYLVA_MEMORY_DEVICE`.
    pub mapped: *mut c_void,
    /// The host's own, to know it again.
    pub token: u64,
}

#[derive(Debug)]
struct HostMemory {
    allocate: unsafe extern "C" fn(*mut c_void, *const SylvaMemoryRequest, *mut SylvaMemoryBlock) -> bool,
    free: unsafe extern "C" fn(*mut c_void, *const SylvaMemoryBlock),
    /// An address, which is only handed back.
    user: usize,
}

// SAFETY: the header puts the same duties on the host.
unsafe impl DeviceMemory for HostMemory {
    fn allocate(&self, request: &MemoryRequest) -> Option<MemoryBlock> {
        let name = c_text(request.name);
        let usage = match request.usage {
            MemoryUse::Device => SYLVA_MEMORY_DEVICE,
            MemoryUse::Upload => SYLVA_MEMORY_UPLOAD,
            MemoryUse::Readback => SYLVA_MEMORY_READBACK,
        };
        let request = SylvaMemoryRequest {
            name: name.as_ptr(),
            requirements: request.requirements,
            usage,
            is_linear: request.is_linear,
        };
        let mut it =
            SylvaMemoryBlock { memory: VkDeviceMemory::null(), offset: 0, mapped: std::ptr::null_mut(), token: 0 };
        // SAFETY: the host vouches for its function.
        let has_room = unsafe { (self.allocate)(self.user as _, &request, &mut it) };
        has_room.then(|| MemoryBlock::new(it.memory, it.offset, it.mapped.cast(), it.token))
    }

    fn free(&self, MemoryBlock { memory, offset, mapped, token }: MemoryBlock) {
        // SAFETY: as above.
        unsafe { (self.free)(self.user as _, &SylvaMemoryBlock { memory, offset, mapped: mapped.cast(), token }) };
    }
}

pub(super) fn memory_of(config: &SylvaConfig) -> Result<Option<Arc<dyn DeviceMemory>>> {
    match (config.allocate, config.free) {
        (None, None) => Ok(None),
        (Some(allocate), Some(free)) => {
            Ok(Some(Arc::new(HostMemory { allocate, free, user: config.memory_user as _ })))
        }
        _ => Err(Error::Misuse("set both allocate and free, or neither".into())),
    }
}

/// One thread's share of a pool.
pub struct SylvaWorker(Worker);

/// How many threads the host gives to each pool. A pool with 0 starts one for each core when it needs them.
#[repr(C)]
pub struct SylvaThreads {
    pub size: usize,
    /// Has a thread of the host's call `sylva_run_worker`, and returns at once; false if it cannot.
    pub start: Option<unsafe extern "C" fn(user: *mut c_void, role: *const c_char, worker: *mut SylvaWorker) -> bool>,
    pub user: *mut c_void,
    /// Growing and baking, while the caller waits.
    pub loading: u32,
    /// Culling and posing, while a frame waits.
    pub frame: u32,
    /// Baked views, textures and pipelines, for frames that do not wait.
    pub baking: u32,
    pub painting: u32,
    pub compiling: u32,
}

/// Gives sylva threads of the host's, for the whole process. Call it before anything else.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_supply_threads(threads: *const SylvaThreads) -> SylvaStatus {
    guard(|| {
        // SAFETY: the caller vouches for the struct.
        let it = unsafe { sized(threads, "the threads") }?;
        let start = given(it.start, "start")?;
        let pool = |role: WorkerRole| match role {
            WorkerRole::Loading => (it.loading, c"loading"),
            WorkerRole::Frame => (it.frame, c"frame"),
            WorkerRole::Baking => (it.baking, c"baking"),
            WorkerRole::Painting => (it.painting, c"painting"),
            WorkerRole::Compiling => (it.compiling, c"compiling"),
        };
        let start = |worker: Worker| {
            let (role, worker) = (pool(worker.role()).1, Box::into_raw(Box::new(SylvaWorker(worker))));
            // SAFETY: the host vouches for its function, and has kept nothing if that fails.
            unsafe {
                if !start(it.user, role.as_ptr(), worker) {
                    take_back(worker);
                    return Err(std::io::Error::other("the host has started none"));
                }
            }
            Ok(())
        };
        crate::supply_threads(|role| pool(role).0 as usize, start)
    })
}

/// Takes jobs on this thread until the process ends, and sleeps while there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_run_worker(worker: *mut SylvaWorker) {
    guard(|| {
        // SAFETY: the caller vouches that it came from `sylva_supply_threads`, and is run once.
        given((!worker.is_null()).then(|| unsafe { Box::from_raw(worker) }), "the worker").map(|worker| worker.0.run())
    });
}

/// Makes a renderer's pipelines on any thread. It fails once that renderer is destroyed.
pub struct SylvaBuilder(PipelineBuilder, Settings);

/// Makes a builder for the renderer's settings as they are now, and for frames with fog or snow if it has those.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_make_builder(
    sylva: Option<&mut Sylva>,
    builder: Option<&mut *mut SylvaBuilder>,
) -> SylvaStatus {
    hand_out(builder, || {
        let Sylva { renderer, frame, .. } = given(sylva, "the renderer")?;
        let builder = renderer.pipeline_builder();
        let builder = if frame.lighting.fog_m.is_some() { builder.in_fog() } else { builder };
        Ok(SylvaBuilder(if frame.lighting.snow > 0.0 { builder.in_snow() } else { builder }, frame.settings.clone()))
    })
}

fn build(builder: Option<&SylvaBuilder>, drawing: impl FnOnce() -> Result<Drawing>) -> SylvaStatus {
    guard(|| {
        given(builder, "the builder").and_then(|SylvaBuilder(builder, settings)| builder.build(settings, &drawing()?))
    })
}

/// Makes all that `sylva_draw` of a camera's view can need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_build_draw(
    builder: Option<&SylvaBuilder>,
    pass: u32,
    attachments: *const SylvaAttachments,
) -> SylvaStatus {
    // SAFETY: the caller vouches for the struct.
    build(builder, || Ok(Drawing::Draw(types::pass(pass)?, unsafe { sized(attachments, "the attachments") }?.into())))
}

/// Likewise for the depth of a light's view.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_build_cast(
    builder: Option<&SylvaBuilder>,
    attachments: *const SylvaAttachments,
) -> SylvaStatus {
    // SAFETY: the caller vouches for the struct.
    build(builder, || Ok(Drawing::Cast(unsafe { sized(attachments, "the attachments") }?.into())))
}

/// Likewise for `sylva_render` to a target of `format`.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_build_render(builder: Option<&SylvaBuilder>, pass: u32, format: VkFormat) -> SylvaStatus {
    build(builder, || Ok(Drawing::Render(types::pass(pass)?, format)))
}

/// Frees a builder, or nothing if it is null. Its pipelines stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_builder(builder: *mut SylvaBuilder) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(builder) };
}
