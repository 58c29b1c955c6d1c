//! The floor through the year. Colours are linear albedos.

use crate::math::smoothstep;
use crate::tree::Season;
use glam::{Vec3, vec3};
use std::ops::{Add, Mul};

/// A value in spring, summer, autumn and winter.
pub type Year<T> = [T; 4];

/// The stretches of a [`Season`] over which one gives way to the next. Woodland flowers last until the canopy has closed.
const CHANGES: [[f32; 2]; 3] = [[0.14, 0.34], [0.48, 0.72], [0.76, 0.96]];

pub const LUSH_GRASS: Year<Vec3> =
    [vec3(0.07, 0.135, 0.022), vec3(0.058, 0.108, 0.022), vec3(0.085, 0.1, 0.028), vec3(0.125, 0.105, 0.055)];
pub const DRY_GRASS: Year<Vec3> =
    [vec3(0.11, 0.15, 0.032), vec3(0.125, 0.14, 0.042), vec3(0.19, 0.15, 0.055), vec3(0.21, 0.16, 0.09)];
/// The share of the litter that has its autumn colour.
pub const FRESH_LITTER: Year<f32> = [0.0, 0.0, 0.6, 0.08];
/// The mean of ferns, herbs and brambles, and the share of half shade that they cover.
pub const UNDERGROWTH: Year<Vec3> =
    [vec3(0.07, 0.13, 0.025), vec3(0.05, 0.1, 0.022), vec3(0.14, 0.1, 0.028), vec3(0.09, 0.06, 0.03)];
pub const UNDERGROWTH_SHARE: Year<f32> = [0.35, 0.55, 0.4, 0.2];
/// How far the flowers of the woodland floor are out.
pub const SPRING_BLOOM: Year<f32> = [1.0, 0.0, 0.0, 0.0];

pub fn value_in<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(year: &Year<T>, season: Season) -> T {
    let changes = CHANGES.iter().map(|[from, to]| smoothstep(*from, *to, season.share()));
    changes.zip(&year[1..]).fold(year[0], |value, (share, next)| value * (1.0 - share) + *next * share)
}
