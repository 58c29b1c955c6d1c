//! Pixels as bytes.

use glam::Vec4;

/// Each channel from 0 to 1 as a byte.
#[inline]
pub(crate) fn unorm8(value: Vec4) -> [u8; 4] {
    let scaled = value.clamp(Vec4::ZERO, Vec4::ONE) * 255.0 + 0.5;
    [scaled.x as u8, scaled.y as u8, scaled.z as u8, scaled.w as u8]
}
