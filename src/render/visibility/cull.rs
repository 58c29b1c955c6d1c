//! Walks the forest's blocks and cells, and shortlists what a view may see: the trees that are large on screen one by
//! one, and the rest cell by cell. The device culls more finely; see `culling`.

use super::horizon::Horizon;
use super::motion::Motion;
use super::view::{Purpose, View};
use crate::layout::TreeRecord;
use crate::math::Aabb;
use crate::render::api::Settings;
use crate::render::scene::{Entry, ViewNeeds, World};
use glam::Vec3;

/// Thinned leaves and merged sprites are larger than what they replace, by up to this share of their tree.
const SWELL: f32 = 0.04;

/// A tree that is too large on screen to be a sprite alone.
pub struct LargeTree {
    pub cell: u32,
    /// Among its cell's trees.
    pub place: u32,
    pub slot: usize,
    /// Its cell's corner, its own middle, and the box round it at rest, in scene space.
    pub corner: Vec3,
    pub middle: Vec3,
    pub rest: Aabb,
    /// The largest factor by which it is scaled.
    pub scale: f32,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
    pub size_px: f32,
}

/// A cell with trees that may be sprites.
pub struct FarCell {
    pub index: u32,
    pub corner: Vec3,
    pub bounds: Aabb,
    /// Of its largest tree at its nearest point.
    pub size_px: f32,
}

#[derive(Default)]
pub struct Visible {
    pub trees: Vec<LargeTree>,
    pub far: Vec<FarCell>,
    /// Cells and trees behind the terrain.
    pub occluded: u64,
}

impl LargeTree {
    pub fn record<'a>(&self, world: &'a World) -> &'a TreeRecord {
        &world.forest.cells[self.cell as usize].trees[self.place as usize]
    }
}

/// What `view` can see of the forest.
pub fn cull(world: &World, view: &View, motion: &Motion, settings: &Settings) -> Visible {
    let library = &world.library;
    let speed2 = motion.now.fastest_m_s().powi(2);
    let gusting = motion.now.strongest_sway();
    // How far each variant may move when its stems do, and when it sways as a whole.
    let reach_of = |it: &Entry| (it.variant().rig.reach.at(speed2), it.variant().rig.sway.at(speed2) * gusting);
    let reaches: Vec<(f32, f32)> =
        library.entries().iter().map(|it| it.as_ref().map_or((0.0, 0.0), reach_of)).collect();
    let shares =
        reaches.iter().zip(&library.measures).map(|(reach_m, it)| reach_m.0.max(reach_m.1) / it.size_m.max(1e-6));
    let reach_share = shares.fold(0.0, f32::max) + SWELL;
    let horizon = Horizon::new(&world.terrain, view, settings);
    let hidden = |bounds: &Aabb| horizon.as_ref().is_some_and(|horizon| horizon.hides(bounds));

    let mut visible = Visible::default();
    for (index, corner, bounds) in world.forest.cells_where(view.origin, reach_share, |it| view.touches_box(it)) {
        let cell = &world.forest.cells[index as usize];
        if hidden(&bounds) {
            visible.occluded += 1;
            continue;
        }
        let size_px = cell.largest_m / view.pixel.at(bounds.distance(Vec3::ZERO));
        let all_small = size_px <= view.smallest_geometry_px;
        let mut any_far = all_small;
        for (tree, place) in cell.trees.iter().zip(0..).take(if all_small { 0 } else { usize::MAX }) {
            let slot = tree.variant();
            let measures = &library.measures[slot];
            let stretch = tree.scale();
            let scale = stretch.max_element();
            let foot = corner + tree.offset();
            let middle = foot + Vec3::Y * (0.5 * measures.height_m * stretch.y);
            let size_px = measures.size_m * scale / view.pixel.at(middle.length());
            any_far |= size_px < view.largest_sprite_px;
            if size_px <= view.smallest_geometry_px {
                continue;
            }
            let [out, down, up] = tree.reach_m(measures).to_array();
            let (reach_m, sway_m) = reaches[slot];
            let rest = Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) };
            let bounds = rest.grown((reach_m.max(sway_m) + SWELL * measures.size_m) * scale);
            if !view.touches_box(&bounds) {
                continue;
            }
            if hidden(&bounds) {
                visible.occluded += 1;
                continue;
            }
            visible.trees.push(LargeTree { cell: index, place, slot, corner, middle, rest, scale, reach_m, size_px });
        }
        visible.far.extend(any_far.then_some(FarCell { index, corner, bounds, size_px }));
    }
    visible
}

impl Visible {
    /// The baked views that its sprites need.
    pub fn view_needs(&self, world: &World, view: &View) -> ViewNeeds {
        let mut needs = ViewNeeds::default();
        for far in &self.far {
            let size_px = match view.purpose {
                Purpose::Picture => far.size_px,
                // Filtering blurs a shadow by more than the next level does.
                Purpose::Casters => far.size_px / 2.0,
                // They are seen in perspective, from their finest level.
                Purpose::PlanarShadows => f32::MAX,
            };
            needs.add(&world.forest.cells[far.index as usize].variants, size_px);
        }
        needs
    }
}
