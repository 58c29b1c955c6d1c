//! Pictures in memory, and what to draw into one.

use crate::Pass;
use crate::error::{Result, bail};
use crate::math::{linear_to_srgb, pack};
use ash::vk;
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
    /// What it shows. [`Pass::Depth`] gives the depth buffer's value in each colour channel, and [`Pass::GBuffer`] is
    /// drawn after a depth pre-pass, as a deferred engine would.
    pub pass: Pass,
    /// Colour is kept in floats instead of eight bits.
    pub float: bool,
    /// For a G-buffer, which of its attachments to read, from 0.
    pub attachment: usize,
    /// The camera is a light's, as in [`ViewDesc::light`](crate::ViewDesc::light).
    pub light: bool,
}

impl Shot {
    /// A colour picture.
    pub fn new(width: u32, height: u32) -> Self {
        Self { width, height, supersample: 1, pass: Pass::Color, float: false, attachment: 0, light: false }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if !(1..=16).contains(&self.supersample) {
            bail!("supersample is {}, expected 1 to 16", self.supersample);
        }
        let [_, attachments] = if self.pass == Pass::FullGBuffer { self.pass } else { Pass::GBuffer }.attachments();
        if self.attachment >= attachments {
            bail!("attachment is {}, expected less than {attachments}", self.attachment);
        }
        Ok(())
    }

    pub(super) fn extent(&self) -> vk::Extent2D {
        vk::Extent2D {
            width: self.width.saturating_mul(self.supersample),
            height: self.height.saturating_mul(self.supersample),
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
    /// Reduces the samples of `shot`, which `sample` gives by their number. Colour and coverage are averaged. The
    /// rest, where a mean of two surfaces would be neither, is taken from the middle sample.
    pub(super) fn reduce(shot: Shot, sample: impl Fn(usize) -> Vec4 + Sync) -> Self {
        let side = shot.supersample as usize;
        let width = shot.width as usize;
        let row = width * side;
        let pixel = |index: usize| {
            let corner = (index / width * row + index % width) * side;
            let middle = corner + side / 2 * (row + 1);
            match shot.pass {
                Pass::Color | Pass::Mask => {
                    let samples = (0..side * side).map(|at| sample(corner + at / side * row + at % side));
                    samples.sum::<Vec4>() / (side * side) as f32
                }
                Pass::Motion => sample(middle) / Vec4::new(side as f32, side as f32, 1.0, 1.0),
                _ => sample(middle),
            }
        };
        let pixels = (0..width * shot.height as usize).into_par_iter().with_min_len(4096).map(pixel);
        Self { shot, pixels: pixels.collect() }
    }

    /// Eight bits a channel: colour as sRGB with straight alpha, and anything else as it is, from 0 to 1.
    pub fn to_rgba8(&self) -> Vec<[u8; 4]> {
        let encode = |pixel: &Vec4| match self.shot.pass {
            Pass::Color => (pixel.truncate() / pixel.w.max(1e-6)).map(linear_to_srgb).extend(pixel.w),
            _ => *pixel,
        };
        self.pixels.par_iter().map(|pixel| pack::unorm8(encode(pixel))).collect()
    }
}
