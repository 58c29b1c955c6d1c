//! Vectors packed as GLSL's `unpack…` functions and Vulkan's vertex formats read them.

use glam::{UVec2, Vec4};
use half::f16;

/// Rounds half away from zero without a library call.
fn round(value: Vec4) -> glam::IVec4 {
    (value + Vec4::splat(0.5).copysign(value)).as_ivec4()
}

fn join(parts: [u16; 4]) -> UVec2 {
    bytemuck::cast(parts)
}

pub(crate) fn snorm16(value: Vec4) -> UVec2 {
    join(round(value.clamp(Vec4::NEG_ONE, Vec4::ONE) * 32767.0).to_array().map(|part| part as u16))
}

pub(crate) fn from_snorm16(bits: UVec2) -> Vec4 {
    Vec4::from(bytemuck::cast::<_, [i16; 4]>(bits).map(f32::from)) / 32767.0
}

pub(crate) fn half(value: Vec4) -> UVec2 {
    join(value.to_array().map(|part| f16::from_f32(part).to_bits()))
}

pub(crate) fn from_half(bits: UVec2) -> Vec4 {
    Vec4::from(bytemuck::cast::<_, [f16; 4]>(bits).map(f16::to_f32))
}

pub(crate) fn snorm8(value: Vec4) -> u32 {
    u32::from_le_bytes(round(value.clamp(Vec4::NEG_ONE, Vec4::ONE) * 127.0).to_array().map(|part| part as u8))
}

pub(crate) fn from_snorm8(bits: u32) -> Vec4 {
    Vec4::from(bits.to_le_bytes().map(|part| f32::from(part as i8))) / 127.0
}

pub(crate) fn unorm8(value: Vec4) -> u32 {
    u32::from_le_bytes(round(value.clamp(Vec4::ZERO, Vec4::ONE) * 255.0).to_array().map(|part| part as u8))
}

pub(crate) fn from_unorm8(bits: u32) -> Vec4 {
    Vec4::from(bits.to_le_bytes().map(f32::from)) / 255.0
}
