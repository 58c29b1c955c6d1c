//! Walks the forest's blocks and cells, and finds what a view sees: the trees that are large on screen one by one, and
//! the rest cell by cell.

use super::horizon::Horizon;
use super::motion::Motion;
use super::occlusion::{OcclusionGrid, OpenRows};
use super::view::{Purpose, View};
use crate::layout::TreeRecord;
use crate::lod::Screen;
use crate::math::Aabb;
use crate::render::api::Settings;
use crate::render::scene::{BakedViews, Entry, ViewNeeds, World};
use glam::{Mat3, Vec3};

/// Thinned leaves and merged sprites are larger than what they replace, by up to this share of their tree.
const SWELL: f32 = 0.04;
/// From nearer than this many times its size, a crown is not like its sprite, and is not trusted to hide anything.
const NEAREST_SCREEN: f32 = 1.2;

/// A tree that is large on screen.
pub struct LargeTree {
    pub cell: u32,
    /// Among its cell's trees.
    pub place: u32,
    pub foot: Vec3,
    pub rest: Aabb,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
    pub size_px: f32,
    pub open_rows: OpenRows,
    /// The place of its cell in [`Visible::far`], if it has a sprite.
    far: Option<u32>,
    /// Around it in any gust.
    bounds: Aabb,
}

/// A cell with trees that may be sprites.
pub struct FarCell {
    pub index: u32,
    pub corner: Vec3,
    pub bounds: Aabb,
    /// Of its largest tree at its nearest point.
    pub size_px: f32,
    /// One for each of its trees, or none if all are open.
    pub open_rows: Vec<OpenRows>,
}

#[derive(Default)]
pub struct Visible {
    pub trees: Vec<LargeTree>,
    pub far: Vec<FarCell>,
    pub occluded: u64,
    /// Made by [`Self::hide_behind_crowns`].
    pub(super) occlusion: Option<OcclusionGrid>,
    /// Crowns are to hide one another.
    by_crowns: bool,
}

