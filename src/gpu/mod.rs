//! Thin wrappers over Vulkan that know nothing of trees.
//!
//! [`Gpu`] owns every object made through it. The rest of the crate holds plain handles, each with a [`Key`] by which
//! it is retired; whatever is left when creation fails halfway, or at the end, is freed in reverse order.

mod allocator;
mod barrier;
mod budget;
mod command;
mod descriptors;
mod memory;
mod names;
mod pipeline;
mod pool;
mod ring;
mod staging;
mod table;
mod timers;
mod upload;

pub use allocator::{DeviceMemory, MemoryBlock, MemoryRequest, MemoryUse};
pub(crate) use barrier::Use;
pub(crate) use budget::Progress;
pub(crate) use command::{Attachment, Cmd, Draw, LooseDraw};
pub(crate) use descriptors::Binding;
pub(crate) use memory::{Buffer, Image, ImageDesc, color_range};
pub(crate) use pipeline::{Blend, Compiler, GraphicsDesc, VertexStream};
pub(crate) use pool::Pool;
pub(crate) use ring::Streamed;
pub(crate) use table::{TEXEL_BYTES, Table, texels_of};
pub(crate) use timers::{OpenSpan, Timers};
pub(crate) use upload::Region;

use crate::error::{Error, Result};
use allocator::{Allocator, Memory};
use ash::vk;
use names::Names;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// Names an object to its owner. Later objects have greater keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(u64);

pub(crate) enum Object {
    Memory(Memory),
    Buffer(vk::Buffer),
    BufferView(vk::BufferView),
    Image(vk::Image),
    ImageView(vk::ImageView),
    Sampler(vk::Sampler),
    SetLayout(vk::DescriptorSetLayout),
    DescriptorPool(vk::DescriptorPool),
    PipelineLayout(vk::PipelineLayout),
    QueryPool(vk::QueryPool),
}

/// The objects made between two moments, such as a buffer with its memory, or all of one species.
pub(crate) type Keys = std::ops::Range<Key>;

pub(crate) struct Gpu {
    pub device: ash::Device,
    pub limits: vk::PhysicalDeviceLimits,
    pub device_type: vk::PhysicalDeviceType,
    /// The valid bits of a timestamp on any queue that the host may use; 0 if there are no timestamps.
    timestamp_bits: u32,
    /// Shaders read tables as texel buffers.
    pub texel_tables: bool,
    names: Names,
    allocator: Allocator,
    objects: BTreeMap<Key, Object>,
    next_key: Key,
    /// Each with the frame in which it was retired.
    retired: VecDeque<(u64, Object)>,
    uploads: upload::Uploads,
    staging: staging::Staging,
    budget: budget::Budget,
    /// What this frame has copied to device memory.
    pub uploaded_bytes: u64,
    ring: Option<ring::Ring>,
    /// What this frame has used of the ring.
    pub streamed_bytes: u64,
    /// For each frame slot.
    sets: Vec<descriptors::SetPools>,
    frame: u64,
    pub frames_in_flight: usize,
    pub memory_bytes: u64,
}

/// Makes a failed call an [`Error`] that names it and its object.
pub(crate) trait Checked<T> {
    fn during(self, call: &'static str, object: &str) -> Result<T>;
}

impl<T> Checked<T> for ash::prelude::VkResult<T> {
    fn during(self, call: &'static str, object: &str) -> Result<T> {
        self.map_err(|result| Error::Vulkan { call, object: object.into(), code: result.as_raw() })
    }
}

impl Gpu {
    /// # Safety
    /// The handles belong together, and outlive [`Self::destroy`]. If `debug_utils`, the instance has that extension.
    pub unsafe fn new(
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
        device: &ash::Device,
        debug_utils: bool,
        frames_in_flight: usize,
        memory: Option<Arc<dyn DeviceMemory>>,
    ) -> Result<Self> {
        let allocator = memory.map(Allocator::Hosts).map_or_else(|| Allocator::own(instance, physical, device), Ok)?;
        // SAFETY: the caller vouches for the handles.
        let properties = unsafe { instance.get_physical_device_properties(physical) };
        // SAFETY: as above.
        let families = unsafe { instance.get_physical_device_queue_family_properties(physical) };
        let usable =
            families.iter().filter(|it| it.queue_flags.contains(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE));
        Ok(Self {
            device: device.clone(),
            limits: properties.limits,
            device_type: properties.device_type,
            timestamp_bits: usable.map(|family| family.timestamp_valid_bits).min().unwrap_or(0),
            texel_tables: false,
            names: Names(debug_utils.then(|| ash::ext::debug_utils::Device::new(instance, device))),
            allocator,
            objects: BTreeMap::new(),
            next_key: Key(1),
            retired: VecDeque::new(),
            uploads: Default::default(),
            staging: Default::default(),
            budget: Default::default(),
            uploaded_bytes: 0,
            ring: None,
            streamed_bytes: 0,
            sets: (0..frames_in_flight).map(|_| Default::default()).collect(),
            frame: 0,
            frames_in_flight,
            memory_bytes: 0,
        })
    }

