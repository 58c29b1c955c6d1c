//! The images that a picture with no window is drawn to, and its way back to memory.

use super::{Picture, Shot};
use crate::error::Result;
use crate::gpu::{Attachment, Buffer, Cmd, Gpu, Image, ImageDesc, Keys, Use};
use crate::layout::{Half, Unorm8};
use crate::texture::linear_of;
use crate::{Attachments, Camera, Pass, Renderer, Target, Tuning, ViewId};
use ash::vk::{self, Format, ImageUsageFlags as Usage};
use glam::{Vec3, Vec4};
use gpu_allocator::MemoryLocation;

const DEPTH_FORMAT: Format = Format::D32_SFLOAT;

/// The format of the image that is read back, and the bytes of one texel.
fn format_of(shot: Shot) -> (Format, usize) {
    match shot.pass {
        Pass::Color if shot.float => (Format::R16G16B16A16_SFLOAT, 8),
        Pass::Color => (Format::R8G8B8A8_SRGB, 4),
        Pass::Mask => (Format::R8G8B8A8_UNORM, 4),
        Pass::Depth => (DEPTH_FORMAT, 4),
        Pass::GBuffer | Pass::FullGBuffer => (Format::R16G16B16A16_SFLOAT, 8),
        _ => (Format::R32G32B32A32_SFLOAT, 16),
    }
}

fn decode(format: Format, bytes: &[u8]) -> Vec4 {
    match format {
        Format::R8G8B8A8_SRGB => linear_of(bytemuck::pod_read_unaligned(bytes)).extend(f32::from(bytes[3]) / 255.0),
        Format::R8G8B8A8_UNORM => bytemuck::pod_read_unaligned::<Unorm8<4>>(bytes).get(),
        Format::R16G16B16A16_SFLOAT => bytemuck::pod_read_unaligned::<Half<4>>(bytes).get(),
        DEPTH_FORMAT => Vec3::splat(bytemuck::pod_read_unaligned(bytes)).extend(1.0),
        _ => bytemuck::pod_read_unaligned(bytes),
    }
}

pub(super) struct Offscreen {
    pub shot: Shot,
    colors: Vec<Image>,
    /// For the passes that are drawn in a scope of the host's.
    depth: Option<Image>,
    /// As in [`Target`].
    plain_view: vk::ImageView,
    copy: Buffer,
    pub keys: Keys,
}

impl Offscreen {
    pub fn new(gpu: &mut Gpu, shot: Shot, tuning: Tuning) -> Result<Self> {
        let vk::Extent2D { width, height } = shot.extent();
        let (format, texel_bytes) = format_of(shot);
        let two_views = tuning.encode_in_shader && format == Format::R8G8B8A8_SRGB;
        let color = ImageDesc {
            flags: if two_views { vk::ImageCreateFlags::MUTABLE_FORMAT } else { vk::ImageCreateFlags::empty() },
            ..ImageDesc::new(format, width, height, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC)
        };
        let depth = ImageDesc::new(DEPTH_FORMAT, width, height, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::TRANSFER_SRC);
        let [_, color_count] = shot.pass.attachments();
        let copy_bytes = u64::from(width) * u64::from(height) * texel_bytes as u64;
        let (made, keys) = gpu.group(|gpu| {
            let colors: Vec<Image> = (0..color_count).map(|_| gpu.image("picture", color)).collect::<Result<_>>()?;
            let plain_view = two_views.then(|| {
                gpu.image_view("picture.plain", colors[0].handle, Format::R8G8B8A8_UNORM, color.range(), false)
            });
            Ok(Self {
                shot,
                plain_view: plain_view.transpose()?.unwrap_or_default(),
                depth: (color_count != 1).then(|| gpu.image("picture.depth", depth)).transpose()?,
                copy: gpu.buffer(
                    "picture.copy",
                    copy_bytes,
                    vk::BufferUsageFlags::TRANSFER_DST,
                    MemoryLocation::GpuToCpu,
                )?,
                colors,
                keys: Keys::default(),
            })
        })?;
        Ok(Self { keys, ..made })
    }

    /// The image that is read back.
    fn result(&self) -> &Image {
        let attachment = if self.colors.len() > 1 { self.shot.attachment } else { 0 };
        self.colors.get(attachment).or(self.depth.as_ref()).expect("a shot has a colour or a depth image")
    }

    /// Draws a prepared view, and leaves the result ready to be copied.
    ///
    /// # Safety
    /// As [`Renderer::render`].
    pub unsafe fn draw(&self, renderer: &mut Renderer, cmd: &Cmd, view: ViewId, camera: &Camera) -> Result<()> {
        let Some(depth) = &self.depth else {
            let image = self.result();
            let target =
                Target::new(image.handle, image.view, image.desc.format, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
            let target = Target { pass: self.shot.pass, plain_view: self.plain_view, ..target };
            // SAFETY: the caller vouches for `cmd`, and the target is as `Target` describes it.
            return unsafe { renderer.render(cmd.handle(), view, &target) };
        };
        let formats: Vec<Format> = self.colors.iter().map(|image| image.desc.format).collect();
        let attachments = Attachments::new(&formats, DEPTH_FORMAT);
        let colors: Vec<_> = self.colors.iter().map(|image| Attachment::cleared(image.view, [0.0; 4])).collect();
        let passes = [Pass::Depth].into_iter().chain(self.colors.first().map(|_| self.shot.pass));

        self.colors.iter().for_each(|image| cmd.transition(image, Use::Nothing, Use::ColorTarget));
        cmd.transition(depth, Use::Nothing, Use::DepthTarget);
        cmd.begin_rendering(depth.desc.extent, &colors, Some(Attachment::cleared(depth.view, [camera.far_depth(); 4])));
        // SAFETY: the caller vouches for `cmd`, which is now in a scope with these attachments.
        let drawn = { passes }.try_for_each(|pass| unsafe { renderer.draw(cmd.handle(), view, pass, &attachments) });
        cmd.end_rendering();
        cmd.transition(
            self.result(),
            if colors.is_empty() { Use::DepthTarget } else { Use::ColorTarget },
            Use::TransferRead,
        );
        drawn
    }

    pub fn record_copy(&self, cmd: &Cmd) {
        cmd.copy_from_image(self.result(), self.copy.handle);
        cmd.barrier(&[Use::TransferWrite], &[Use::HostRead]);
    }

    /// The copy, once its frame has finished.
    pub fn read(&mut self) -> Picture {
        let (format, texel_bytes) = format_of(self.shot);
        let bytes = &*self.copy.bytes();
        Picture::reduce(self.shot, |index| decode(format, &bytes[index * texel_bytes..][..texel_bytes]))
    }
}
