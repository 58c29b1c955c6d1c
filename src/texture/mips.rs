//! Mip chains that keep colour and coverage.

use super::{byte, linear_of};
use crate::math::pack;
use crate::tree::{Image, grid};
use glam::{UVec2, Vec2, Vec3, Vec4, Vec4Swizzles};
use std::ops::Range;

/// Larger images are halved until they fit. Every Vulkan device takes this size.
const MAX_SIDE: u32 = 4096;
/// A cut-out keeps at least this many texels on its shorter side: with fewer, a spray closes into one large leaf.
pub(crate) const MIN_CUTOUT_SIDE: u32 = 16;
/// The side of every texture in the array that the middle tier draws from. A leaf card or a tile of bark is seldom
/// that many pixels across there.
pub(crate) const POOLED_SIDE: u32 = 256;

/// One level in floats.
struct Plane {
    width: u32,
    height: u32,
    texels: Vec<Vec4>,
}

impl Plane {
    /// An image of `width` by `height` at another size: each texel the mean of those it covers, or of the nearest.
    fn resized(width: u32, height: u32, size: UVec2, texel: impl Fn(u32, u32) -> Vec4 + Sync) -> Self {
        let covered = |old: u32, new: u32| -> Vec<Range<u32>> {
            (0..new).map(|at| at * old / new..((at + 1) * old / new).max(at * old / new + 1)).collect()
        };
        let columns = covered(width, size.x);
        let rows = covered(height, size.y);
        let mean = |x: u32, y: u32| {
            let (columns, rows) = (&columns[x as usize], &rows[y as usize]);
            let mut sum = Vec4::ZERO;
            for y in rows.clone() {
                for x in columns.clone() {
                    sum += texel(x, y);
                }
            }
            sum / (columns.len() * rows.len()) as f32
        };
        Self { width: size.x, height: size.y, texels: grid(size.x, size.y, mean) }
    }

    #[inline]
    fn at(&self, x: u32, y: u32) -> Vec4 {
        self.texels[(y * self.width + x) as usize]
    }

    /// `image` at `size`, and every level from there down to one whose shorter side is `min_side`.
    fn chain(image: &Image, size: UVec2, min_side: u32, decode: impl Fn([u8; 4]) -> Vec4 + Sync) -> Vec<Self> {
        let first = Self::resized(image.width, image.height, size, |x, y| decode(image.wrapped(x as i32, y as i32)));
        let halve = |last: &Self| {
            let size = UVec2::new(last.width, last.height);
            let more = size.max_element() > 1 && (min_side == 1 || size.min_element() >= 2 * min_side);
            more.then(|| Self::resized(last.width, last.height, (size / 2).max(UVec2::ONE), |x, y| last.at(x, y)))
        };
        std::iter::successors(Some(first), halve).collect()
    }

    fn image(&self, encode: impl Fn(Vec4) -> Vec4 + Sync) -> Image {
        Image::from_fn(self.width, self.height, |x, y| pack::unorm8(encode(self.at(x, y))))
    }
}

/// The size of `image`, halved until it fits.
fn fitting_size(image: &Image) -> UVec2 {
    let size = UVec2::new(image.width, image.height);
    (size / size.max_element().div_ceil(MAX_SIDE).next_power_of_two()).max(UVec2::ONE)
}

/// The mean linear colour of the parts that are not cut out.
pub(crate) fn mean_color(image: &Image) -> Vec3 {
    let solid = image.texels.iter().step_by(image.texels.len() / 20_011 + 1).filter(|texel| texel[3] >= 128);
    let sum: Vec4 = solid.map(|&texel| linear_of(texel).extend(1.0)).sum();
    sum.xyz() / sum.w.max(1.0)
}

/// Bilinear samples of alpha, as a device would filter it, spread evenly over the image.
fn alpha_samples(image: &Image) -> Vec<f32> {
    // The R2 sequence: unlike a grid, it does not line up with the texels.
    let step = glam::DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
    let places = (0..8192).map(|index| (step * f64::from(index)).fract().as_vec2());
    let inset = 0.5 / Vec2::new(image.width as f32, image.height as f32);
    places.map(|uv| image.sample(uv.clamp(inset, 1.0 - inset)).w).collect()
}

/// The levels of a colour texture, holding the square root of linear colour: nearly as even as sRGB, and decoded with
/// one product. If `cutout`, alpha is scaled so that each level has the same area above one half, and clear texels
/// take the colour around them.
pub(crate) fn color_mips(image: &Image, cutout: bool) -> Vec<Image> {
    color_mips_from(image, fitting_size(image), cutout)
}

/// As [`color_mips`], from a square of [`POOLED_SIDE`].
pub(crate) fn pooled_mips(image: &Image, cutout: bool) -> Vec<Image> {
    color_mips_from(image, UVec2::splat(POOLED_SIDE), cutout)
}

fn color_mips_from(image: &Image, size: UVec2, cutout: bool) -> Vec<Image> {
    let planes = Plane::chain(image, size, if cutout { MIN_CUTOUT_SIDE } else { 1 }, |texel| {
        let alpha = if cutout { f32::from(texel[3]) / 255.0 } else { 1.0 };
        (linear_of(texel) * alpha).extend(alpha)
    });
    let fill = mean_color(image);
    let encode = |texel: Vec4| ((texel.xyz() + fill * 1e-3) / (texel.w + 1e-3)).map(f32::sqrt).extend(texel.w);
    let mut levels: Vec<Image> = planes.iter().map(|plane| plane.image(encode)).collect();
    if cutout {
        let clear = alpha_samples(image).iter().filter(|&&alpha| alpha < 0.5).count();
        for level in levels.iter_mut().filter(|level| level.size() != image.size()) {
            let mut samples = alpha_samples(level);
            let rank = clear.min(samples.len() - 1);
            let threshold = samples.select_nth_unstable_by(rank, f32::total_cmp).1.clamp(0.004, 0.996);
            // Scaling about the nearer end keeps every value in range, so filtering commutes with it.
            let remap = |alpha: f32| 0.5 + (alpha - threshold) * 0.5 / threshold.max(1.0 - threshold);
            level.texels.iter_mut().for_each(|texel| texel[3] = byte(remap(f32::from(texel[3]) / 255.0)));
        }
    }
    levels
}

/// The levels of an image whose channels are plain numbers.
pub(crate) fn data_mips(image: &Image) -> Vec<Image> {
    let planes = Plane::chain(image, fitting_size(image), 1, |texel| Vec4::from(texel.map(f32::from)) / 255.0);
    planes.iter().map(|plane| plane.image(|texel| texel)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::{LeafShape, Season, Species};

    #[test]
    fn needles_keep_their_area_and_colour_on_every_level() {
        let mut species = Species::default();
        (species.leaves.shape, species.leaves.spray) = (LeafShape::Tuft, 3);
        let levels = color_mips(&crate::texture::leaf_material(&species, Season::SUMMER).color, true);
        let area = |level: &Image| alpha_samples(level).iter().filter(|&&alpha| alpha >= 0.5).count() as f32;
        assert!(levels.len() > 4);
        for level in &levels {
            assert!((area(level) / area(&levels[0]) - 1.0).abs() < 0.03, "{level:?}");
            let darkest = level.texels.iter().map(|texel| texel[1]).min().unwrap();
            assert!(darkest > 50, "clear texels darken {level:?}");
        }
    }
}
