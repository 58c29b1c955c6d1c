//! Pixels as bytes.

use glam::Vec4;

/// Each channel from 0 to 1 as a byte.
#[inline]
pub(crate) fn unorm8(value: Vec4) -> [u8; 4] {
    (value.clamp(Vec4::ZERO, Vec4::ONE) * 255.0 + 0.5).to_array().map(|part| part as u8)
}
