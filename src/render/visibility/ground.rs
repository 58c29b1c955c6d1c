//! The terrain as a quadtree of patches that each stray by less than the allowed error.

use super::horizon::Horizon;
use super::view::{Purpose, View};
use crate::forest::{Coverage, Forest, Terrain};
use crate::layout::{DISTANT_FLOOR_PIXEL_M, PATCH_QUADS, PatchDraw};
use crate::math::Aabb;
use crate::render::api::Settings;
use glam::{DVec2, I64Vec2, Vec3, Vec3Swizzles};

/// Up to here the ground keeps to the allowed error. Beyond, where little of it passes the haze, the error grows.
const EXACT_M: f32 = 20_000.0;
/// Where no tree stands on it, nothing shows how high distant ground should be. Its error grows from this distance on,
/// up to this many times the allowed one.
const BARE_EXACT_M: f32 = 1000.0;
const MOST_BARE_ERRORS: f32 = 3.0;
/// The ground is drawn at least this far.
const LEAST_REACH_M: f64 = 40_000.0;
/// It also reaches this many times the eye's height, and so ends within 0.6° of the horizon.
const REACH_HEIGHTS: f64 = 100.0;
/// And this many times the diagonal of an orthographic picture, which is enough for one that looks down by 5°.
const REACH_DIAGONALS: f64 = 8.0;
/// With cells of a millimetre, the finest that a terrain has, this level still reaches 268 km.
const TOP_LEVEL: u32 = 24;
/// A level patch is two triangles. It is still split near the eye, where huge triangles would lose precision: down to
/// this size, or this many times its distance.
const LEVEL_PATCH_M: f32 = 128.0;
const LEVEL_PATCH_DISTANCES: f32 = 8.0;
/// Likewise where the ground becomes distant, so that little more than is needed is shaded in full.
const BORDER_PATCH_DISTANCES: f32 = 0.5;
/// On slopes, a quad is at most this many times the allowed error wide, so that light follows the ground's shape.
const LARGEST_QUAD_ERRORS: f32 = 48.0;
/// A skirt covers the errors of two neighbours, and some more.
const SKIRT_ERRORS: f32 = 3.0;
/// On flat ground it only has to cover what rounding leaves between them.
const FLAT_SKIRT_PX: f32 = 0.25;
/// A pixel this wide spans several tufts of grass or fallen leaves, so it shows their mean.
const NO_DETAIL_PIXEL_M: f32 = 0.2;

/// Each list runs near to far.
#[derive(Default)]
pub struct Patches {
    pub sloped: Vec<PatchDraw>,
    pub level: Vec<PatchDraw>,
}

/// A node of the quadtree. Its vertices are `2^level` samples apart.
#[derive(Clone, Copy)]
struct Node {
    level: u32,
    at: I64Vec2,
}

fn side_m(terrain: &Terrain, level: u32) -> DVec2 {
    terrain.cell_m * f64::from(PATCH_QUADS) * f64::from(1u32 << level)
}

fn allowed_error_m(view: &View, settings: &Settings, distance_m: f32) -> f32 {
    let leniency = if view.ground_pixel.growth > 0.0 { (distance_m / EXACT_M).max(1.0).powi(2) } else { 1.0 };
    view.ground_pixel.at(distance_m) * settings.error_px * leniency
}

fn bare_errors(view: &View, distance_m: f32) -> f32 {
    if view.ground_pixel.growth > 0.0 { (distance_m / BARE_EXACT_M).clamp(1.0, MOST_BARE_ERRORS) } else { 1.0 }
}

/// How far from the eye the ground is drawn.
fn reach_m(terrain: &Terrain, view: &View) -> f64 {
    let model_m = terrain.extent().map_or(0.0, |[low, high]| low.distance(high));
    let for_picture_m = if view.is_perspective() {
        REACH_HEIGHTS * (view.origin.y - f64::from(terrain.bounds_m.0))
    } else {
        let diagonal_px = f64::from(view.extent.width).hypot(view.extent.height.into());
        REACH_DIAGONALS * diagonal_px * f64::from(view.pixel.at_eye_m)
    };
    LEAST_REACH_M.max(model_m).max(for_picture_m)
}

impl Node {
    /// The nine around the eye that reach far enough.
    fn roots(terrain: &Terrain, view: &View) -> Vec<Self> {
        let reach_m = reach_m(terrain, view);
        let level = (0..TOP_LEVEL).find(|&level| side_m(terrain, level).min_element() >= reach_m).unwrap_or(TOP_LEVEL);
        let home = ((view.origin.xz() - terrain.origin) / side_m(terrain, level)).floor().as_i64vec2();
        (0..9).map(|index| Self { level, at: home + I64Vec2::new(index % 3 - 1, index / 3 - 1) }).collect()
    }

    fn children(self) -> impl Iterator<Item = Self> {
        (0..4).map(move |quarter| Self {
            level: self.level - 1,
            at: self.at * 2 + I64Vec2::new(quarter & 1, quarter >> 1),
        })
    }