impl LargeTree {
    pub fn record<'a>(&self, world: &'a World) -> &'a TreeRecord {
        &world.forest.cells[self.cell as usize].trees[self.place as usize]
    }

    /// Adds its crown to `grid`, if that is safely like its baked views.
    fn cover(
        &self,
        world: &World,
        baked: &BakedViews,
        view: &View,
        speed2: f32,
        behind_m: f32,
        grid: &mut OcclusionGrid,
    ) {
        let record = self.record(world);
        let slot = record.variant();
        let standing = record.unpack();
        let middle = self.rest.center();
        let measures = &world.library.measures[slot];
        let scale = standing.scale.max_element();
        let size_m = measures.size_m * scale;
        if middle.length() < NEAREST_SCREEN * size_m || !view.frustum.spans_depth_of(middle, size_m) {
            return;
        }
        let toward = (standing.rotation.transpose() * -middle / standing.scale).normalize();
        let Some(own) = baked.opacity(slot).and_then(|it| it.screen(toward, measures.height_m)) else { return };
        let axes = standing.rotation * Mat3::from_diagonal(standing.scale);
        let top = Vec3::Y * measures.height_m;
        let center = self.foot + axes * own.center + standing.placed(measures, top) - axes * top;
        let screen = Screen { center, right: axes * own.right, up: axes * own.up, ..own };
        // Where a crown's base has been raised, its views show leaves that it no longer has.
        let factor = standing.crown_factor(measures);
        let base = Vec3::Y * measures.crown_base_m * factor - own.center;
        let lowest = if factor > 1.0 { base.dot(own.up) / own.up.length_squared() } else { -1.0 };
        let sway_m = world.library.get(slot).variant().rig.sway.at(speed2) * scale;
        grid.add(&screen, lowest, sway_m / screen.right.length(), behind_m);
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
    let by_crowns =
        settings.occlusion && view.is_perspective() && view.purpose == Purpose::Picture && view.largest_sprite_px > 0.0;
    let least_px = if by_crowns {
        view.smallest_geometry_px.min(OcclusionGrid::least_px(view))
    } else {
        view.smallest_geometry_px
    };

    let mut visible = Visible { by_crowns, ..Visible::default() };
    let in_view = |bounds: &Aabb| view.frustum.touches_box(bounds);
    for (index, corner, bounds) in world.forest.cells_where(view.origin, reach_share, in_view) {
        let cell = &world.forest.cells[index as usize];
        if hidden(&bounds) {
            visible.occluded += 1;
            continue;
        }
        let size_px = cell.largest_m / view.pixel.at(bounds.distance(Vec3::ZERO));
        let all_small = size_px <= least_px;
        let mut any_far = all_small;
        for (tree, place) in cell.trees.iter().zip(0..).take(if all_small { 0 } else { usize::MAX }) {
            let measures = &library.measures[tree.variant()];
            let scale = tree.scale();
            let foot = corner + tree.offset();
            let middle = foot + Vec3::Y * (0.5 * measures.height_m * scale.y);
            let size_px = measures.size_m * scale.max_element() / view.pixel.at(middle.length());
            let far = (size_px < view.largest_sprite_px).then_some(visible.far.len() as u32);
            any_far |= far.is_some();
            if size_px <= least_px {
                continue;
            }
            let [out, down, up] = tree.reach_m(measures).to_array();
            let (reach_m, sway_m) = reaches[tree.variant()];
            let rest = Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) };
            let is_geometry = size_px > view.smallest_geometry_px;
            let moved_m =
                if is_geometry { Vec3::splat(reach_m.max(sway_m)) } else { Vec3::new(1.0, 0.25, 1.0) * sway_m };
            let margin_m = (moved_m + SWELL * measures.size_m) * scale.max_element();
            let bounds = Aabb { min: rest.min - margin_m, max: rest.max + margin_m };
            if !in_view(&bounds) {
                continue;
            }
            if is_geometry && hidden(&bounds) {
                visible.occluded += 1;
                continue;
            }
            let open_rows = OpenRows::ALL;
            visible.trees.push(LargeTree { cell: index, place, foot, rest, reach_m, size_px, open_rows, far, bounds });
        }
        visible.far.extend(any_far.then_some(FarCell { index, corner, bounds, size_px, open_rows: Vec::new() }));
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

    /// Narrows each tree to the rows that nearer crowns leave it, and drops the cells that they hide. The baked views
    /// must have been loaded.
    pub fn hide_behind_crowns(&mut self, world: &World, baked: &BakedViews, view: &View, motion: &Motion) {
        if !self.by_crowns || self.trees.is_empty() {
            return;
        }
        // Distances are not negative, so their bits sort as they do.
        let ahead = view.clip_from_scene.row(3).truncate();
        let nearest_m = |bounds: &Aabb| (ahead.dot(bounds.center()) - ahead.abs().dot(bounds.size()) / 2.0).max(0.0);
        let mut order: Vec<(u32, usize)> =
            self.trees.iter().map(|tree| nearest_m(&tree.bounds).to_bits()).zip(0..).collect();
        order.sort_unstable();
        let mut grid = OcclusionGrid::new(view);
        let speed2 = motion.now.fastest_m_s().powi(2);
        let mut added = 0;
        let mut behind_m = 0.0f32;
        for (number, &(nearest, at)) in order.iter().enumerate() {
            // Crowns mingle, so one counts only for the trees that are behind most of it.
            while let Some(front) = order[..number].get(added).map(|front| &self.trees[front.1]) {
                let farthest_m = behind_m.max(ahead.dot(front.rest.center()) + 0.2 * front.rest.size().x);
                if farthest_m.to_bits() > nearest {
                    break;
                }
                (added, behind_m) = (added + 1, farthest_m);
                if front.open_rows != OpenRows::NONE {
                    front.cover(world, baked, view, speed2, behind_m, &mut grid);
                }
            }
            let tree = &mut self.trees[at];
            tree.open_rows = grid.open_rows(&tree.bounds);
            self.occluded += u64::from(tree.open_rows == OpenRows::NONE);
            if let Some(far) = tree.far.filter(|_| tree.open_rows != OpenRows::ALL) {
                let open_rows = &mut self.far[far as usize].open_rows;
                open_rows.resize(world.forest.cells[tree.cell as usize].trees.len(), OpenRows::ALL);
                open_rows[tree.place as usize] = tree.open_rows;
            }
        }
        let cells = self.far.len();
        self.far.retain(|cell| nearest_m(&cell.bounds) < behind_m || grid.open_rows(&cell.bounds) != OpenRows::NONE);
        self.occluded += (cells - self.far.len()) as u64;
        self.occlusion = Some(grid);
    }
}
