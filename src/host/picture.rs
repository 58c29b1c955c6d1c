//! Pictures with no window: the image that they are drawn to, and their way back to memory.

use crate::error::Result;
use crate::gpu::{Buffer, Cmd, Gpu, Image, ImageDesc, Keys, Use};
use crate::math::linear_to_srgb;
use crate::texture::LINEAR;
use crate::{Pass, Target};
use ash::vk::{self, Format};
use glam::Vec4;
use rayon::prelude::*;

/// What to draw without a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shot {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// It is drawn this many times as wide and high, from 1 to 16, and then reduced.
    pub supersample: u32,
    /// What it shows.
    pub pass: Pass,
    /// Colour is kept in floats instead of eight bits.
    pub float: bool,
}

impl Shot {
    /// A colour picture.
    pub fn new(width: u32, height: u32) -> Self {
        Self { width, height, supersample: 1, pass: Pass::Color, float: false }
    }

    pub(super) fn extent(&self) -> vk::Extent2D {
        vk::Extent2D {
            width: self.width.saturating_mul(self.supersample),
            height: self.height.saturating_mul(self.supersample),
        }
    }

    /// With its bytes a texel.
    fn format(&self) -> (Format, usize) {
        match self.pass {
            Pass::Color if self.float => (Format::R16G16B16A16_SFLOAT, 8),
            Pass::Color => (Format::R8G8B8A8_SRGB, 4),
            Pass::Mask => (Format::R8G8B8A8_UNORM, 4),
            _ => (Format::R32G32B32A32_SFLOAT, 16),
        }
    }
}

/// A picture in memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// What it is.
    pub shot: Shot,
    /// Rows from the top, with the values that its [`Pass`] describes. Colour is linear and premultiplied by alpha.
    pub pixels: Vec<Vec4>,
}

impl Picture {
    /// Eight bits a channel: colour as sRGB with straight alpha, and anything else as it is, from 0 to 1.
    pub fn to_rgba8(&self) -> Vec<[u8; 4]> {
        let encode = |pixel: &Vec4| match self.shot.pass {
            Pass::Color => (pixel.truncate() / pixel.w.max(1e-6)).map(linear_to_srgb).extend(pixel.w),
            _ => *pixel,
        };
        self.pixels.par_iter().map(|pixel| crate::math::pack::unorm8(encode(pixel)).to_le_bytes()).collect()
    }
}

pub(super) struct Offscreen {
    pub shot: Shot,
    image: Image,
    plain_view: vk::ImageView,
    copy: Buffer,
    pub keys: Keys,
}

impl Offscreen {
    pub fn new(gpu: &mut Gpu, shot: Shot) -> Result<Self> {
        let (vk::Extent2D { width, height }, (format, bytes)) = (shot.extent(), shot.format());
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let two_views = gpu.is_cpu && format == Format::R8G8B8A8_SRGB;
        let flags = if two_views { vk::ImageCreateFlags::MUTABLE_FORMAT } else { Default::default() };
        let ((image, plain_view, copy), keys) = gpu.group(|gpu| {
            let image = gpu.image("picture", ImageDesc { flags, ..ImageDesc::new(format, width, height, usage) })?;
            let plain_view = two_views.then(|| {
                gpu.image_view("picture.plain", image.handle, Format::R8G8B8A8_UNORM, image.desc.range(), false)
            });
            let size = u64::from(width) * u64::from(height) * bytes as u64;
            Ok((
                image,
                plain_view.transpose()?.unwrap_or_default(),
                gpu.buffer(
                    "picture.copy",
                    size,
                    vk::BufferUsageFlags::TRANSFER_DST,
                    gpu_allocator::MemoryLocation::GpuToCpu,
                )?,
            ))
        })?;
        Ok(Self { shot, image, plain_view, copy, keys })
    }

    pub fn target(&self) -> Target {
        let target = Target::new(
            self.image.handle,
            self.image.view,
            self.image.desc.format,
            vk::ImageLayout::TRANSFER_SRC_OPTIMAL,
        );
        Target { pass: self.shot.pass, plain_view: self.plain_view, ..target }
    }

    pub fn record_copy(&self, cmd: &Cmd) {
        cmd.copy_from_image(&self.image, self.copy.handle);
        cmd.barrier(&[Use::TransferWrite], &[Use::HostRead]);
    }

    /// The copy, once its frame has finished. Colour and coverage are averaged; the rest, where a mean of two
    /// surfaces would be neither, is taken from the middle sample.
    pub fn read(&mut self) -> Picture {
        let (shot, (format, size), bytes) = (self.shot, self.shot.format(), &*self.copy.bytes());
        let (side, width, row) = (shot.supersample as usize, shot.width as usize, shot.extent().width as usize);
        let texel = |index: usize| {
            let bytes = &bytes[index * size..][..size];
            match format {
                Format::R8G8B8A8_SRGB => Vec4::new(
                    LINEAR[usize::from(bytes[0])],
                    LINEAR[usize::from(bytes[1])],
                    LINEAR[usize::from(bytes[2])],
                    f32::from(bytes[3]) / 255.0,
                ),
                Format::R8G8B8A8_UNORM => crate::math::pack::from_unorm8(bytemuck::pod_read_unaligned(bytes)),
                Format::R16G16B16A16_SFLOAT => crate::math::pack::from_half(bytemuck::pod_read_unaligned(bytes)),
                _ => bytemuck::pod_read_unaligned(bytes),
            }
        };
        let pixel = |index: usize| {
            let corner = (index / width * row + index % width) * side;
            match shot.pass {
                Pass::Color | Pass::Mask => {
                    (0..side * side).map(|at| texel(corner + at / side * row + at % side)).sum::<Vec4>()
                        / (side * side) as f32
                }
                Pass::Motion => texel(corner + side / 2 * (row + 1)) / Vec4::new(side as f32, side as f32, 1.0, 1.0),
                _ => texel(corner + side / 2 * (row + 1)),
            }
        };
        Picture {
            shot,
            pixels: (0..width * shot.height as usize).into_par_iter().with_min_len(4096).map(pixel).collect(),
        }
    }
}
