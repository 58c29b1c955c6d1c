//! Walks the forest's blocks and cells, and shortlists what a view may see: the trees that are large on screen one by
//! one, and the rest cell by cell. The device culls more finely; see `culling`.

use super::horizon::Horizon;
use super::middle::{MiddleCell, MiddleTree, MiddleTrees};
use super::motion::{Motion, Shape, TreeMotion};
use super::sieve::Sieve;
use super::view::View;
use crate::layout::TreeRecord;
use crate::math::Aabb;
use crate::render::api::Settings;
use crate::render::scene::{Entry, World};
use glam::{Vec3, Vec3A, Vec4};
use rayon::prelude::*;

/// Thinned leaves and merged sprites are larger than what they replace, by up to this share of their tree.
const SWELL: f32 = 0.04;
/// Fewer trees than this are not worth waking another thread for.
const PARALLEL_TREES: usize = 8000;

/// A tree of the near tier.
pub struct LargeTree {
    pub cell: u32,
    pub record: TreeRecord,
    pub depth: f32,
    /// From the eye to the box round it at rest.
    pub nearest_m: f32,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
    pub size_px: f32,
    pub motion: TreeMotion,
}

/// A cell with trees that may be sprites.
#[derive(Clone, Copy)]
pub struct FarCell {
    pub index: u32,
    pub corner: Vec3,
    pub bounds: Aabb,
    /// Of its largest tree at its nearest point.
    pub size_px: f32,
}

/// Where the near and the middle trees lie at rest, in scene space.
#[derive(Clone, Copy)]
pub struct Spread {
    low: Vec3A,
    high: Vec3A,
    /// To the nearest box, and to the farthest middle.
    pub nearest_m: f32,
    pub farthest_m: f32,
}

impl Spread {
    const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY, nearest_m: f32::MAX, farthest_m: 0.0 };

    fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            nearest_m: self.nearest_m.min(other.nearest_m),
            farthest_m: self.farthest_m.max(other.farthest_m),
        }
    }

    pub fn bounds(&self) -> Aabb {
        Aabb { min: self.low.into(), max: self.high.into() }
    }
}

#[derive(Default)]
pub struct Visible {
    /// Near to far.
    pub near: Vec<LargeTree>,
    pub middle: MiddleTrees,
    pub spread: Option<Spread>,
    pub far: Vec<FarCell>,
    /// Cells and trees behind the terrain.
    pub occluded: u64,
}

/// What a look at each tree of one cell has found.
struct Finds {
    near: Vec<LargeTree>,
    middle: Vec<MiddleTree>,
    spread: Spread,
    has_sprites: bool,
    occluded: u64,
}

/// How far the wind may move any of a variant, in tree units.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// When its stems move.
    posed_m: f32,
    /// When they do or it sways as a whole, and it swells.
    margin_m: f32,
}

struct Search<'a> {
    world: &'a World,
    view: &'a View,
    motion: &'a Motion,
    settings: &'a Settings,
    horizon: Option<Horizon<'a>>,
    /// By slot.
    reaches: Vec<Reach>,
}

fn reaches(world: &World, motion: &Motion) -> Vec<Reach> {
    let speed2 = motion.now.fastest_m_s().powi(2);
    let gusting = motion.now.strongest_sway();
    let reach_of = |entry: &Entry| {
        let variant = entry.variant();
        let posed_m = variant.rig.reach.at(speed2);
        let swayed_m = variant.rig.sway.at(speed2) * gusting;
        Reach { posed_m, margin_m: posed_m.max(swayed_m) + SWELL * variant.measures.size_m }
    };
    world.library.entries().iter().map(|entry| entry.as_ref().map(reach_of).unwrap_or_default()).collect()
}

/// How far before `plane` the farthest corner of a box is.
fn lead_m(plane: Vec4, center: Vec3A, half: Vec3A) -> f32 {
    let normal = Vec3A::from_vec4(plane);
    (normal * center + normal.abs() * half).element_sum() + plane.w
}

