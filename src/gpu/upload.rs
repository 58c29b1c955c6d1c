//! Data on its way to device memory: staged when asked for, and copied in the next command buffer.

use super::{Buffer, Cmd, Gpu, Image, ImageDesc, Keys, Use};
use crate::error::Result;
use ash::vk::{self, ImageUsageFlags as Usage};
use glam::UVec2;
use gpu_allocator::MemoryLocation;
use std::collections::HashSet;
use std::ops::Range;

/// A rectangle of one mip level of one layer.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub layer: u32,
    pub level: u32,
    pub corner: UVec2,
    pub size: UVec2,
}

struct BufferWrite {
    staging: vk::Buffer,
    target: vk::Buffer,
    region: vk::BufferCopy,
}

/// What a larger buffer or array takes over from the one that it replaces.
enum Move {
    Buffer { old: vk::Buffer, new: vk::Buffer, bytes: u64 },
    Array { old: Image, new: Image },
}

struct ImageWrites {
    image: Image,
    /// It has no layout yet.
    is_new: bool,
    /// Each with its staging buffer.
    regions: Vec<(vk::Buffer, vk::BufferImageCopy)>,
}

/// Writes that need no order among themselves, after a move. What is replaced gets its own writes first, in an earlier
/// batch, since views of this frame may still read it.
#[derive(Default)]
struct Batch {
    first: Option<Move>,
    buffers: Vec<BufferWrite>,
    images: Vec<ImageWrites>,
}

#[derive(Default)]
pub(super) struct Uploads {
    /// All that is staged.
    pub bytes: u64,
    batches: Vec<Batch>,
    /// The views that descriptor sets have named while uploads waited.
    bound: HashSet<vk::ImageView>,
}

impl Move {
    fn record(&self, cmd: &Cmd) {
        match self {
            Self::Buffer { old, new, bytes } => cmd.copy_buffer(*old, *new, &[vk::BufferCopy::default().size(*bytes)]),
            Self::Array { old, new } => {
                cmd.transition(old, Use::Sampled, Use::TransferRead);
                cmd.transition(new, Use::Nothing, Use::TransferWrite);
                cmd.copy_image(old, new);
                cmd.transition(old, Use::TransferRead, Use::Sampled);
                cmd.transition(new, Use::TransferWrite, Use::Sampled);
            }
        }
        cmd.barrier(&[Use::TransferWrite], &[Use::TransferWrite]);
    }
}

impl Batch {
    fn record(&self, cmd: &Cmd) {
        self.first.iter().for_each(|first| first.record(cmd));
        for writes in self.buffers.chunk_by(|a, b| (a.staging, a.target) == (b.staging, b.target)) {
            let regions: Vec<_> = writes.iter().map(|write| write.region).collect();
            cmd.copy_buffer(writes[0].staging, writes[0].target, &regions);
        }
        for ImageWrites { image, is_new, regions } in &self.images {
            cmd.transition(image, if *is_new { Use::Nothing } else { Use::Sampled }, Use::TransferWrite);
            regions.iter().for_each(|(staging, copy)| cmd.copy_to_image(*staging, image.handle, *copy));
            cmd.transition(image, Use::TransferWrite, Use::Sampled);
        }
    }
}

impl Uploads {
    fn batch(&mut self) -> &mut Batch {
        if self.batches.is_empty() {
            self.batches.push(Batch::default());
        }
        self.batches.last_mut().expect("one was added above")
    }

    pub fn note_bound(&mut self, view: vk::ImageView) {
        if !self.batches.is_empty() {
            self.bound.insert(view);
        }
    }

    /// Whether `image` was made since the last flush, and no descriptor set names it.
    fn is_unused(&self, image: &Image) -> bool {
        let is_made_in = |batch: &Batch| {
            matches!(&batch.first, Some(Move::Array { new, .. }) if new.handle == image.handle)
                || batch.images.iter().any(|writes| writes.is_new && writes.image.handle == image.handle)
        };
        !self.bound.contains(&image.view) && self.batches.iter().any(is_made_in)
    }

