//! Where device memory comes from: sylva's own allocator, or the host's.

use crate::error::{Error, Result};
use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, AllocatorCreateDesc};
use std::sync::Arc;

/// Who reads and writes some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemoryUse {
    /// The device alone. It should be device-local.
    Device,
    /// The host writes it. It must be host-coherent and mapped.
    Upload,
    /// The host reads it. It must be host-coherent and mapped, and should be cached.
    Readback,
}

/// The memory that one buffer or image needs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MemoryRequest<'a> {
    /// What it is for.
    pub name: &'a str,
    /// Its size, alignment and memory types.
    pub requirements: vk::MemoryRequirements,
    /// Who reads and writes it.
    pub usage: MemoryUse,
    /// It is for a buffer, and else for an optimally tiled image. This matters to `bufferImageGranularity`.
    pub is_linear: bool,
}

/// A range of the host's memory.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MemoryBlock {
    /// What it is a part of.
    pub memory: vk::DeviceMemory,
    /// Where it starts there.
    pub offset: u64,
    /// The address of that start, or null for [`MemoryUse::Device`].
    pub mapped: *mut u8,
    /// The host's own, to know it again.
    pub token: u64,
}

// SAFETY: the address is of plain memory, which only the buffer that owns it reads and writes.
unsafe impl Send for MemoryBlock {}
// SAFETY: as above.
unsafe impl Sync for MemoryBlock {}

impl MemoryBlock {
    /// Describes a range.
    pub fn new(memory: vk::DeviceMemory, offset: u64, mapped: *mut u8, token: u64) -> Self {
        Self { memory, offset, mapped, token }
    }
}

/// The host's allocator, for [`Config::memory`](crate::Config::memory). It is called from within the renderer's own calls.
///
/// # Safety
/// A block meets its request, is of the renderer's device, and is used by nothing else until it is freed.
pub unsafe trait DeviceMemory: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// `None` if there is no room.
    fn allocate(&self, request: &MemoryRequest) -> Option<MemoryBlock>;

    /// The device is done with `block`.
    fn free(&self, block: MemoryBlock);
}

pub(super) enum Allocator {
    Own(Box<gpu_allocator::vulkan::Allocator>),
    Hosts(Arc<dyn DeviceMemory>),
}

pub(crate) struct Memory {
    pub(super) block: MemoryBlock,
    pub(super) bytes: u64,
    own: Option<Allocation>,
}

impl Allocator {
    pub fn own(instance: &ash::Instance, physical_device: vk::PhysicalDevice, device: &ash::Device) -> Result<Self> {
        let allocator = gpu_allocator::vulkan::Allocator::new(&AllocatorCreateDesc {
            instance: instance.clone(),
            device: device.clone(),
            physical_device,
            debug_settings: Default::default(),
            buffer_device_address: false,
            // A guest should not take 256 MB to hold its first buffer.
            allocation_sizes: gpu_allocator::AllocationSizes::new(32 << 20, 16 << 20),
        });
        Ok(Self::Own(allocator.map_err(|error| Error::Unsupported(format!("no memory allocator: {error}")))?.into()))
    }

    pub fn allocate(
        &mut self,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Memory> {
        let failed = |cause: String| Error::Vulkan {
            call: "vkAllocateMemory",
            object: format!("{name} ({} bytes: {cause})", requirements.size),
            code: vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.as_raw(),
        };
        match self {
            Self::Own(allocator) => {
                let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
                let desc = AllocationCreateDesc { name, requirements, location, linear, allocation_scheme };
                let own = allocator.allocate(&desc).map_err(|error| failed(error.to_string()))?;
                let mapped = own.mapped_ptr().map_or(std::ptr::null_mut(), |at| at.as_ptr().cast());
                // SAFETY: the memory is only bound to, never freed or mapped here.
                let block = MemoryBlock::new(unsafe { own.memory() }, own.offset(), mapped, 0);
                Ok(Memory { block, bytes: own.size(), own: Some(own) })
            }
            Self::Hosts(allocator) => {
                let usage = match location {
                    MemoryLocation::CpuToGpu => MemoryUse::Upload,
                    MemoryLocation::GpuToCpu => MemoryUse::Readback,
                    _ => MemoryUse::Device,
                };
                let block = allocator.allocate(&MemoryRequest { name, requirements, usage, is_linear: linear });
                let block = block.ok_or_else(|| failed("the host has no room".into()))?;
                if usage != MemoryUse::Device && block.mapped.is_null() {
                    allocator.free(block);
                    return Err(Error::Misuse(format!("the host's memory for {name} is not mapped")));
                }
                Ok(Memory { block, bytes: requirements.size, own: None })
            }
        }
    }

    pub fn free(&mut self, memory: Memory) {
        match self {
            // This fails only for an allocation of another allocator.
            Self::Own(allocator) => drop(memory.own.map(|own| allocator.free(own))),
            Self::Hosts(allocator) => allocator.free(memory.block),
        }
    }
}
