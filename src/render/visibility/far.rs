//! The cells whose trees are sprites, and the share of each that is drawn.

use super::cull::FarCell;
use super::view::{Purpose, View};
use crate::forest::{Cell, THINNING_LEVELS};
use crate::layout::{CellDraw, SOLID_SPRITE_PX};
use crate::lod::thinning;
use crate::render::api::Settings;
use crate::render::scene::World;
use fixedbitset::FixedBitSet;
use glam::{Vec3, Vec3Swizzles};

/// Trees are merged until each has this many squares of the allowed error to itself.
const MERGED_AREA_ERRORS: f32 = 5.0;
/// Trees that are more times the allowed error across are never merged, and a cell keeps this many trees.
const MERGED_BELOW_ERRORS: f32 = 20.0;
const MIN_KEPT: f32 = 12.0;
/// At a grazing angle, a cell's trees share the strip of picture that their tops make: about this sine of it.
const LEAST_RISE: f32 = 0.06;
/// The shader may round a size differently.
const SIZE_MARGIN: f32 = 1.001;
/// Smaller sprites cover too few tiles of the occlusion grid to be worth drawing there.
const OCCLUDING_PX: f32 = 60.0;
/// Seen from higher up than this sine, crowns lie too few deep to repay that.
const STEEPEST_OCCLUDING: f32 = 0.2;
/// A share to keep at which nothing fades.
const KEEP_ALL: f32 = 2.0;

pub struct SpriteCell {
    pub index: usize,
    pub draw: CellDraw,
    /// The list that holds its share, far to near.
    pub thinning_level: usize,
    pub order: u32,
    /// Of its largest tree at its nearest point.
    pub size_px: f32,
    /// Whether any of its sprites may be alpha-tested, and any blended.
    pub has_solid: bool,
    pub has_soft: bool,
    /// Whether its sprites may hide others, and whether the eye is no higher than they are.
    pub occludes: bool,
    pub is_level: bool,
}

impl FarCell {
    /// Whether its sprites may hide others whole.
    pub(super) fn occludes(&self, view: &View) -> bool {
        let is_steep = view.is_perspective() && -self.bounds.max.y > STEEPEST_OCCLUDING * self.bounds.center().length();
        self.size_px > OCCLUDING_PX && !is_steep
    }
}

/// The share of a cell's trees that can stand for all of them.
fn share_to_keep(cell: &Cell, center: Vec3, view: &View) -> f32 {
    let error_m = view.pixel.at(center.length()) * view.error_px;
    let count = cell.trees.len() as f32;
    let ground_m2 = (cell.feet.size().xz() + cell.largest_m / 2.0).element_product() / count;
    let rise = view.toward_eye(center).normalize_or(Vec3::Y).y.abs().max(LEAST_RISE);
    let by_crowding = ground_m2 * rise / (error_m * error_m * MERGED_AREA_ERRORS);
    let by_size = (cell.largest_m / (error_m * MERGED_BELOW_ERRORS)).powi(3);
    let least = 0.8 * 0.25f32.powi(THINNING_LEVELS as i32 - 1);
    by_crowding.max(by_size).max(MIN_KEPT / count).clamp(least, KEEP_ALL)
}

/// Far to near. `sparse` are the slots of the variants that are blended at every size.
pub fn sprite_cells(
    world: &World,
    sparse: &FixedBitSet,
    mut cells: Vec<FarCell>,
    view: &View,
    settings: &Settings,
) -> Vec<SpriteCell> {
    let forest = &world.forest;
    let variants = world.library.entries().iter().flatten();
    let all_solid_px = SOLID_SPRITE_PX * variants.map(|it| it.variant().measures.slenderness()).fold(1.0, f32::max);
    let center = |far: &FarCell| far.corner + forest.cells[far.index as usize].feet.center();
    cells.sort_by_cached_key(|far| (std::cmp::Reverse((view.depth(center(far)) * 16.0) as i64), far.index));
    let describe = |far: FarCell| {
        let cell = &forest.cells[far.index as usize];
        let share = if settings.merge_far { share_to_keep(cell, center(&far), view) } else { KEEP_ALL };
        let toward = view.toward_eye(center(&far));
        let smallest_px = cell.smallest_m / view.pixel.at(far.bounds.farthest(Vec3::ZERO));
        let is_planar = view.purpose == Purpose::PlanarShadows;
        SpriteCell {
            has_solid: !is_planar && far.size_px > SOLID_SPRITE_PX / SIZE_MARGIN && !cell.variants.is_subset(sparse),
            has_soft: is_planar || smallest_px < all_solid_px * SIZE_MARGIN || !cell.variants.is_disjoint(sparse),
            index: far.index as usize,
            draw: CellDraw { corner: far.corner, share },
            thinning_level: (1..THINNING_LEVELS)
                .take_while(|&level| thinning::limit(share) <= 0.25f32.powi(level as i32))
                .count(),
            order: if toward.x.abs() > toward.z.abs() {
                u32::from(toward.x < 0.0)
            } else {
                2 + u32::from(toward.z < 0.0)
            },
            size_px: far.size_px,
            occludes: far.occludes(view),
            is_level: far.bounds.max.y > 0.0,
        }
    };
    cells.into_iter().map(describe).collect()
}
