//! Data on its way to device memory: staged when asked for, and copied in the next command buffer.

use super::{Buffer, Cmd, Gpu, Image, ImageDesc, Object, Use};
use crate::error::Result;
use ash::vk;
use gpu_allocator::MemoryLocation;

const STAGING_BYTES: u64 = 4 << 20;

/// A staging buffer, and what to copy from it.
type ImageCopy = (vk::Buffer, vk::BufferImageCopy);

#[derive(Default)]
pub(super) struct Uploads {
    /// The last has `used` bytes in use.
    staging: Vec<Buffer>,
    /// The objects of the staging buffers, kept apart so that no group takes them along when it is retired.
    owned: Vec<Object>,
    used: u64,
    buffers: Vec<(vk::Buffer, vk::Buffer, vk::BufferCopy)>,
    /// Each image with the use that it is in, if any, and its copies.
    images: Vec<(Image, Use, Vec<ImageCopy>)>,
}

impl Gpu {
    fn stage(&mut self, parts: &[&[u8]]) -> Result<(vk::Buffer, u64, u64)> {
        let size = parts.iter().map(|part| part.len() as u64).sum();
        let mut offset = self.uploads.used.next_multiple_of(16);
        let mut last = self.uploads.staging.len().wrapping_sub(1);
        if self.uploads.staging.last().is_none_or(|last| offset + size > last.size) {
            let usage = vk::BufferUsageFlags::TRANSFER_SRC;
            let buffer = self.buffer("staging", STAGING_BYTES.max(size), usage, MemoryLocation::CpuToGpu)?;
            self.uploads.owned.extend(self.objects.extract_if(buffer.keys.clone(), |_, _| true).map(|entry| entry.1));
            (offset, last) = (0, self.uploads.staging.len());
            self.uploads.staging.push(buffer);
        }
        let (staging, mut at) = (&mut self.uploads.staging[last], offset as usize);
        for part in parts {
            staging.bytes()[at..at + part.len()].copy_from_slice(part);
            at += part.len();
        }
        self.uploads.used = offset + size;
        Ok((staging.handle, offset, size))
    }

    /// Stages `parts`, one after another, for `buffer` at `offset`.
    pub fn write(&mut self, buffer: &Buffer, offset: u64, parts: &[&[u8]]) -> Result<()> {
        if parts.iter().any(|part| !part.is_empty()) {
            let (source, src_offset, size) = self.stage(parts)?;
            self.uploads.buffers.push((source, buffer.handle, vk::BufferCopy { src_offset, dst_offset: offset, size }));
        }
        Ok(())
    }

    /// A buffer in device memory that will hold `data`.
    pub fn filled<T: bytemuck::Pod>(&mut self, name: &str, usage: vk::BufferUsageFlags, data: &[T]) -> Result<Buffer> {
        let usage = usage | vk::BufferUsageFlags::TRANSFER_DST;
        let made = self.group(|gpu| {
            let buffer = gpu.buffer(name, size_of_val(data) as u64, usage, MemoryLocation::GpuOnly)?;
            gpu.write(&buffer, 0, &[bytemuck::cast_slice(data)]).map(|()| buffer)
        });
        made.map(|(buffer, _)| buffer)
    }

    /// Stages the mip levels of one layer of `image`, which is in use as `now`. Afterwards it is [`Use::Sampled`].
    pub fn write_layer(&mut self, image: &Image, now: Use, layer: u32, levels: &[&[u8]]) -> Result<()> {
        let mut copies = Vec::new();
        for (bytes, mip_level) in levels.iter().zip(0..) {
            let (source, offset, _) = self.stage(&[bytes])?;
            let [width, height] =
                [image.desc.extent.width, image.desc.extent.height].map(|side| (side >> mip_level).max(1));
            let aspect_mask = image.desc.range().aspect_mask;
            let copy = vk::BufferImageCopy::default()
                .buffer_offset(offset)
                .image_subresource(vk::ImageSubresourceLayers {
                    aspect_mask,
                    mip_level,
                    base_array_layer: layer,
                    layer_count: 1,
                })
                .image_extent(vk::Extent3D { width, height, depth: 1 });
            copies.push((source, copy));
        }
        match self.uploads.images.iter_mut().find(|entry| entry.0.handle == image.handle) {
            Some(entry) => {
                entry.2.retain(|(_, copy)| copy.image_subresource.base_array_layer != layer);
                entry.2.extend(copies);
            }
            None => self.uploads.images.push((image.clone(), now, copies)),
        }
        Ok(())
    }

    /// An image for sampling that will hold `levels`.
    pub fn texture(&mut self, name: &str, mut desc: ImageDesc, levels: &[&[u8]]) -> Result<Image> {
        desc.usage |= vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
        desc.levels = levels.len() as u32;
        let made = self.group(|gpu| {
            let image = gpu.image(name, desc)?;
            gpu.write_layer(&image, Use::Nothing, 0, levels).map(|()| image)
        });
        made.map(|(image, _)| image)
    }

    pub fn has_uploads(&self) -> bool {
        !self.uploads.staging.is_empty()
    }

    /// Records all that was staged, between barriers against every earlier and later read.
    pub fn flush(&mut self, cmd: &Cmd) {
        if !self.has_uploads() {
            return;
        }
        const READS: [Use; 3] = [Use::VertexInput, Use::ShaderRead, Use::TransferWrite];
        cmd.barrier(&READS, &[Use::TransferWrite]);
        for copies in self.uploads.buffers.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            cmd.copy_buffer(copies[0].0, copies[0].1, &copies.iter().map(|copy| copy.2).collect::<Vec<_>>());
        }
        for (image, now, copies) in &self.uploads.images {
            cmd.image_barrier(image.handle, image.desc.range(), *now, Use::TransferWrite);
            copies.iter().for_each(|(source, copy)| cmd.copy_to_image(*source, image.handle, *copy));
            cmd.image_barrier(image.handle, image.desc.range(), Use::TransferWrite, Use::Sampled);
        }
        cmd.barrier(&[Use::TransferWrite], &READS);
        self.retire_staging();
    }

    pub(super) fn retire_staging(&mut self) {
        let owned = std::mem::take(&mut self.uploads).owned;
        self.retired.extend(owned.into_iter().rev().map(|object| (self.frame, object)));
    }
}
