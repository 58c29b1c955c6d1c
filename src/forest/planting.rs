//! Decides where trees stand: mixes of species, scattered, in clumps or in rows, with spacing and limits.

use super::region::Region;
use super::{Placement, Terrain};
use crate::error::{Result, bail};
use crate::math::{Rng, noise, sin_cos, smoothstep};
use crate::params::{self, choice, parameters};
use crate::tree::Image;
use glam::{DVec2, IVec2, Vec2, Vec3};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Places tried for each tree before it is given up.
const TRIES: usize = 300;
/// In a polygon, places outside it do not count as tries, up to this many in all.
const MOST_DRAWS: usize = 100 * TRIES;
/// Tiles hold about this many trees, and are planted in parallel.
const TILE_TREES: f64 = 2048.0;
/// Far-flung polygons have larger tiles, which still have at most this many buckets a side.
const MOST_TILE_BUCKETS: f64 = 256.0;

choice! {
    /// How the trees of a mix are laid out.
    pub enum Pattern {
        /// At random.
        Scatter = "scatter",
        /// In groups with gaps between.
        Clumps = "clumps",
        /// In straight rows.
        Rows = "rows",
    }
}

parameters! {
    /// One species' part in a planting.
    pub struct Mix {
        /// Trees on a hectare. A mask and limits thin them out.
        per_hectare: f32 = 100.0, [0, 1000000];
        /// An exact number of trees instead, if above 0.
        count: u32 = 0, [0, 50000000];
        /// The layout.
        pattern: Pattern = Pattern::Scatter;
        /// How far crowns keep apart: 0 not at all, 1 so that they just touch.
        spacing: f32 = 0.3, [0, 10];
        /// The width of a clump.
        clump_m: f32 = 60.0, [1, 100000];
        /// The distance between rows; the density sets the distance along them.
        row_gap_m: f32 = 8.0, [0.1, 10000];
        /// The compass bearing of the rows.
        row_bearing_deg: f32 = 0.0, [-360, 360];
        /// The least factor on a tree's size.
        size_min: f32 = 0.8, [0.01, 100];
        /// The greatest.
        size_max: f32 = 1.15, [0.01, 100];
        /// Random change of a crown's width against its height, either way.
        width_var: f32 = 0.08, [0, 0.9];
        /// The greatest random lean.
        lean_deg: f32 = 2.5, [0, 45];
        /// The greatest random turn, either way.
        turn_deg: f32 = 180.0, [0, 180];
        /// Random change of the leaves' colour.
        tint_var: f32 = 0.12, [0, 1];
        /// No tree stands on ground steeper than this.
        max_slope_deg: f32 = 90.0, [0, 90];
        /// Nor lower than this.
        min_elevation_m: f32 = -30000.0, [-30000, 30000];
        /// Nor higher than this.
        max_elevation_m: f32 = 30000.0, [-30000, 30000];
        /// Trunks leave along the ground's normal and curve up.
        follow_slope: bool = false;
    }
}

#[derive(Clone, Debug)]
struct Member {
    mix: Mix,
    crown_radius_m: f32,
    mask: Option<Arc<Image>>,
}

/// A rectangle of ground and the species to plant on it. The same seed plants the same trees on every machine.
#[derive(Clone, Debug)]
pub struct Planting {
    corner: DVec2,
    size_m: DVec2,
    /// The part of the rectangle to plant, if not all of it.
    region: Option<Arc<Region>>,
    seed: u64,
    members: Vec<Member>,
}

/// What one tile has to plant.
#[derive(Clone, Copy)]
struct Task {
    /// The corner and size of the tile, or of the part of it that a region reaches.
    area: [DVec2; 2],
    /// The shares of all trees that are planted before it, and once it is done.
    share: [f64; 2],
}

/// A planted tree as its neighbours see it: place from the planting's corner, and the radius that it keeps clear.
#[derive(Clone, Copy)]
struct Spot {
    at: DVec2,
    clear_m: f32,
}

