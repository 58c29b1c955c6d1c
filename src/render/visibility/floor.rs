//! Shortlists the tiles of the floor on which a view may see plants.

use super::view::{Purpose, View};
use crate::floor::seasons::value_in;
use crate::floor::sorts::Make;
use crate::forest::Terrain;
use crate::layout::{FloorTile, TILE_PLACES};
use crate::math::{Aabb, mix_bits};
use crate::render::api::Settings;
use crate::render::scene::Stocked;
use crate::tree::Season;
use glam::{DVec2, I64Vec2, Vec2, Vec3, Vec3Swizzles, Vec4};

/// The width of a pixel at 1 m in a picture that is 720 pixels and 50° high.
const USUAL_PIXEL_RAD: f32 = 1.3e-3;
/// A finer picture has plants farther out, and a coarser one fewer, within these bounds on the range of a metre.
const RANGES_PER_M: [f32; 2] = [0.6, 3.0];
/// A solid casts a shadow while it is this many texels of a cascade across. A plant is mostly gaps, and needs more.
const LEAST_SOLID_TEXELS: f32 = 5.0;
const LEAST_PLANT_TEXELS: f32 = 14.0;
/// Tufts on a grid that is twice as wide are spread twice as far, up to this.
const WIDEST_SPREAD: f32 = 8.0;

/// See `FloorBlock::range_per_m`. It is the camera's in its cascades, so that they have the same plants.
pub fn range_per_m(view: &View, settings: &Settings) -> f32 {
    (view.ground_pixel.growth * settings.error_px / USUAL_PIXEL_RAD).clamp(RANGES_PER_M[0], RANGES_PER_M[1])
}

/// Its record's `sort` is still an index.
pub struct SeenTile {
    pub make: Make,
    distance_m: f32,
    pub record: FloorTile,
}

/// One grid of one sort.
struct Grid<'a> {
    terrain: &'a Terrain,
    view: &'a View,
    planes: &'a [Vec4],
    side_m: f32,
    /// No plant of it shows from farther away.
    farthest_m: f32,
    /// No plant reaches farther from its foot.
    overhang_m: f32,
}

impl Grid<'_> {
    /// Each tile that may show, with its corner in scene space and its distance.
    fn tiles(&self, mut found: impl FnMut(I64Vec2, Vec2, f32)) {
        let (origin, side_m) = (self.view.origin, f64::from(self.side_m));
        let tile_of = |offset_m: f32| ((origin.xz() + f64::from(offset_m)) / side_m).floor().as_i64vec2();
        let (first, last) = (tile_of(-self.farthest_m), tile_of(self.farthest_m));
        // This sphere holds a tile on slopes of up to 45°, and hardly anything grows on steeper ones.
        let radius_m = self.side_m;
        // A plane rules out most tiles at any height that they could have, which spares looking that up.
        let within_m = self.farthest_m + radius_m;
        let heights_m =
            <[f32; 2]>::from(self.terrain.bounds_m).map(|it| (it - origin.y as f32).clamp(-within_m, within_m));
        let is_inside = |plane: &Vec4, middle: Vec3| plane.dot(middle.extend(1.0)) > -radius_m - self.overhang_m;
        for tile in (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z))) {
            let world: DVec2 = (tile.as_dvec2() + 0.5) * side_m;
            let ground = (world - origin.xz()).as_vec2();
            if ground.length() - 0.71 * self.side_m > self.farthest_m {
                continue;
            }
            let at_best = |plane: &Vec4| Vec3::new(ground.x, heights_m[usize::from(plane.y > 0.0)], ground.y);
            if !(self.planes.iter().all(|plane| is_inside(plane, at_best(plane))) && self.terrain.has_ground(world)) {
                continue;
            }
            let y_m = (f64::from(self.terrain.height_m(world.x, world.y)) - origin.y) as f32;
            let middle = Vec3::new(ground.x, y_m, ground.y);
            if self.planes.iter().all(|plane| is_inside(plane, middle)) && middle.length() < within_m {
                found(tile, ground - 0.5 * self.side_m, middle.length());
            }
        }
    }
}

/// By pipeline, and then near to far. An orthographic view has none.
pub fn floor_tiles(
    (sorts, seed): (&[Stocked], u64),
    terrain: &Terrain,
    view: &View,
    season: Season,
    settings: &Settings,
) -> Vec<SeenTile> {
    let mut seen = Vec::new();
    if view.ground_pixel.growth == 0.0 {
        return seen;
    }
    let planes: Vec<Vec4> = view.planes().collect();
    let (low_m, high_m) = terrain.bounds_m;
    let heights = Aabb { min: Vec3::Y * low_m, max: Vec3::Y * high_m };
    let least_distance_m = heights.distance(Vec3::Y * view.origin.y as f32);
    for (number, Stocked { sort, radius_m, height_m, .. }) in (0..).zip(sorts) {
        let size_m = sort.sizes[1] * radius_m.max(*height_m);
        let least_texels = if sort.make == Make::Solid { LEAST_SOLID_TEXELS } else { LEAST_PLANT_TEXELS };
        let casts = sort.casts_shadows && size_m > least_texels * view.pixel.at_eye_m;
        if value_in(&sort.abundance, season) <= 0.0 || (view.purpose == Purpose::Casters && !casts) {
            continue;
        }
        for level in 0..sort.grids {
            let factor = (1 << level) as f32;
            let (side_m, reach_m) = (sort.spacing_m * TILE_PLACES as f32 * factor, sort.reach_m * factor);
            let spread = if sort.is_tuft { factor.min(WIDEST_SPREAD) } else { 1.0 };
            let farthest_m = reach_m / range_per_m(view, settings);
            if farthest_m < least_distance_m {
                continue;
            }
            let grid_seed = mix_bits(mix_bits(seed) ^ u64::from(number << 8 | level));
            let grid = Grid { terrain, view, planes: &planes, side_m, farthest_m, overhang_m: size_m * spread };
            grid.tiles(|tile, corner, distance_m| {
                let seed = mix_bits(mix_bits(grid_seed ^ tile.x as u64) ^ tile.y as u64) as u32;
                let record = FloorTile { corner, side_m, reach_m, seed, spread, sort: number, command: 0 };
                seen.push(SeenTile { make: sort.make, distance_m, record });
            });
        }
    }
    seen.sort_unstable_by_key(|tile| (tile.make as u64) << 32 | u64::from(tile.distance_m.to_bits()));
    seen
}