    /// Gives `handle` its name in debuggers.
    pub fn name(&self, handle: impl vk::Handle, name: &str) {
        self.names.give(handle, name);
    }

    /// Takes ownership of a handle that was just made.
    pub fn adopt<T: vk::Handle + Copy>(&mut self, handle: T, kind: fn(T) -> Object, name: &str) -> T {
        self.name(handle, name);
        self.own(kind(handle));
        handle
    }

    fn own(&mut self, object: Object) {
        self.objects.insert(self.next_key, object);
        self.next_key.0 += 1;
    }

    /// Runs `make`, and returns what it gave with the keys of all that it made. If it fails, those are retired.
    pub fn group<T>(&mut self, make: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Keys)> {
        let first = self.next_key;
        let made = make(self);
        let keys = first..self.next_key;
        made.inspect_err(|_| self.retire(keys.clone())).map(|made| (made, keys))
    }

    /// Frees these objects once no frame that may use them is in flight.
    pub fn retire(&mut self, keys: Keys) {
        let taken: Vec<_> = self.objects.extract_if(keys, |_, _| true).collect();
        self.retired.extend(taken.into_iter().rev().map(|(_, object)| (self.frame, object)));
    }

    /// Starts a frame.
    ///
    /// # Safety
    /// The frame that last used this slot has finished on the device.
    pub unsafe fn next_frame(&mut self) -> Result<()> {
        self.frame += 1;
        self.streamed_bytes = 0;
        self.uploaded_bytes = 0;
        // One frame more than are in flight, since an upload staged before retirement is recorded in the next.
        while let Some((_, object)) =
            self.retired.pop_front_if(|(frame, _)| *frame + (self.frames_in_flight as u64) < self.frame)
        {
            // SAFETY: the last frame that could use it has finished.
            unsafe { self.free(object) };
        }
        // SAFETY: the caller vouches for it.
        unsafe {
            self.free_staging(self.frame);
            self.reset_sets()
        }
    }

    pub fn slot(&self) -> usize {
        (self.frame % self.frames_in_flight as u64) as usize
    }

    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// # Safety
    /// The device does not use `object` any more.
    unsafe fn free(&mut self, object: Object) {
        let device = &self.device;
        // SAFETY: each object is freed once, by its only owner, and the caller vouches that it is idle.
        unsafe {
            match object {
                Object::Memory(memory) => {
                    self.memory_bytes -= memory.bytes;
                    self.allocator.free(memory);
                }
                Object::Buffer(it) => device.destroy_buffer(it, None),
                Object::BufferView(it) => device.destroy_buffer_view(it, None),
                Object::Image(it) => device.destroy_image(it, None),
                Object::ImageView(it) => device.destroy_image_view(it, None),
                Object::Sampler(it) => device.destroy_sampler(it, None),
                Object::SetLayout(it) => device.destroy_descriptor_set_layout(it, None),
                Object::DescriptorPool(it) => device.destroy_descriptor_pool(it, None),
                Object::PipelineLayout(it) => device.destroy_pipeline_layout(it, None),
                Object::QueryPool(it) => device.destroy_query_pool(it, None),
            }
        }
    }

    /// Frees everything, the allocator included.
    ///
    /// # Safety
    /// Every frame that was begun has finished on the device, or was never submitted.
    pub unsafe fn destroy(mut self) {
        self.uploads = Default::default();
        self.close_staging();
        self.retire(Key(0)..self.next_key);
        // SAFETY: the caller vouches that the device is done.
        unsafe {
            self.free_retired();
            self.free_staging(u64::MAX);
        }
    }

    /// Makes staging memory reusable, and frees what is retired unless a staged upload may still name it.
    ///
    /// # Safety
    /// No frame is in flight.
    pub unsafe fn free_retired(&mut self) {
        // SAFETY: the caller's duty is the same.
        unsafe { self.reuse_staging() };
        if self.has_uploads() {
            return;
        }
        while let Some((_, object)) = self.retired.pop_front() {
            // SAFETY: the caller vouches that the device is done with it.
            unsafe { self.free(object) };
        }
    }
}