/// The trees in and around one tile, in buckets as wide as the widest spacing.
struct Neighbours {
    corner: DVec2,
    bucket_m: f64,
    columns: usize,
    /// For each bucket its last spot, and for each spot the one before it.
    heads: Vec<u32>,
    spots: Vec<(Spot, u32)>,
}

impl Neighbours {
    fn bucket(&self, at: DVec2) -> usize {
        let place = ((at - self.corner) / self.bucket_m).as_uvec2();
        (place.y as usize + 1) * self.columns + place.x as usize + 1
    }

    fn add(&mut self, spot: Spot) {
        let bucket = self.bucket(spot.at);
        self.spots.push((spot, std::mem::replace(&mut self.heads[bucket], self.spots.len() as u32)));
    }

    fn has_room(&self, spot: Spot) -> bool {
        let first = self.bucket(spot.at) - self.columns - 1;
        (0..9).all(|step| {
            let head = self.spots.get(self.heads[first + step / 3 * self.columns + step % 3] as usize);
            std::iter::successors(head, |entry| self.spots.get(entry.1 as usize))
                .all(|(other, _)| other.at.distance_squared(spot.at) >= f64::from(other.clear_m + spot.clear_m).powi(2))
        })
    }
}

/// What one tile grew: each tree's member and placement, and its spots.
#[derive(Default)]
struct Tile {
    trees: Vec<(usize, Placement)>,
    spots: Vec<Spot>,
}

impl Planting {
    /// The most trees in one planting.
    pub const MAX_TREES: usize = 50_000_000;

    /// An empty planting of `size_m` along X and Z around `center`.
    pub fn new(center: DVec2, size_m: DVec2, seed: u64) -> Self {
        Self { corner: center - size_m / 2.0, size_m, region: None, seed, members: Vec::new() }
    }

    /// An empty planting of `region`. Masks are stretched over its bounds.
    #[cfg(feature = "files")]
    pub(crate) fn of_region(region: Arc<Region>, seed: u64) -> Self {
        let [low, high] = region.bounds;
        Self { corner: low, size_m: high - low, region: Some(region), seed, members: Vec::new() }
    }

    pub(crate) fn area_m2(&self) -> f64 {
        self.region.as_ref().map_or(self.size_m.element_product(), |region| region.area_m2)
    }

    /// `at` counts from the corner.
    fn covers(&self, at: DVec2) -> bool {
        self.region.as_ref().is_none_or(|region| region.contains(self.corner + at))
    }

    /// Adds a species whose crown has `crown_radius_m`. A `mask` is stretched over the planting, north at the top:
    /// white is full density and black none.
    pub fn add(&mut self, mix: Mix, crown_radius_m: f32, mask: Option<Arc<Image>>) {
        self.members.push(Member { mix, crown_radius_m, mask });
    }

    fn wanted(&self, member: &Member) -> f64 {
        match member.mix.count {
            0 => (f64::from(member.mix.per_hectare) * self.area_m2() / 1e4).round(),
            count => count.into(),
        }
    }