    /// Sends all that waits for `old` to `new`, if `old` took over from another since the last flush.
    fn redirect_buffer(&mut self, old: vk::Buffer, new: vk::Buffer) -> bool {
        let made_in = self.batches.iter_mut().find_map(|batch| match &mut batch.first {
            Some(Move::Buffer { new: target, .. }) if *target == old => Some(target),
            _ => None,
        });
        let Some(target) = made_in else { return false };
        *target = new;
        let writes = self.batches.iter_mut().flat_map(|batch| &mut batch.buffers);
        writes.filter(|write| write.target == old).for_each(|write| write.target = new);
        true
    }

    /// Sends all that waits for `old` to `new`.
    fn redirect(&mut self, old: &Image, new: &Image) {
        for Batch { first, images, .. } in &mut self.batches {
            let moved_to = if let Some(Move::Array { new, .. }) = first { Some(new) } else { None };
            let targets = images.iter_mut().map(|writes| &mut writes.image).chain(moved_to);
            targets.filter(|target| target.handle == old.handle).for_each(|target| *target = new.clone());
        }
    }

    fn start_batch(&mut self, first: Move) {
        self.batches.push(Batch { first: Some(first), ..Batch::default() });
    }
}

/// The `bytes` of `parts`, as if those were one slice.
fn cut<'a>(parts: &[&'a [u8]], mut bytes: Range<usize>) -> Vec<&'a [u8]> {
    let next = |part: &&'a [u8]| {
        let own = &part[bytes.start.min(part.len())..bytes.end.min(part.len())];
        bytes = bytes.start.saturating_sub(part.len())..bytes.end.saturating_sub(part.len());
        own
    };
    parts.iter().map(next).collect()
}

impl Gpu {
    /// Stages `parts`, one after another, for `buffer` at `offset`. Writes of one flush must not overlap.
    pub fn write(&mut self, buffer: &Buffer, offset: u64, parts: &[&[u8]]) -> Result<()> {
        let share = self.budget.share(parts.iter().map(|part| part.len() as u64).sum(), 1);
        if !share.is_empty() {
            let (staging, src_offset, size) = self.stage(&cut(parts, share.start as usize..share.end as usize))?;
            let region = vk::BufferCopy { src_offset, dst_offset: offset + share.start, size };
            self.uploads.batch().buffers.push(BufferWrite { staging, target: buffer.handle, region });
        }
        Ok(())
    }

    /// Frees objects at once, so that what grows many times in one frame does not keep each of its sizes.
    ///
    /// # Safety
    /// No command and no descriptor set names them, or will.
    unsafe fn discard(&mut self, keys: Keys) {
        let unused: Vec<_> = self.objects.extract_if(keys, |_, _| true).collect();
        // SAFETY: the caller vouches that they are idle.
        unused.into_iter().rev().for_each(|(_, object)| unsafe { self.free(object) });
    }

