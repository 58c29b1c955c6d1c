//! Bounds, curves, noise, packing and seeded random numbers.
#![forbid(unsafe_code)]

mod bounds;
mod curve;
pub(crate) mod lanes;
pub(crate) mod noise;
pub(crate) mod pack;
mod rng;

pub(crate) use bounds::{Aabb, Frustum};
pub(crate) use curve::Hermite;
pub(crate) use rng::{Rng, mix_bits};

use glam::{Quat, Vec3};
use std::f32::consts::{PI, TAU};

/// Adding and removing 1.5 * 2^23 rounds to a whole number without a library call.
const ROUNDER: f32 = 12_582_912.0;
/// Polynomial 4.4.47 of Abramowitz and Stegun, "Handbook of Mathematical Functions", highest power first.
const ARCTANGENT: [f32; 5] = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];

#[inline]
pub(crate) fn smoothstep(low: f32, high: f32, x: f32) -> f32 {
    let t = ((x - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

#[inline]
pub(crate) fn lerp(a: f32, b: f32, t: f32) -> f32 {
    a + (b - a) * t
}

/// Sine and cosine to about 1e-6, from additions and products alone: the same bits on every machine, and quicker
/// than `libm`.
#[inline]
pub(crate) fn sin_cos(angle_rad: f32) -> (f32, f32) {
    let half = (angle_rad - ((angle_rad * (1.0 / TAU) + ROUNDER) - ROUNDER) * TAU) * 0.5;
    let x = half * half;
    let sin = half * (1.0 + x * (-1.0 / 6.0 + x * (1.0 / 120.0 + x * (-1.0 / 5040.0 + x * (2.755e-6 - x * 2.44e-8)))));
    let cos = 1.0 + x * (-0.5 + x * (1.0 / 24.0 + x * (-1.0 / 720.0 + x * (2.479_9e-5 - x * 2.692e-7))));
    (2.0 * sin * cos, cos * cos - sin * sin)
}

/// The turn by `angle_rad` about the unit vector `axis`.
#[inline]
pub(crate) fn turn(axis: Vec3, angle_rad: f32) -> Quat {
    let (sin, cos) = sin_cos(angle_rad * 0.5);
    Quat::from_vec4((axis * sin).extend(cos))
}

/// The angle of `x`, `y` to about 1e-5, with the merits of [`sin_cos`].
#[inline]
pub(crate) fn atan2(y: f32, x: f32) -> f32 {
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let octant = ratio * ARCTANGENT.iter().fold(0.0, |sum, term| sum * (ratio * ratio) + term);
    let quadrant = if y.abs() > x.abs() { PI / 2.0 - octant } else { octant };
    (if x < 0.0 { PI - quadrant } else { quadrant }).copysign(y)
}

/// The angle between a direction and straight up.
pub(crate) fn angle_from_up(direction: Vec3) -> f32 {
    atan2((direction.x * direction.x + direction.z * direction.z).sqrt(), direction.y)
}

/// The unit vector nearest to `side` that is square to the unit vector `tangent`.
#[inline]
pub(crate) fn square_to(side: Vec3, tangent: Vec3) -> Vec3 {
    let rest = side - tangent * side.dot(tangent);
    if rest.length_squared() > 1e-8 { rest.normalize() } else { tangent.any_orthonormal_vector() }
}

/// Normalised blend of two rotations that lie in the same hemisphere. Shaders do the same.
#[inline]
pub(crate) fn blend_turns(a: Quat, b: Quat, t: f32) -> Quat {
    (a + (b - a) * t).normalize()
}

/// Direction `index` of `count`, spread evenly over the upper hemisphere on a golden-angle spiral.
pub(crate) fn sky_direction(index: usize, count: usize) -> Vec3 {
    let y = (index as f32 + 0.5) / count as f32;
    let (sin, cos) = sin_cos(index as f32 * PI * (3.0 - 5f32.sqrt()));
    let ring = (1.0 - y * y).sqrt();
    Vec3::new(cos * ring, y, sin * ring)
}

pub(crate) fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

pub(crate) fn linear_to_srgb(value: f32) -> f32 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * libm::powf(value, 1.0 / 2.4) - 0.055 }
}

/// An sRGB colour of a species file in linear light.
pub(crate) fn linear_color(srgb: [f32; 3]) -> Vec3 {
    Vec3::from(srgb.map(srgb_to_linear))
}

#[cfg(test)]
mod tests {
    #[test]
    fn quick_sine_matches_the_library() {
        for step in -2000..2000 {
            let angle = step as f32 * 0.01;
            let (sin, cos) = super::sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 2e-5 && (cos - angle.cos()).abs() < 2e-5, "{angle}");
            assert!((super::atan2(sin, cos) - sin.atan2(cos)).abs() < 3e-5, "{angle}");
        }
    }
}