    /// Plants, and hands each tree to `take` with the number of its species in the order added. Returns how many
    /// trees found no room. Time is linear in the trees, and memory far below that.
    ///
    /// # Errors
    /// If a parameter is out of range, more than [`Self::MAX_TREES`] are asked for, or `take` fails.
    pub fn plant(&self, terrain: &Terrain, mut take: impl FnMut(usize, Placement) -> Result<()>) -> Result<usize> {
        self.members.iter().try_for_each(|member| params::validate(&member.mix, ""))?;
        let far = self.corner.abs().max((self.corner + self.size_m).abs());
        if !(self.size_m.cmpgt(DVec2::ZERO).all() && far.cmple(DVec2::splat(Placement::MAX_COORDINATE_M)).all()) {
            bail!(
                "the area to plant is {} by {} m, expected sides above 0, within 1e9 m of the origin",
                self.size_m.x,
                self.size_m.y
            );
        }
        let total: f64 = self.members.iter().map(|member| self.wanted(member)).sum();
        if total > Self::MAX_TREES as f64 {
            bail!("{total} trees are asked for, and at most {} can be planted", Self::MAX_TREES);
        }
        let widest_m =
            self.members.iter().map(|it| 2.0 * it.clear_m(it.mix.size_max.max(it.mix.size_min))).fold(0.0, f32::max);
        let (bucket_m, counts) = self.tiling(total, widest_m.into());
        let (tile_m, columns, rows) = (self.size_m / counts, counts.x as usize, counts.y as usize);
        let region_tasks = self.region.as_ref().map(|region| Self::tasks_of(region, counts));
        // The margin round an elevation model is made up, so it has no say in where trees grow.
        let terrain = &terrain.without_margin();

        // Tiles that do not touch are planted together: row by row, the even columns and then the odd ones.
        let (mut above, mut missing): (Vec<Tile>, usize) = (Vec::new(), 0);
        for row in 0..rows {
            let mut tiles: Vec<Tile> = (0..columns).map(|_| Tile::default()).collect();
            for parity in 0..2 {
                let plant = |column: usize| {
                    let near = column.saturating_sub(1)..(column + 2).min(columns);
                    let others = above.get(near.clone()).into_iter().flatten().chain(&tiles[near]);
                    let corner = DVec2::new(column as f64, row as f64) * tile_m;
                    let number = row * columns + column;
                    let share = [0, 1].map(|edge| (number + edge) as f64 / (rows * columns) as f64);
                    let whole = Task { area: [corner, tile_m], share };
                    let Some(task) = region_tasks.as_ref().map_or(Some(&whole), |tasks| tasks.get(&number)) else {
                        return (Tile::default(), 0);
                    };
                    let (mut neighbours, end) =
                        (Self::neighbours(corner, tile_m, bucket_m), corner + tile_m + bucket_m);
                    let close = |spot: &&Spot| spot.at.cmpgt(corner - bucket_m).all() && spot.at.cmplt(end).all();
                    others.flat_map(|tile| &tile.spots).filter(close).for_each(|spot| neighbours.add(*spot));
                    let rng = Rng::new(self.seed).branch(number as u64);
                    self.plant_tile(terrain, task, neighbours, rng)
                };
                let planted: Vec<_> = (parity..columns).into_par_iter().step_by(2).map(plant).collect();
                for (column, (tile, lost)) in (parity..columns).step_by(2).zip(planted) {
                    (tiles[column], missing) = (tile, missing + lost);
                }
            }
            tiles
                .iter_mut()
                .flat_map(|tile| std::mem::take(&mut tile.trees))
                .try_for_each(|(member, tree)| take(member, tree))?;
            above = tiles;
        }
        Ok(missing)
    }

    /// The width of a bucket, and the count of tiles along X and Z, for `total` trees that keep up to `widest_m` apart.
    fn tiling(&self, total: f64, widest_m: f64) -> (f64, DVec2) {
        let each_m = (self.area_m2() / total.max(1.0)).sqrt();
        let usual_m = each_m * TILE_TREES.sqrt();
        let (bucket_m, side_m) = match &self.region {
            None => {
                let bucket_m = widest_m.max(each_m).max(self.size_m.max_element() / (total + 1.0));
                (bucket_m, usual_m.max(bucket_m))
            }
            Some(region) => {
                let side_m = usual_m.clamp(region.smallest_tile_m(), region.largest_tile_m()).max(widest_m);
                (widest_m.max(each_m).max(side_m / MOST_TILE_BUCKETS), side_m)
            }
        };
        (bucket_m, (self.size_m / side_m).floor().max(DVec2::ONE))
    }

