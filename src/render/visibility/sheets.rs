//! Which sheets of baked views the sprites of a view show, and how large.

use super::cull::{FarCell, Visible};
use super::view::{Purpose, View};
use crate::forest::{Cell, Measures, Posture};
use crate::layout::{SHEET_ROWS, TreeRecord, VIEW_BLEND, VIEW_ROW_SINES};
use crate::lod::Sheet;
use crate::math::lerp;
use crate::render::scene::{SpriteSizes, ViewNeeds, World};
use glam::{Vec3, Vec3Swizzles};

/// A view looks at no more trees than this to find that they do without the steep sheet.
const MOST_LOOKS: usize = 1 << 14;
/// In a smaller sprite, as in a shadow, it hardly shows if the level sheet stands in for a tree that leans or is squat.
const PLAIN_PX: f32 = 48.0;

fn tangent_of(sine: f32) -> f32 {
    sine / (1.0 - sine * sine).max(0.0).sqrt()
}

/// The tangents of the elevations, in a tree's own space, from which its sprite needs the steep sheet, and until which
/// it needs the level one.
fn change_of_sheets() -> [f32; 2] {
    let [last_level, first_steep] = [SHEET_ROWS - 1, SHEET_ROWS].map(|row| VIEW_ROW_SINES[row as usize]);
    [-VIEW_BLEND, VIEW_BLEND].map(|blend| tangent_of(lerp(last_level, first_steep, 0.5 + 0.5 * blend)))
}

/// Bounds on that tangent for any tree of a cell, where it is positive.
fn steepness(cell: &Cell, far: &FarCell, view: &View) -> [f32; 2] {
    let [least, greatest] = if view.is_perspective() {
        let over_feet_m = -(far.corner.y + cell.feet.min.y);
        [-far.bounds.max.y / far.bounds.farthest(Vec3::ZERO), over_feet_m / far.bounds.distance(Vec3::ZERO).max(1e-3)]
    } else {
        [view.eye.y; 2]
    };
    let Posture { lean_rad, stretch } = cell.posture;
    let is_plain = view.purpose != Purpose::Picture || far.size_px < PLAIN_PX;
    let steepest = if is_plain { tangent_of(greatest) } else { tangent_of(greatest + lean_rad) * stretch };
    [tangent_of(least - lean_rad) / stretch, steepest]
}

/// Whether `tree` is a sprite that may see the eye at a greater tangent than `limit`.
fn is_steep(tree: &TreeRecord, measures: &Measures, far: &FarCell, view: &View, limit: f32) -> bool {
    let scale = tree.scale();
    let middle = far.corner + tree.offset() + Vec3::Y * (0.5 * measures.height_m * scale.y);
    let size_px = measures.size_m * scale.max_element() / view.pixel.at(middle.length());
    let toward = view.toward_eye(middle).normalize_or(Vec3::Y);
    // Leaning toward the eye raises the eye over it.
    let rise = toward.y.max(0.0) + tree.lean_rad().dot(toward.xz()).max(0.0);
    tangent_of(rise) * scale.xz().max_element() > limit * scale.y && size_px < view.largest_sprite_px
}

impl Visible {
    /// The baked views that its sprites need.
    pub fn view_needs(&self, world: &World, view: &View) -> ViewNeeds {
        let measures = &world.library.measures;
        let [steep_from, level_until] = change_of_sheets();
        let [mut level, mut steep] = Sheet::ALL.map(|_| SpriteSizes::default());
        let mut doubtful = Vec::new();
        for far in &self.far {
            let cell = &world.forest.cells[far.index as usize];
            let size_px = match view.purpose {
                Purpose::Picture => far.size_px,
                // Filtering blurs a shadow by more than the next level does.
                Purpose::Casters => far.size_px / 2.0,
                // They are seen in perspective, from their finest level.
                Purpose::PlanarShadows => f32::MAX,
            };
            let [least, greatest] = steepness(cell, far, view);
            if least < level_until {
                level.add(&cell.variants, size_px);
            }
            if least > steep_from {
                steep.add(&cell.variants, size_px);
            } else if greatest > steep_from {
                doubtful.push((far, cell, size_px));
            }
        }

        doubtful.sort_by(|a, b| b.2.total_cmp(&a.2));
        let mut looks = 0;
        for (far, cell, size_px) in doubtful {
            let mut lacking = steep.lacking(&cell.variants, size_px);
            looks += if lacking.is_clear() { 0 } else { cell.trees.len() };
            if !lacking.is_clear() && looks <= MOST_LOOKS {
                let trees = cell.trees.iter().filter(|tree| lacking[tree.variant()]);
                let trees = trees.filter(|tree| is_steep(tree, &measures[tree.variant()], far, view, steep_from));
                lacking = trees.map(TreeRecord::variant).collect();
            }
            steep.add(&lacking, size_px);
        }

        let mut needs = ViewNeeds::default();
        level.ask(&mut needs, Sheet::Level, measures);
        steep.ask(&mut needs, Sheet::Steep, measures);
        needs
    }
}
