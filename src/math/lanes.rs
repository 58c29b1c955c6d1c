//! Vectors and turns, eight at a time. Nothing is fused or estimated, so the bits are the same on every machine.

use glam::{Vec3, Vec4};
use std::f32::consts::{PI, TAU};
use std::ops::{Add, Mul};
use wide::{f32x4, f32x8};

pub(crate) const LANES: usize = 8;

/// The four coordinates of `vector` for each lane.
#[inline(always)]
pub(crate) fn gather(vectors: [Vec4; LANES]) -> [f32x8; 4] {
    let [low, high] = bytemuck::cast::<_, [[f32x4; 4]; 2]>(vectors);
    let (low, high) = (f32x4::transpose(low), f32x4::transpose(high));
    bytemuck::cast([low[0], high[0], low[1], high[1], low[2], high[2], low[3], high[3]])
}

/// The inverse of [`gather`].
#[inline(always)]
pub(crate) fn scatter(axes: [f32x8; 4]) -> [Vec4; LANES] {
    let [x, y, z, w] = bytemuck::cast::<_, [[f32x4; 2]; 4]>(axes);
    bytemuck::cast([f32x4::transpose([x[0], y[0], z[0], w[0]]), f32x4::transpose([x[1], y[1], z[1], w[1]])])
}

/// Sine and cosine, to about 1e-5, of an angle in whole turns.
#[inline(always)]
pub(crate) fn sin_cos(turns: f32x8) -> (f32x8, f32x8) {
    let half = (turns - ((turns + super::ROUNDER) - super::ROUNDER)) * (TAU / 2.0);
    let x = half * half;
    let sin = half * (0.999_996_6 + x * (-0.166_648_3 + x * (8.306_33e-3 - x * 1.836_4e-4)));
    let cos = 0.999_993_3 + x * (-0.499_912_4 + x * (4.148_77e-2 - x * 1.271_21e-3));
    (2.0 * sin * cos, cos * cos - sin * sin)
}

/// As [`super::atan2`].
#[inline(always)]
pub(crate) fn atan2(y: f32x8, x: f32x8) -> f32x8 {
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE.into());
    let octant = ratio * super::ARCTANGENT.iter().fold(f32x8::ZERO, |sum, term| sum * (ratio * ratio) + *term);
    let quadrant = y.abs().simd_gt(x.abs()).select(PI / 2.0 - octant, octant);
    x.simd_lt(f32x8::ZERO).select(PI - quadrant, quadrant).copysign(y)
}

#[derive(Clone, Copy)]
pub(crate) struct Vectors {
    pub x: f32x8,
    pub y: f32x8,
    pub z: f32x8,
}

impl Vectors {
    #[inline(always)]
    pub fn splat(vector: Vec3) -> Self {
        Self { x: vector.x.into(), y: vector.y.into(), z: vector.z.into() }
    }

    #[inline(always)]
    pub fn split([x, y, z, w]: [f32x8; 4]) -> (Self, f32x8) {
        (Self { x, y, z }, w)
    }

    #[inline(always)]
    pub fn extend(self, w: f32x8) -> [f32x8; 4] {
        [self.x, self.y, self.z, w]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self { x: a.y * b.z - a.z * b.y, y: a.z * b.x - a.x * b.z, z: a.x * b.y - a.y * b.x }
    }
}

impl Add for Vectors {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl Mul<f32x8> for Vectors {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32x8) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

/// Unit quaternions.
#[derive(Clone, Copy)]
pub(crate) struct Turns {
    axis: Vectors,
    w: f32x8,
}

impl Turns {
    #[inline(always)]
    pub fn normalized(parts: [f32x8; 4]) -> Self {
        let (axis, w) = Vectors::split(parts);
        let scale = 1.0 / (axis.dot(axis) + w * w).sqrt();
        Self { axis: axis * scale, w: w * scale }
    }

    /// About the unit vector `axis`.
    #[inline(always)]
    pub fn about(axis: Vec3, angle_rad: f32x8) -> Self {
        let (sin, w) = sin_cos(angle_rad * (0.5 / TAU));
        Self { axis: Vectors::splat(axis) * sin, w }
    }

    #[inline(always)]
    pub fn parts(self) -> [f32x8; 4] {
        self.axis.extend(self.w)
    }

    /// `other`, and then this.
    #[inline(always)]
    pub fn after(self, other: Self) -> Self {
        let axis = other.axis * self.w + self.axis * other.w + self.axis.cross(other.axis);
        Self { axis, w: self.w * other.w - self.axis.dot(other.axis) }
    }

    #[inline(always)]
    pub fn turned(self, vector: Vectors) -> Vectors {
        let across = self.axis.cross(vector + vector);
        vector + across * self.w + self.axis.cross(across)
    }
}