    /// Shares the trees among the tiles by how much of `region` each holds.
    fn tasks_of(region: &Region, counts: DVec2) -> BTreeMap<usize, Task> {
        let plots = region.plots(counts);
        let whole_m2: f64 = plots.values().map(|plot| plot.area_m2).sum();
        let (mut tasks, mut before_m2) = (BTreeMap::new(), 0.0);
        for (number, plot) in plots {
            let ([low, high], share) = (plot.bounds, [before_m2, before_m2 + plot.area_m2].map(|it| it / whole_m2));
            tasks.insert(number, Task { area: [low, high - low], share });
            before_m2 += plot.area_m2;
        }
        tasks
    }

    fn neighbours(corner: DVec2, tile_m: DVec2, bucket_m: f64) -> Neighbours {
        let size = (tile_m / bucket_m).as_uvec2() + 6;
        let heads = vec![u32::MAX; size.x as usize * size.y as usize];
        Neighbours { corner: corner - bucket_m, bucket_m, columns: size.x as usize, heads, spots: Vec::new() }
    }

    /// Returns how many trees found no room, too.
    fn plant_tile(&self, terrain: &Terrain, task: &Task, mut near: Neighbours, rng: Rng) -> (Tile, usize) {
        let (mut tile, Task { area, share }) = (Tile::default(), *task);
        // Each tree to plant, in a random order so that no species takes all the room, with its place if in a row.
        let mut queue: Vec<(u64, usize, Option<DVec2>)> = Vec::new();
        for (number, member) in self.members.iter().enumerate() {
            let (wanted, mut rng) = (self.wanted(member), rng.branch(number as u64));
            if member.mix.pattern == Pattern::Rows {
                let places = self.row_places(member, area).filter(|at| self.covers(*at));
                queue.extend(places.map(|at| (0, number, Some(at))));
            } else {
                let count = (wanted * share[1]).round() - (wanted * share[0]).round();
                queue.extend((0..count as usize).map(|_| (rng.bits(), number, None)));
            }
        }
        queue.sort_by_key(|entry| entry.0);
        let (mut rng, mut missing, mut failures) = (rng, 0, vec![0; self.members.len()]);
        for (_, number, fixed) in queue {
            let member = &self.members[number];
            let size = rng.range(member.mix.size_min, member.mix.size_max);
            let draw = || (area[0] + DVec2::new(rng.unit_f64(), rng.unit_f64()) * area[1], rng.unit());
            let mut draws = std::iter::repeat_with(draw).take(MOST_DRAWS).filter(|(at, _)| self.covers(*at));
            let Some((first, chance)) = draws.next() else {
                missing += 1;
                continue;
            };
            // A density is that of ground fit to grow on, so the rest takes its share of the trees away.
            if (member.mix.count == 0 || fixed.is_some())
                && chance >= self.fitness(member, terrain, fixed.unwrap_or(first))
            {
                continue;
            }
            let clear_m = member.clear_m(size);
            // Once a tile is full, it is not searched again for each of the rest.
            let tries = if failures[number] > 30 { 1 } else { TRIES };
            let found = fixed.or_else(|| {
                let fit = draws
                    .take(tries * 4)
                    .filter(|&(at, chance)| chance < self.clumping(number, at) * self.fitness(member, terrain, at));
                fit.take(tries).map(|(at, _)| at).find(|&at| near.has_room(Spot { at, clear_m }))
            });
            let Some(at) = found else {
                (missing, failures[number]) = (missing + 1, failures[number] + 1);
                continue;
            };
            if clear_m > 0.0 {
                near.add(Spot { at, clear_m });
                tile.spots.push(Spot { at, clear_m });
            }
            tile.trees.push((number, member.tree(self.corner + at, size, &mut rng)));
        }
        (tile, missing)
    }

