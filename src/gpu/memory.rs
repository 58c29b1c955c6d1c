//! Buffers, images and samplers.

use super::{Allocator, Checked, Gpu, Keys, Object};
use crate::error::{Error, Result};
use ash::vk;
use gpu_allocator::MemoryLocation;
use std::ptr::NonNull;

/// Host-coherent memory, so writes need no flush.
#[derive(Clone, Copy)]
struct Mapping(NonNull<u8>);

// SAFETY: it is plain memory, which any thread may write through the buffer that owns it.
unsafe impl Send for Mapping {}
// SAFETY: as above; it is reached only through `&mut Buffer`.
unsafe impl Sync for Mapping {}

pub(crate) struct Buffer {
    pub handle: vk::Buffer,
    pub size: u64,
    pub keys: Keys,
    mapping: Option<Mapping>,
}

impl Buffer {
    /// All of a buffer that the host can reach; nothing for one that it cannot.
    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the mapping covers `size` bytes and lasts until the buffer is retired, after which its holder drops
        // it. This is the only path to them on the host.
        self.mapping.map_or(&mut [], |at| unsafe { std::slice::from_raw_parts_mut(at.0.as_ptr(), self.size as usize) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ImageDesc {
    pub format: vk::Format,
    pub extent: vk::Extent2D,
    pub usage: vk::ImageUsageFlags,
    pub levels: u32,
    /// `Some` makes its view an array.
    pub layers: Option<u32>,
    pub samples: u32,
    pub flags: vk::ImageCreateFlags,
}

impl ImageDesc {
    pub fn new(format: vk::Format, width: u32, height: u32, usage: vk::ImageUsageFlags) -> Self {
        Self {
            format,
            extent: vk::Extent2D { width, height },
            usage,
            levels: 1,
            layers: None,
            samples: 1,
            flags: Default::default(),
        }
    }

    pub fn range(&self) -> vk::ImageSubresourceRange {
        let depth = self.usage.contains(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        vk::ImageSubresourceRange::default()
            .aspect_mask(if depth { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR })
            .level_count(self.levels)
            .layer_count(self.layers.unwrap_or(1))
    }

    /// All layers of one mip level.
    pub(super) fn level(&self, mip_level: u32) -> vk::ImageSubresourceLayers {
        let vk::ImageSubresourceRange { aspect_mask, layer_count, .. } = self.range();
        vk::ImageSubresourceLayers { aspect_mask, mip_level, base_array_layer: 0, layer_count }
    }

    pub(super) fn level_extent(&self, level: u32) -> vk::Extent3D {
        let [width, height] = [self.extent.width, self.extent.height].map(|side| (side >> level).max(1));
        vk::Extent3D { width, height, depth: 1 }
    }
}

/// The first level and layer of a colour image.
pub(crate) fn color_range() -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1)
}

#[derive(Clone)]
pub(crate) struct Image {
    pub handle: vk::Image,
    pub view: vk::ImageView,
    pub desc: ImageDesc,
    pub keys: Keys,
}

impl Gpu {
    fn allocate(
        &mut self,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<(vk::DeviceMemory, u64, Option<Mapping>)> {
        let memory = self.allocator.allocate(name, requirements, location, linear)?;
        let block = memory.block;
        // The host names its own.
        if matches!(self.allocator, Allocator::Own(_)) {
            self.name(block.memory, "memory");
        }
        self.memory_bytes += memory.bytes;
        self.own(Object::Memory(memory));
        Ok((block.memory, block.offset, NonNull::new(block.mapped).map(Mapping)))
    }

    pub fn buffer(
        &mut self,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
        location: MemoryLocation,
    ) -> Result<Buffer> {
        let size = size.max(16);
        let ((handle, mapping), keys) = self.group(|gpu| {
            let info = vk::BufferCreateInfo::default().size(size).usage(usage);
            // SAFETY: the description is complete, and the size above 0.
            let handle = unsafe { gpu.device.create_buffer(&info, None) }.during("vkCreateBuffer", name)?;
            gpu.adopt(handle, Object::Buffer, name);
            // SAFETY: the buffer was just made.
            let mut needs = unsafe { gpu.device.get_buffer_memory_requirements(handle) };
            // Mapped memory is viewed as slices of vectors.
            needs.alignment = needs.alignment.max(64);
            let (memory, offset, mapping) = gpu.allocate(name, needs, location, true)?;
            // SAFETY: the memory was allocated to the buffer's requirements.
            unsafe { gpu.device.bind_buffer_memory(handle, memory, offset) }.during("vkBindBufferMemory", name)?;
            Ok((handle, mapping.filter(|_| location != MemoryLocation::GpuOnly)))
        })?;
        Ok(Buffer { handle, size, keys, mapping })
    }

    pub fn image(&mut self, name: &str, desc: ImageDesc) -> Result<Image> {
        let vk::Extent2D { width, height } = desc.extent;
        let layers = desc.layers.unwrap_or(1);
        let side = self.limits.max_image_dimension2_d;
        let most_layers = self.limits.max_image_array_layers;
        if width.max(height) > side || layers > most_layers {
            return Err(Error::Unsupported(format!(
                "{name} would be {width}x{height} with {layers} layers; the device allows {side} a side and {most_layers} layers"
            )));
        }
        let ((handle, view), keys) = self.group(|gpu| {
            let info = vk::ImageCreateInfo::default()
                .image_type(vk::ImageType::TYPE_2D)
                .format(desc.format)
                .extent(desc.extent.into())
                .mip_levels(desc.levels)
                .array_layers(layers)
                .samples(vk::SampleCountFlags::from_raw(desc.samples))
                .flags(desc.flags)
                .usage(desc.usage);
            // SAFETY: the size was checked against the limits, and callers check formats and samples.
            let handle = unsafe { gpu.device.create_image(&info, None) }.during("vkCreateImage", name)?;
            gpu.adopt(handle, Object::Image, name);
            // SAFETY: the image was just made.
            let needs = unsafe { gpu.device.get_image_memory_requirements(handle) };
            let (memory, offset, _) = gpu.allocate(name, needs, MemoryLocation::GpuOnly, false)?;
            // SAFETY: the memory was allocated to the image's requirements.
            unsafe { gpu.device.bind_image_memory(handle, memory, offset) }.during("vkBindImageMemory", name)?;
            Ok((handle, gpu.image_view(name, handle, desc.format, desc.range(), desc.layers.is_some())?))
        })?;
        Ok(Image { handle, view, desc, keys })
    }

    pub fn image_view(
        &mut self,
        name: &str,
        image: vk::Image,
        format: vk::Format,
        range: vk::ImageSubresourceRange,
        array: bool,
    ) -> Result<vk::ImageView> {
        let kind = if array { vk::ImageViewType::TYPE_2D_ARRAY } else { vk::ImageViewType::TYPE_2D };
        let info =
            vk::ImageViewCreateInfo::default().image(image).view_type(kind).format(format).subresource_range(range);
        // SAFETY: callers pass a bound image with its own format and a range within it.
        let view = unsafe { self.device.create_image_view(&info, None) }.during("vkCreateImageView", name)?;
        Ok(self.adopt(view, Object::ImageView, name))
    }

    pub fn sampler(&mut self, name: &str, info: vk::SamplerCreateInfo) -> Result<vk::Sampler> {
        // SAFETY: callers ask only for features that the device has enabled.
        let sampler = unsafe { self.device.create_sampler(&info, None) }.during("vkCreateSampler", name)?;
        Ok(self.adopt(sampler, Object::Sampler, name))
    }
}
