//! Cubic Hermite curves whose fourth coordinate is a radius.

use glam::{Vec3, Vec4, Vec4Swizzles};

/// Two points and the derivatives there. `w` is the radius, so one set of weights blends shape and thickness.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Hermite {
    pub p0: Vec4,
    pub m0: Vec4,
    pub p1: Vec4,
    pub m1: Vec4,
}

impl Hermite {
    /// The weights of `p0`, `m0`, `p1` and `m1` at `t`.
    #[inline]
    pub fn weights(t: f32) -> Vec4 {
        let s = 1.0 - t;
        Vec4::new(s * s * (1.0 + 2.0 * t), t * s * s, t * t * (3.0 - 2.0 * t), -t * t * s)
    }

    /// The derivatives of [`Self::weights`].
    #[inline]
    pub fn slope_weights(t: f32) -> Vec4 {
        let s = 1.0 - t;
        Vec4::new(-6.0 * t * s, s * (1.0 - 3.0 * t), 6.0 * t * s, t * (3.0 * t - 2.0))
    }

    #[inline]
    pub fn blend(&self, weights: Vec4) -> Vec4 {
        self.p0 * weights.xxxx() + self.m0 * weights.yyyy() + self.p1 * weights.zzzz() + self.m1 * weights.wwww()
    }

    #[inline]
    pub fn at(&self, t: f32) -> Vec4 {
        self.blend(Self::weights(t))
    }

    #[inline]
    pub fn point(&self, t: f32) -> Vec3 {
        self.at(t).xyz()
    }

    #[inline]
    pub fn direction(&self, t: f32) -> Vec3 {
        self.blend(Self::slope_weights(t)).xyz().normalize_or(Vec3::Y)
    }

    /// Arc length by Simpson's rule.
    pub fn length(&self) -> f32 {
        let middle = self.blend(Self::slope_weights(0.5)).xyz().length();
        (self.m0.xyz().length() + 4.0 * middle + self.m1.xyz().length()) / 6.0
    }

    /// How far the surface strays from a straight cone; `n` straight pieces leave about `1/n²` of it.
    pub fn sag(&self) -> f32 {
        let chord = self.p1 - self.p0;
        let along = chord.xyz().normalize_or_zero();
        let stray = |slope: Vec4| (slope.xyz() - along * slope.xyz().dot(along)).length() + (slope.w - chord.w).abs();
        0.25 * stray(self.m0).max(stray(self.m1))
    }
}