    /// Gives `new` what `old` holds, and what is staged for it. `keys` are those of `old` and its views.
    ///
    /// # Safety
    /// Unless `is_lent`, nothing but uploads names `old`.
    pub(super) unsafe fn replace_buffer(&mut self, old: &Buffer, keys: Keys, is_lent: bool, new: &Buffer) {
        if !is_lent && self.uploads.redirect_buffer(old.handle, new.handle) {
            // SAFETY: no upload names it any more, and the caller vouches for the rest.
            return unsafe { self.discard(keys) };
        }
        self.uploads.start_batch(Move::Buffer { old: old.handle, new: new.handle, bytes: old.size });
        self.retire(keys);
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

    /// An image that is [`Use::Sampled`] from the next flush on, and can be written to.
    pub fn sampled_image(&mut self, name: &str, mut desc: ImageDesc) -> Result<Image> {
        desc.usage |= Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let image = self.image(name, desc)?;
        self.uploads.batch().images.push(ImageWrites { image: image.clone(), is_new: true, regions: Vec::new() });
        Ok(image)
    }

    /// Replaces `array`, which came from [`Self::sampled_image`], by one with `layers` and the same contents.
    pub fn grow_array(&mut self, name: &str, array: &mut Image, layers: u32) -> Result<()> {
        let larger = self.image(name, ImageDesc { layers: Some(layers), ..array.desc })?;
        let old = std::mem::replace(array, larger);
        if self.uploads.is_unused(&old) {
            self.uploads.redirect(&old, array);
            // SAFETY: it was never flushed or bound, and no upload names it any more.
            unsafe { self.discard(old.keys) };
        } else {
            self.retire(old.keys.clone());
            self.uploads.start_batch(Move::Array { old, new: array.clone() });
        }
        Ok(())
    }

    fn writes_to(&mut self, image: &Image) -> &mut ImageWrites {
        let images = &mut self.uploads.batch().images;
        let index = images.iter().position(|writes| writes.image.handle == image.handle).unwrap_or_else(|| {
            images.push(ImageWrites { image: image.clone(), is_new: false, regions: Vec::new() });
            images.len() - 1
        });
        &mut images[index]
    }

    /// Stages `texels` for an image from [`Self::sampled_image`]. Regions of one flush must not overlap.
    pub fn write_region(&mut self, image: &Image, region: Region, texels: &[u8]) -> Result<()> {
        let Region { layer, level, mut corner, mut size } = region;
        let row_bytes = texels.len() / size.y as usize;
        let rows = self.budget.share(size.y.into(), row_bytes as u64);
        if rows.is_empty() {
            return Ok(());
        }
        corner.y += rows.start as u32;
        size.y = (rows.end - rows.start) as u32;
        let (staging, offset, _) =
            self.stage(&[&texels[rows.start as usize * row_bytes..rows.end as usize * row_bytes]])?;
        let copy = vk::BufferImageCopy::default()
            .buffer_offset(offset)
            .image_subresource(image.desc.level(level).base_array_layer(layer).layer_count(1))
            .image_offset(vk::Offset3D { x: corner.x as i32, y: corner.y as i32, z: 0 })
            .image_extent(vk::Extent3D { width: size.x, height: size.y, depth: 1 });
        self.writes_to(image).regions.push((staging, copy));
        Ok(())
    }

    /// Stages whole mip levels of one layer, finest first.
    pub fn write_layer(&mut self, image: &Image, layer: u32, levels: &[&[u8]]) -> Result<()> {
        levels.iter().zip(0..).try_for_each(|(texels, level)| {
            let vk::Extent3D { width, height, .. } = image.desc.level_extent(level);
            self.write_region(
                image,
                Region { layer, level, corner: UVec2::ZERO, size: UVec2::new(width, height) },
                texels,
            )
        })
    }

    /// An image for sampling that will hold `levels`.
    pub fn texture(&mut self, name: &str, desc: ImageDesc, levels: &[&[u8]]) -> Result<Image> {
        let made = self.group(|gpu| {
            let image = gpu.sampled_image(name, ImageDesc { levels: levels.len() as u32, ..desc })?;
            gpu.write_layer(&image, 0, levels).map(|()| image)
        });
        made.map(|(image, _)| image)
    }

    /// Lets the next writes overlap those that are staged, and come after them.
    pub fn order_writes(&mut self) {
        self.uploads.batches.push(Batch::default());
    }

    pub fn has_uploads(&self) -> bool {
        !self.uploads.batches.is_empty()
    }

    /// Records all that was staged, between barriers against every earlier and later read.
    pub fn flush(&mut self, cmd: &Cmd) {
        const ANY: [Use; 4] = [Use::VertexInput, Use::ShaderRead, Use::TransferRead, Use::TransferWrite];
        for batch in &self.uploads.batches {
            cmd.barrier(&ANY, &[Use::TransferRead, Use::TransferWrite]);
            batch.record(cmd);
        }
        cmd.barrier(&[Use::TransferWrite], &ANY);
        self.uploaded_bytes += self.uploads.bytes;
        self.uploads = Uploads::default();
        self.close_staging();
    }
}
