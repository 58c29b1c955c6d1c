//! Generates bark, leaf and ground images, and prepares images for sampling.
#![forbid(unsafe_code)]

mod bark;
mod floor;
mod ground;
mod leaf;
mod mips;
mod painter;
mod relief;

pub(crate) use bark::bark_material;
pub(crate) use floor::{FOLIAGE_ALBEDO, Picture, surfaces};
pub(crate) use ground::ground_detail;
pub(crate) use leaf::{in_season, leaf_cover, leaf_material, twig_material};
pub(crate) use mips::{MIN_CUTOUT_SIDE, POOLED_SIDE, color_mips, data_mips, mean_color, pooled_mips};
pub(crate) use relief::{FLAT_RELIEF, relief_map};

use crate::math::{linear_to_srgb, pack};
use glam::Vec3;

#[inline]
fn byte(unit: f32) -> u8 {
    (unit * 255.0 + 0.5) as u8
}

/// An sRGB colour and an alpha as a texel.
#[inline]
fn texel(srgb: Vec3, alpha: f32) -> [u8; 4] {
    pack::unorm8(srgb.extend(alpha))
}

pub(crate) fn linear_texel(linear: Vec3, alpha: f32) -> [u8; 4] {
    texel(linear.map(linear_to_srgb), alpha)
}

/// The linear value of each sRGB byte.
static LINEAR: std::sync::LazyLock<[f32; 256]> =
    std::sync::LazyLock::new(|| std::array::from_fn(|value| crate::math::srgb_to_linear(value as f32 / 255.0)));

#[inline]
pub(crate) fn linear_of(texel: [u8; 4]) -> Vec3 {
    let linear = &*LINEAR;
    Vec3::new(linear[usize::from(texel[0])], linear[usize::from(texel[1])], linear[usize::from(texel[2])])
}