    /// The places of a member's rows that lie in `area`. The rows are centred on the planting.
    fn row_places(&self, member: &Member, area: [DVec2; 2]) -> impl Iterator<Item = DVec2> {
        let (sin, cos) = sin_cos(member.mix.row_bearing_deg.to_radians());
        let along = Vec2::new(sin, -cos).as_dvec2().normalize();
        let gap_m = f64::from(member.mix.row_gap_m);
        let step_m = (self.area_m2() / self.wanted(member).max(1e-9) / gap_m).max(0.01);
        let (axes, middle) = (glam::DMat2::from_cols(along * step_m, along.perp() * gap_m), self.size_m / 2.0);
        let corners =
            [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|it| axes.inverse() * (area[0] + area[1] * it - middle));
        let low = corners.into_iter().fold(DVec2::MAX, DVec2::min).floor().as_i64vec2() - 1;
        let high = corners.into_iter().fold(DVec2::MIN, DVec2::max).ceil().as_i64vec2();
        let lattice =
            (low.y..=high.y).flat_map(move |row| (low.x..=high.x).map(move |step| DVec2::new(step as f64, row as f64)));
        let places = lattice.map(move |place| middle + axes * (place + 0.5));
        places.filter(move |at| at.cmpge(area[0]).all() && at.cmplt(area[0] + area[1]).all())
    }

    /// From 0 to 1, by the member's mask and limits.
    fn fitness(&self, member: &Member, terrain: &Terrain, at: DVec2) -> f32 {
        let (mix, world) = (&member.mix, self.corner + at);
        let (low_m, high_m) = terrain.range_m();
        let levels = mix.min_elevation_m..=mix.max_elevation_m;
        let anywhere = levels.contains(&low_m) && levels.contains(&high_m);
        let steep = || libm::atanf(terrain.slope(world.x, world.y, 1.0).length()).to_degrees() > mix.max_slope_deg;
        if !(anywhere || levels.contains(&terrain.height_m(world.x, world.y))) || (mix.max_slope_deg < 90.0 && steep())
        {
            return 0.0;
        }
        member.mask.as_ref().map_or(1.0, |mask| {
            let inset = 0.5 / Vec2::new(mask.width as f32, mask.height as f32);
            let texel = mask.sample((at / self.size_m).as_vec2().clamp(inset, 1.0 - inset));
            texel.truncate().element_sum() / 3.0 * texel.w
        })
    }

    fn clumping(&self, number: usize, at: DVec2) -> f32 {
        const CELLS: i32 = 1024;
        let mix = &self.members[number].mix;
        if mix.pattern != Pattern::Clumps {
            return 1.0;
        }
        let uv = (at / f64::from(mix.clump_m * CELLS as f32)).fract().as_vec2();
        let seed = Rng::new(self.seed).branch(!number as u64).bits() as u32 >> 8;
        0.02 + 0.98 * smoothstep(-0.05, 0.25, noise::fractal(uv, IVec2::splat(CELLS), 2, seed))
    }
}

/// From two small random numbers.
pub(crate) fn random_tint(warmth: f32, brightness: f32) -> Vec3 {
    Vec3::new(1.0 + warmth, 1.0, 1.0 - warmth) * (1.0 + brightness)
}

impl Member {
    fn clear_m(&self, size: f32) -> f32 {
        self.mix.spacing * self.crown_radius_m * size
    }

    fn tree(&self, at: DVec2, size: f32, rng: &mut Rng) -> Placement {
        let mix = &self.mix;
        let (width, warmth) = (1.0 + rng.spread(mix.width_var), rng.spread(mix.tint_var));
        Placement {
            variant: rng.bits() as u32 >> 16,
            yaw_deg: rng.spread(mix.turn_deg).rem_euclid(360.0),
            lean_deg: Vec2::from(sin_cos(rng.unit() * std::f32::consts::TAU)) * mix.lean_deg * rng.unit(),
            scale: Vec3::new(width, 1.0, width) * size,
            tint: random_tint(warmth, rng.spread(mix.tint_var)),
            follow_slope: mix.follow_slope,
            ..Placement::at(at.x, at.y)
        }
    }
}
