//! An image in memory.

use crate::error::{Result, bail};
use glam::{Vec2, Vec4};
use rayon::prelude::*;

/// Eight-bit RGBA texels, top row first. Colour is sRGB; alpha is linear and not premultiplied.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) texels: Vec<[u8; 4]>,
}

/// `value` at each column and row, row by row, worked out on all cores.
pub(crate) fn grid<T: Clone + Default + Send>(width: u32, height: u32, value: impl Fn(u32, u32) -> T + Sync) -> Vec<T> {
    /// Fewer values are not worth another thread.
    const LEAST_BATCH: usize = 4096;
    let mut values = vec![T::default(); width as usize * height as usize];
    let rows = values.par_chunks_mut(width as usize).enumerate().with_min_len(LEAST_BATCH.div_ceil(width as usize));
    rows.for_each(|(y, row)| {
        for (x, place) in row.iter_mut().enumerate() {
            *place = value(x as u32, y as u32);
        }
    });
    values
}

impl Image {
    /// The longest side that an image may have.
    pub const MAX_SIDE: u32 = 16384;

    /// Wraps `width × height × 4` bytes.
    ///
    /// # Errors
    /// If a side is 0 or above [`Self::MAX_SIDE`], or the bytes do not match the size.
    pub fn from_rgba(width: u32, height: u32, bytes: &[u8]) -> Result<Self> {
        Self::check_size(width, height)?;
        if bytes.len() != width as usize * height as usize * 4 {
            bail!("{} bytes do not make an RGBA image of {width}x{height}", bytes.len());
        }
        Ok(Self { width, height, texels: bytemuck::cast_slice(bytes).to_vec() })
    }

    pub(crate) fn check_size(width: u32, height: u32) -> Result<()> {
        if width.min(height) == 0 || width.max(height) > Self::MAX_SIDE {
            bail!("the image is {width}x{height}, expected sides from 1 to {}", Self::MAX_SIDE);
        }
        Ok(())
    }

    /// Width and height in texels.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// The texels as bytes.
    pub fn rgba(&self) -> &[u8] {
        self.texels.as_flattened()
    }

    pub(crate) fn plain(texel: [u8; 4]) -> Self {
        Self { width: 1, height: 1, texels: vec![texel] }
    }

    pub(crate) fn from_fn(width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; 4] + Sync) -> Self {
        Self { width, height, texels: grid(width, height, texel) }
    }

    /// The texel at `x`, `y`, repeating the image in both directions.
    #[inline]
    pub(crate) fn wrapped(&self, x: i32, y: i32) -> [u8; 4] {
        let wrap = |at: i32, side: u32| if (at as u32) < side { at as u32 } else { at.rem_euclid(side as i32) as u32 };
        self.texels[(wrap(y, self.height) * self.width + wrap(x, self.width)) as usize]
    }

    /// A bilinear sample of the repeating image, each channel from 0 to 1.
    pub(crate) fn sample(&self, uv: Vec2) -> Vec4 {
        let at =
            (uv * Vec2::new(self.width as f32, self.height as f32) - 0.5).clamp(Vec2::splat(-1e9), Vec2::splat(1e9));
        let whole = at.as_ivec2();
        let corner = whole - glam::IVec2::from(at.cmplt(whole.as_vec2()));
        let t = at - corner.as_vec2();
        let texel = |x, y| Vec4::from(self.wrapped(corner.x + x, corner.y + y).map(f32::from));
        texel(0, 0).lerp(texel(1, 0), t.x).lerp(texel(0, 1).lerp(texel(1, 1), t.x), t.y) / 255.0
    }

    /// The share of its texels that are not cut out.
    pub(crate) fn solid_share(&self) -> f32 {
        self.texels.iter().filter(|texel| texel[3] >= 128).count() as f32 / self.texels.len() as f32
    }

    /// Whether a part of the image is transparent enough to be cut out.
    pub(crate) fn has_holes(&self) -> bool {
        self.texels.iter().any(|texel| texel[3] < 128)
    }
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Image({}x{})", self.width, self.height)
    }
}
