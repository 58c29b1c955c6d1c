//! How much a tree hides of what is behind it: its baked views, coarse, as optical depths.

use super::impostor::Impostor;
use crate::layout::{SHEET_SIDE, VIEW_COLUMNS, VIEW_ROW_SINES, VIEW_SIDE};
use crate::math::atan2;
use glam::{Vec2, Vec3, Vec3Swizzles};

/// No crown counts for more, so that it takes several to hide anything.
const DEEPEST: f32 = 2.0;
/// From farther below than this sine, the level views no longer tell what a crown hides.
const LOWEST_RISE: f32 = -0.5;

/// Rows from the top, in [`Opacity::STEPS`].
type Depths = [u8; Opacity::SIDE * Opacity::SIDE];

pub(crate) struct Opacity {
    radius_m: f32,
    rows_m: [Vec2; 4],
    views: Vec<Depths>,
}

/// A tree as a flat picture that faces the eye.
pub(crate) struct Screen<'a> {
    pub center: Vec3,
    /// From there to its right and top edges.
    pub right: Vec3,
    pub up: Vec3,
    pub depths: &'a Depths,
}

impl Opacity {
    pub const SIDE: usize = 16;
    /// Steps to an optical depth of 1.
    pub const STEPS: f32 = 32.0;

    pub fn new(impostor: &Impostor) -> Self {
        let side = Self::SIDE as u32;
        let level = &impostor.color[(VIEW_SIDE / side).ilog2() as usize];
        let view = |view: u32| {
            std::array::from_fn(|at| {
                let (x, y) = (view % SHEET_SIDE * side + at as u32 % side, view / SHEET_SIDE * side + at as u32 / side);
                let cover = f32::from(level.wrapped(x as i32, y as i32)[3]) / 255.0;
                ((-libm::logf(1.0 - cover)).min(DEEPEST) * Self::STEPS) as u8
            })
        };
        let views = (0..SHEET_SIDE * SHEET_SIDE).map(view).collect();
        Self { radius_m: impostor.radius_m, rows_m: impostor.rows_m, views }
    }

    /// In tree space, for an eye in the direction `toward`, placed as `shaders/passes/sprites/sprite.glsl` places a sprite.
    pub fn screen(&self, toward: Vec3, height_m: f32) -> Option<Screen<'_>> {
        let (rise, level) = (toward.y, toward.xz().length());
        if !(LOWEST_RISE..VIEW_ROW_SINES[3]).contains(&rise) {
            return None;
        }
        let below = VIEW_ROW_SINES[1..].partition_point(|&sine| sine <= rise);
        let step = ((rise - VIEW_ROW_SINES[below]) / (VIEW_ROW_SINES[below + 1] - VIEW_ROW_SINES[below])).max(0.0);
        let rows_m = self.rows_m[below].lerp(self.rows_m[below + 1], step) * if rise < 0.0 { level } else { 1.0 };
        let turns = atan2(toward.x, toward.z) / std::f32::consts::TAU + 1.0;
        let column = (turns * VIEW_COLUMNS as f32 + 0.5) as usize % VIEW_COLUMNS as usize;
        let right = Vec3::new(toward.z, 0.0, -toward.x) / level;
        let up = toward.cross(right);
        Some(Screen {
            center: up * (0.5 * (rows_m.x + rows_m.y)) + toward * (0.5 * height_m * rise),
            right: right * self.radius_m,
            up: up * (0.5 * (rows_m.y - rows_m.x)),
            depths: &self.views[(below + usize::from(step > 0.5)) * VIEW_COLUMNS as usize + column],
        })
    }
}