impl Search<'_> {
    fn is_hidden(&self, center: Vec3A, half: Vec3A) -> bool {
        let bounds = || Aabb { min: (center - half).into(), max: (center + half).into() };
        self.horizon.as_ref().is_some_and(|horizon| horizon.hides(&bounds()))
    }

    /// `number` is its place among the cells that are looked into.
    fn look_into(&self, far: &FarCell, number: u32) -> Finds {
        let Self { world, view, motion, settings, .. } = *self;
        let cell = &world.forest.cells[far.index as usize];
        let cuts_cell =
            |plane: &Vec4| lead_m(*plane, far.bounds.center().into(), (-0.5 * far.bounds.size()).into()) < 0.0;
        let planes: Vec<Vec4> = view.planes().filter(cuts_cell).collect();
        let middle = Vec::with_capacity(cell.trees.len());
        let mut finds = Finds { near: Vec::new(), middle, spread: Spread::EMPTY, has_sprites: false, occluded: 0 };
        let sieve = Sieve::new(cell, far, &planes, view);
        for (record, place) in cell.trees.iter().zip(0..) {
            if !sieve.may_show(record) {
                continue;
            }
            if sieve.is_sprite(record) {
                finds.has_sprites = true;
                continue;
            }
            let measures = &world.library.measures[record.variant()];
            let stretch = record.scale();
            let scale = stretch.max_element();
            let foot = Vec3A::from(far.corner + record.offset());
            let middle = foot + Vec3A::Y * (0.5 * measures.height_m * stretch.y);
            let middle_m = middle.length();
            let size_px = measures.size_m * scale / view.pixel.at(middle_m);
            finds.has_sprites |= size_px < view.largest_sprite_px;
            if size_px <= view.smallest_geometry_px {
                continue;
            }

            let [out, down, up] = record.reach_m(measures).to_array();
            let (low, high) = (foot - Vec3A::new(out, down, out), foot + Vec3A::new(out, up, out));
            let reach = self.reaches[record.variant()];
            let (center, half) = (0.5 * (low + high), 0.5 * (high - low) + reach.margin_m * scale);
            if planes.iter().any(|plane| lead_m(*plane, center, half) < 0.0) {
                continue;
            }
            if self.is_hidden(center, half) {
                finds.occluded += 1;
                continue;
            }

            let nearest_m = Vec3A::ZERO.max(low).min(high).length();
            finds.spread = finds.spread.union(Spread { low, high, nearest_m, farthest_m: middle_m });
            let depth = if view.is_perspective() { middle_m } else { view.depth(middle.into()) };
            let shape = Shape::of(measures, stretch);
            if let Some(motion) = motion.of_tree(settings, &shape, scale, view.origin + middle.as_dvec3()) {
                let (cell, reach_m) = (far.index, reach.posed_m);
                finds.near.push(LargeTree { cell, record: *record, depth, nearest_m, reach_m, size_px, motion });
                continue;
            }
            let own_error_px = view.error_px / scale;
            finds.middle.push(MiddleTree {
                cell: number,
                place,
                slot: record.variant,
                depth,
                nearest_error_m: view.pixel.at(nearest_m) * own_error_px,
                middle_error_m: view.pixel.at(middle_m) * own_error_px,
            });
        }
        finds
    }
}

/// What `view` can see of the forest.
pub fn cull(world: &World, view: &View, motion: &Motion, settings: &Settings) -> Visible {
    let horizon = Horizon::new(&world.terrain, view, settings);
    let search = Search { world, view, motion, settings, horizon, reaches: reaches(world, motion) };
    let sized = search.reaches.iter().zip(&world.library.measures);
    let margin_share = sized.map(|(reach, it)| reach.margin_m / it.size_m.max(1e-6)).fold(0.0, f32::max);

    let mut visible = Visible::default();
    let mut close_cells = Vec::new();
    let mut close_trees = 0;
    for (index, corner, bounds) in world.forest.cells_where(view.origin, margin_share, |it| view.touches_box(it)) {
        let cell = &world.forest.cells[index as usize];
        let size_px = cell.largest_m / view.pixel.at(bounds.distance(Vec3::ZERO));
        let far = FarCell { index, corner, bounds, size_px };
        if search.is_hidden(bounds.center().into(), (0.5 * bounds.size()).into()) {
            visible.occluded += 1;
        } else if size_px <= view.smallest_geometry_px {
            visible.far.push(far);
        } else {
            close_cells.push(far);
            close_trees += cell.trees.len();
        }
    }

    let finds: Vec<Finds> = crate::threads::in_frame(close_trees >= PARALLEL_TREES, |least_cells| {
        let numbered = close_cells.par_iter().enumerate().with_min_len(least_cells);
        numbered.map(|(number, cell)| search.look_into(cell, number as u32)).collect()
    });
    let mut spread = Spread::EMPTY;
    let mut middle = Vec::new();
    for (cell, finds) in close_cells.into_iter().zip(finds) {
        visible.near.extend(finds.near);
        middle.push((MiddleCell { index: cell.index, corner: cell.corner }, finds.middle));
        spread = spread.union(finds.spread);
        visible.far.extend(finds.has_sprites.then_some(cell));
        visible.occluded += finds.occluded;
    }
    visible.near.sort_by(|a, b| a.depth.total_cmp(&b.depth));
    Visible { middle: MiddleTrees::new(middle), spread: (!spread.bounds().is_empty()).then_some(spread), ..visible }
}
