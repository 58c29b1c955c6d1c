//! What nearer crowns hide: a coarse grid over the picture that sums their optical depth, from near to far.
//!
//! A crown is full of holes, so none hides anything for certain. Several in a row do, in effect: a tile closes once
//! they would let through under 1% of the light even if each were everywhere as thin as at its thinner corner.

use super::view::View;
use crate::lod::{Opacity, Screen};
use crate::math::Aabb;
use glam::{Mat2, Mat4, Vec2, Vec3, Vec4, Vec4Swizzles};

/// One bit of a `u64` for each column.
const COLUMNS: usize = 64;
const ROWS: usize = crate::layout::OCCLUSION_ROWS as usize;
/// The optical depth that closes a tile, in the steps of [`Opacity`].
const CLOSED: u8 = (5.0 * Opacity::STEPS) as u8;
/// A narrower crown covers too few whole tiles to be worth adding.
const NARROWEST_TILES: f32 = 3.0;
/// A tree of fewer errors may be a point or be merged with others, and is not looked at.
const SMALLEST_PX: f32 = 48.0;

/// The rows of tiles through which something may show: the first, and the one after the last.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct OpenRows(u8, u8);

impl OpenRows {
    pub const ALL: Self = Self(0, ROWS as u8);
    pub const NONE: Self = Self(0, 0);
}

pub(super) struct OcclusionGrid {
    /// To tiles, before the division by `w`.
    grid_from_scene: Mat4,
    depths: Vec<[u8; COLUMNS]>,
    closed: [u64; ROWS],
    /// For each tile, the distance along the view beyond which it hides all.
    closed_m: Vec<[f32; COLUMNS]>,
    any_closed: bool,
}

/// The columns and rows that a rectangle touches.
fn tiles(low: Vec2, high: Vec2) -> (u64, std::ops::Range<usize>) {
    let before = |column: usize| if column >= COLUMNS { u64::MAX } else { (1 << column) - 1 };
    (before((high.x + 1.0) as usize) & !before(low.x as usize), low.y as usize..((high.y + 1.0) as usize).min(ROWS))
}

impl OcclusionGrid {
    /// The size on screen from which a tree takes part, in pixels.
    pub fn least_px(view: &View) -> f32 {
        (NARROWEST_TILES * view.extent.width as f32 / COLUMNS as f32).max(SMALLEST_PX * view.error_px)
    }

    pub fn new(view: &View) -> Self {
        let half = Vec3::new(COLUMNS as f32, ROWS as f32, 0.0) / 2.0;
        let grid_from_clip = Mat4::from_translation(half) * Mat4::from_scale(half.with_z(1.0));
        Self {
            grid_from_scene: grid_from_clip * view.clip_from_scene,
            depths: vec![[0; COLUMNS]; ROWS],
            closed: [0; ROWS],
            closed_m: vec![[f32::INFINITY; COLUMNS]; ROWS],
            any_closed: false,
        }
    }

    /// Where `bounds` may show. It must be behind all that has been added.
    pub fn open_rows(&self, bounds: &Aabb) -> OpenRows {
        if !self.any_closed {
            return OpenRows::ALL;
        }
        let grid = &self.grid_from_scene;
        let size = bounds.size();
        let first = *grid * bounds.min.extend(1.0);
        let steps = [grid.x_axis * size.x, grid.y_axis * size.y];
        let face = [first, first + steps[0], first + steps[1], first + steps[0] + steps[1]];
        let mut low = Vec4::INFINITY;
        let mut high = Vec4::NEG_INFINITY;
        let mut nearest = f32::MAX;
        for corner in face.into_iter().chain(face.map(|corner| corner + grid.z_axis * size.z)) {
            let place = corner / corner.w;
            (low, high, nearest) = (low.min(place), high.max(place), nearest.min(corner.w));
        }
        if nearest <= 0.0 {
            return OpenRows::ALL;
        }
        let (columns, rows) = tiles(low.xy(), high.xy());
        let is_open = |row: &usize| columns & !self.closed[*row] != 0;
        match (rows.clone().find(is_open), rows.clone().rfind(is_open)) {
            (Some(first), Some(last)) if (first..last + 1) == rows => OpenRows::ALL,
            (Some(first), Some(last)) => OpenRows(first as u8, last as u8 + 1),
            _ => OpenRows::NONE,
        }
    }

    /// A test of whether any of a box may show, from its centre and half its sides in the space that `scene_from` starts
    /// in. All crowns must have been added.
    pub fn shows(&self, scene_from: Mat4) -> impl Fn(Vec3, Vec3) -> bool {
        let grid = self.grid_from_scene * scene_from;
        move |center, half| {
            let middle = grid * center.extend(1.0);
            let nearest_m = middle.w - grid.row(3).xyz().abs().dot(half);
            if nearest_m <= 0.0 {
                return true;
            }
            let place = middle / middle.w;
            let step = |axis: Vec4, half: f32| (axis - place * axis.w).abs() * half;
            let reach = (step(grid.x_axis, half.x) + step(grid.y_axis, half.y) + step(grid.z_axis, half.z)) / nearest_m;
            let low = (place - reach).xy();
            let high = (place + reach).xy() + 1.0;
            let columns = (low.x as usize).min(COLUMNS)..(high.x as usize).min(COLUMNS);
            let mut rows = self.closed_m.iter().take(high.y as usize).skip(low.y as usize);
            rows.any(|row| row[columns.clone()].iter().any(|&closed_m| closed_m > nearest_m))
        }
    }

    /// Adds a crown in scene space, without what is below the share `lowest` of its `up`. The wind may move it sideways
    /// by the share `sway` of its `right`. It and all crowns before it count from `behind_m` along the view.
    pub fn add(&mut self, screen: &Screen, lowest: f32, sway: f32, behind_m: f32) {
        let grid = self.grid_from_scene * screen.center.extend(1.0);
        let center = grid.xy() / grid.w;
        let step = |along: Vec3| {
            let moved = self.grid_from_scene * along.extend(0.0);
            (moved.xy() - center * moved.w) / grid.w
        };
        let axes = Mat2::from_cols(step(screen.right), step(screen.up));
        let reach = axes.x_axis.abs() + axes.y_axis.abs();
        let (columns, rows) = tiles(center - reach, center + reach);

        // A tile counts for the thinner of the crown's two texels at its opposite corners, so a lane stays open.
        let half_side = Opacity::SIDE as f32 / 2.0;
        let texels = Mat2::from_diagonal(Vec2::new(half_side, -half_side)) * axes.inverse();
        let corner = (texels.x_axis.abs() + texels.y_axis.abs()) / 2.0 + Vec2::X * (sway * half_side);
        let end = Vec2::new(2.0, 1.0 - lowest.max(-1.0)) * half_side - corner;
        let at = |texel: Vec2| screen.depths[texel.y as usize * Opacity::SIDE + texel.x as usize];
        for row in rows {
            let start = texels * (Vec2::new(0.5, row as f32 + 0.5) - center) + half_side;
            let mut open = columns & !self.closed[row];
            while open != 0 {
                let column = open.trailing_zeros() as usize;
                open &= open - 1;
                let texel = start + texels.x_axis * column as f32;
                if texel.cmpge(corner).all() && texel.cmplt(end - 1e-3).all() {
                    let depth = &mut self.depths[row][column];
                    *depth = depth.saturating_add(at(texel - corner).min(at(texel + corner)));
                    if *depth >= CLOSED {
                        self.closed[row] |= 1 << column;
                        self.closed_m[row][column] = behind_m;
                    }
                }
            }
            self.any_closed |= self.closed[row] != 0;
        }
    }
}
