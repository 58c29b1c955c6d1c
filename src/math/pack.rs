//! Pixels as bytes.

use glam::Vec4;
use wide::f32x4;

/// Each channel from 0 to 1 as a byte.
#[inline]
pub(crate) fn unorm8(value: Vec4) -> [u8; 4] {
    let scaled = value.clamp(Vec4::ZERO, Vec4::ONE) * 255.0 + 0.5;
    f32x4::from(scaled.to_array()).fast_trunc_int().to_array().map(|whole| whole as u8)
}