    /// In scene space, at sea level.
    fn corner(self, terrain: &Terrain, view: &View) -> Vec3 {
        let corner = terrain.origin + self.at.as_dvec2() * side_m(terrain, self.level);
        (corner.extend(0.0).xzy() - view.origin).as_vec3()
    }

    fn draw(self, terrain: &Terrain, corner: Vec3, skirt_px: f32) -> PatchDraw {
        let first = (self.at * i64::from(PATCH_QUADS)) << self.level;
        let within_range = I64Vec2::splat(1 << 29);
        let first = if terrain.repeats { first & (terrain.size - 1) } else { first.clamp(-within_range, within_range) };
        PatchDraw { corner, skirt_px, first_sample: first.as_ivec2(), step: 1 << self.level, pad: 0 }
    }
}

/// Around all trees, in scene space.
fn wooded(forest: &Forest, view: &View) -> Aabb {
    let blocks = forest.blocks.iter().filter(|block| !block.bounds.is_empty());
    blocks.map(|block| block.bounds.moved((block.corner() - view.origin).as_vec3())).fold(Aabb::default(), Aabb::union)
}

/// The patches that `view` draws: the close ones, and the distant ones, which take no shadow map and no fine detail.
pub fn ground_patches(
    terrain: &Terrain,
    forest: &Forest,
    view: &View,
    settings: &Settings,
    shadow_reach_m: f32,
) -> [Patches; 2] {
    let (low_m, high_m) = terrain.range_m();
    let casts_shadows = view.purpose == Purpose::Casters && high_m > low_m;
    if !(settings.ground && (view.purpose == Purpose::Picture || casts_shadows)) {
        return Default::default();
    }
    let horizon = Horizon::new(terrain, view, settings);
    let mut open = Node::roots(terrain, view);
    let mut chosen = Vec::new();
    let wooded = wooded(forest, view);
    let distant_pixel_m = if settings.has_floor() { DISTANT_FLOOR_PIXEL_M } else { NO_DETAIL_PIXEL_M };
    let is_distant = |distance_m: f32| distance_m > shadow_reach_m && view.pixel.at(distance_m) > distant_pixel_m;
    while let Some(node) = open.pop() {
        let coverage = terrain.coverage(node.level, node.at);
        if coverage != Coverage::Whole {
            open.extend((coverage == Coverage::Part).then(|| node.children()).into_iter().flatten());
            continue;
        }
        let relief = terrain.relief(node.level, node.at);
        let side_m = side_m(terrain, node.level).as_vec2();
        let corner = node.corner(terrain, view);
        let bounds =
            Aabb { min: Vec3::Y * relief.low_m, max: Vec3::new(side_m.x, relief.high_m, side_m.y) }.moved(corner);
        if !view.touches_box(&bounds) || horizon.as_ref().is_some_and(|it| it.hides(&bounds)) {
            continue;
        }
        let distance_m = bounds.distance(Vec3::ZERO);
        let has_trees = bounds.min.xz().cmple(wooded.max.xz()).all() && bounds.max.xz().cmpge(wooded.min.xz()).all();
        let error_m =
            allowed_error_m(view, settings, distance_m) * if has_trees { 1.0 } else { bare_errors(view, distance_m) };
        let is_level = relief.high_m == relief.low_m;
        let too_coarse = if is_level {
            let is_partly_distant = !is_distant(distance_m) && is_distant(bounds.farthest(Vec3::ZERO));
            let distances = if is_partly_distant { BORDER_PATCH_DISTANCES } else { LEVEL_PATCH_DISTANCES };
            side_m.max_element() > LEVEL_PATCH_M.max(distances * distance_m)
        } else {
            relief.error_m > error_m || side_m.max_element() / PATCH_QUADS as f32 > LARGEST_QUAD_ERRORS * error_m
        };
        if too_coarse && node.level > 0 {
            open.extend(node.children());
        } else {
            let farthest_m = bounds.farthest(Vec3::ZERO);
            let error_m = allowed_error_m(view, settings, farthest_m) * bare_errors(view, farthest_m);
            let skirt_px = match view.purpose {
                // A skirt would cast a shadow of its own.
                Purpose::Casters => 0.0,
                _ if high_m == low_m => FLAT_SKIRT_PX,
                _ => SKIRT_ERRORS * error_m / view.pixel.at(farthest_m),
            };
            chosen.push((distance_m, is_level, node.draw(terrain, corner, skirt_px)));
        }
    }
    chosen.sort_by(|a, b| a.0.total_cmp(&b.0));
    [false, true].map(|distant| {
        let those = |level: bool| {
            let alike = chosen.iter().filter(|patch| (is_distant(patch.0), patch.1) == (distant, level));
            alike.map(|patch| patch.2).collect()
        };
        Patches { sloped: those(false), level: those(true) }
    })
}
