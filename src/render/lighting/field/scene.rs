//! What a light field is drawn from, and where it lies.

use super::maps;
use super::window::Rect;
use crate::forest::{Forest, Terrain};
use crate::layout::{FIELD_LEVELS, FIELD_SIDE, LOWEST_SUN_TANGENT, SKY_REACH_M, ShaderFeatures as Feature};
use crate::render::api::Settings;
use crate::render::scene::{CellTable, World};
use crate::render::visibility::View;
use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};

const FINEST_TEXEL_M: f64 = 1.0;
/// A ray reads crowns up to this many times its length away, and then this many texels, since it widens.
const RAY_SPREAD: f64 = 2.0;
const RAY_SPREAD_TEXELS: i64 = 16;

/// What a field is drawn from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub world: &'a World,
    pub cells: &'a CellTable,
    pub sun: Vec3,
    pub has_snow: bool,
    pub settings: &'a Settings,
}

/// Where a field lies.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Placement {
    pub finest_texel_m: f64,
    pub windows: [Rect; FIELD_LEVELS],
}

impl Placement {
    /// An orthographic view needs no texels that are smaller than its pixels.
    pub(super) fn of(view: &View) -> Self {
        let finest_texel_m = f64::from(view.pixel.at_eye_m).log2().floor().exp2().max(FINEST_TEXEL_M);
        let window = |level: usize| Rect::window(view.origin.xz(), finest_texel_m * f64::from(1 << level));
        Self { finest_texel_m, windows: std::array::from_fn(window) }
    }

    pub(super) fn texel_m(&self, level: usize) -> f64 {
        self.finest_texel_m * f64::from(1 << level)
    }

    /// A place of the world modulo the side of the last level, which is all that shaders need of it.
    pub(super) fn wrapped(&self, place: DVec2) -> Vec2 {
        place.rem_euclid(DVec2::splat(self.texel_m(FIELD_LEVELS - 1) * f64::from(FIELD_SIDE))).as_vec2()
    }
}

/// A place of the world in samples of the terrain, which is near the first if that repeats.
pub(super) fn in_samples(terrain: &Terrain, place: DVec2) -> Vec2 {
    let samples = (place - terrain.origin) / terrain.cell_m;
    if terrain.repeats { samples.rem_euclid(terrain.size.as_dvec2()) } else { samples }.as_vec2()
}

pub(super) fn tallest_m(forest: &Forest) -> f32 {
    forest.blocks.iter().map(|block| block.largest_m).fold(0.0, f32::max)
}

pub(super) fn area_around(places: impl Iterator<Item = DVec2>) -> Option<[DVec2; 2]> {
    places.map(|place| [place; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

impl Scene<'_> {
    pub(super) fn is_level(&self) -> bool {
        let (low_m, high_m) = self.world.terrain.range_m();
        low_m == high_m
    }

    /// The sun, as far as it changes the field.
    pub(super) fn shading_sun(&self) -> Vec3 {
        if maps::features(self.settings).contains(Feature::SHADOWED) { self.sun } else { Vec3::Y }
    }

    /// The part of a level whose light trees within `area` can change.
    pub(super) fn shaded_by(&self, area: Option<[DVec2; 2]>, texel_m: f64) -> Rect {
        let (sun, tallest_m) = (self.shading_sun(), tallest_m(&self.world.forest));
        let shadow_m = tallest_m / (sun.y / sun.xz().length()).max(LOWEST_SUN_TANGENT);
        let reach_m = RAY_SPREAD * f64::from(shadow_m.max(SKY_REACH_M)) + f64::from(tallest_m);
        let rect = area.map(|[low, high]| Rect::around([low - reach_m, high + reach_m], texel_m));
        rect.unwrap_or_default().grown(RAY_SPREAD_TEXELS)
    }

    /// The same for a change of the terrain, as far as a hill there could rise into the sky or before the sun.
    pub(super) fn shaded_by_hills(&self, [low, high]: [DVec2; 2], texel_m: f64) -> Rect {
        /// Those of `shaders/lighting/rays.glsl`.
        const PENUMBRA: f32 = 0.03;
        const LEAST_TANGENT: f32 = 0.01;
        let (sun, (low_m, high_m)) = (self.shading_sun(), self.world.terrain.bounds_m);
        let tangent = (sun.y / sun.xz().length() - PENUMBRA).clamp(LEAST_TANGENT, LOWEST_SUN_TANGENT);
        let reach_m = f64::from((high_m - low_m) / tangent);
        self.shaded_by(Some([low - reach_m, high + reach_m]), texel_m)
    }

    pub(super) fn wooded(&self) -> Option<[DVec2; 2]> {
        let blocks = self.world.forest.blocks.iter().filter(|block| !block.bounds.is_empty());
        area_around(
            blocks.flat_map(|it| [it.bounds.min, it.bounds.max].map(|at| it.corner().xz() + at.xz().as_dvec2())),
        )
    }
}
