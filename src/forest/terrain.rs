//! The ground: a grid of heights, and how far each coarser patch of it strays.

use super::margin::{Margin, range_of, ring_at};
use super::terrain_tiles::Mosaic;
use crate::error::{Result, bail};
use crate::layout::PATCH_QUADS;
use crate::math::{lerp, mix_bits, noise};
use crate::tree::Image;
use glam::{DVec2, I64Vec2, IVec2, Vec2};
use rayon::prelude::*;
use std::sync::Arc;

pub(super) const PATCH: i64 = PATCH_QUADS as i64;
/// Each level keeps the relief of this many patches past a model. Farther ones are smooth, so a coarser patch tells it.
const MARGIN_PATCHES: i64 = 2;

/// The lowest and highest point of a patch, and how far its triangles are from the finest ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relief {
    pub low_m: f32,
    pub high_m: f32,
    pub error_m: f32,
}

/// The count of one level's patches along X and Z, and their relief.
pub(super) type Level = (I64Vec2, Vec<Relief>);

/// What the ground does past its samples.
#[derive(Clone, Copy)]
pub(super) enum Beyond {
    Settles,
    Repeats,
    KeepsHeight,
}

/// The ground, without end: beyond its samples it repeats, or settles smoothly to a plain. Cloning it is cheap.
#[derive(Clone)]
pub struct Terrain {
    /// The samples with the rings of the margin round them, and the columns and rows of that whole.
    pub(crate) heights: Arc<Vec<f32>>,
    pub(crate) size: I64Vec2,
    pub(crate) margin: Margin,
    /// The column and row of the last sample.
    pub(crate) last: I64Vec2,
    /// The X and Z of the first sample.
    pub(crate) origin: DVec2,
    pub(crate) cell_m: DVec2,
    pub(crate) repeats: bool,
    pub(crate) photo: Option<Arc<Image>>,
    /// The least and greatest X and Z of the photo, if those are not the terrain's.
    pub(super) photo_extent: Option<[DVec2; 2]>,
    pub(super) range_m: (f32, f32),
    /// The lowest and the highest ground, which may be in the margin.
    pub(crate) bounds_m: (f32, f32),
    pub(super) levels: Arc<Vec<Level>>,
    /// If it is made of tiles. It then repeats, and has ground only where they are.
    pub(super) mosaic: Option<Arc<Mosaic>>,
}

impl Terrain {
    /// The most samples along a side.
    pub const MAX_SIDE: usize = 16384;

    /// Level ground at height 0.
    pub fn flat() -> Self {
        Self::build(vec![0.0], I64Vec2::ONE, DVec2::ZERO, DVec2::splat(8.0), Beyond::Settles)
    }

    /// Rolling hills about 60 m high that repeat every 4 km, at height 0 at the origin.
    pub fn hills(seed: u64) -> Self {
        Self::scaled_hills(seed, 1.0)
    }

    pub(crate) fn scaled_hills(seed: u64, factor: f32) -> Self {
        const SIDE: i64 = 512;
        let seed = mix_bits(seed) as u32 >> 8;
        let height = |index: i64| {
            let uv = Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) / SIDE as f32;
            let warp =
                Vec2::new(noise::value(uv, IVec2::splat(7), seed + 1), noise::value(uv, IVec2::splat(7), seed + 2));
            let at = uv + 0.02 * warp;
            50.0 * noise::value(at, IVec2::splat(3), seed + 3)
                + 34.0 * noise::fractal(at, IVec2::splat(9), 3, seed)
                + 0.8 * noise::value(at, IVec2::splat(110), seed + 4)
        };
        let at_origin = height(0);
        let heights = (0..SIDE * SIDE).into_par_iter().map(|index| (height(index) - at_origin) * factor).collect();
        Self::build(heights, I64Vec2::splat(SIDE), DVec2::ZERO, DVec2::splat(8.0), Beyond::Repeats)
    }

    /// Heights in rows of `columns`, X growing along a row and Z from row to row. `origin` is the X and Z of the
    /// first sample. A height that is not a number is a gap, and is filled from its neighbours.
    ///
    /// Past the outermost samples the ground keeps their slope at first, and then settles to a plain that is no higher
    /// than any of them. With more than 16,000 samples a side, it keeps their height instead.
    ///
    /// # Errors
    /// If the heights do not fill whole rows, a side passes [`Self::MAX_SIDE`], a cell is not above 0, or all are gaps.
    pub fn from_heights(mut heights: Vec<f32>, columns: usize, origin: DVec2, cell_m: DVec2) -> Result<Self> {
        if heights.is_empty() || !heights.len().is_multiple_of(columns) {
            bail!("{} heights do not fill rows of {columns}", heights.len());
        }
        let rows = heights.len() / columns;
        if columns.max(rows) > Self::MAX_SIDE {
            bail!("the terrain has {columns} by {rows} samples, expected at most {} a side", Self::MAX_SIDE);
        }
        check_spacing(origin, cell_m)?;
        if !fill_gaps(&mut heights, columns) {
            bail!("the terrain has no heights, only gaps");
        }
        Ok(Self::build(heights, I64Vec2::new(columns as i64, rows as i64), origin, cell_m, Beyond::Settles))
    }

    /// Drapes `photo` over the whole of [`Self::extent`], its top row at the least Z. Where it is transparent, the
    /// ground shows.
    #[must_use]
    pub fn with_photo(self, photo: Arc<Image>) -> Self {
        Self { photo: Some(photo), photo_extent: None, ..self }
    }

    /// The same between these least and greatest X and Z.
    #[cfg(feature = "files")]
    pub(crate) fn with_photo_over(self, photo: Arc<Image>, extent: [DVec2; 2]) -> Self {
        Self { photo: Some(photo), photo_extent: Some(extent), ..self }
    }

    pub(crate) fn photo_extent(&self) -> Option<[DVec2; 2]> {
        self.photo_extent.or(self.extent())
    }

    /// Columns and rows.
    pub fn samples(&self) -> (usize, usize) {
        (self.last.x as usize + 1, self.last.y as usize + 1)
    }

    /// The distance between samples along X and Z.
    pub fn cell_m(&self) -> DVec2 {
        self.cell_m
    }

    /// The least and greatest X and Z of its cells' outer edges, or `None` for flat ground and generated hills.
    pub fn extent(&self) -> Option<[DVec2; 2]> {
        let corner = self.origin - self.cell_m / 2.0;
        (!self.repeats && self.heights.len() > 1).then(|| [corner, corner + (self.last + 1).as_dvec2() * self.cell_m])
    }

    /// The lowest and the highest sample.
    pub fn range_m(&self) -> (f32, f32) {
        self.range_m
    }

    /// The height of the ground as it is drawn at full detail.
    pub fn height_m(&self, x: f64, z: f64) -> f32 {
        let place = ((DVec2::new(x, z) - self.origin) / self.cell_m).clamp(DVec2::splat(-1e15), DVec2::splat(1e15));
        let whole = place.as_i64vec2();
        let corner = whole - I64Vec2::from(place.cmplt(whole.as_dvec2()));
        self.on_triangle(corner, 1, (place - corner.as_dvec2()).as_vec2())
    }

    /// The rise of the ground along X and Z, over `reach_m` to each side.
    pub fn slope(&self, x: f64, z: f64, reach_m: f64) -> Vec2 {
        let rise = |dx: f64, dz: f64| self.height_m(x + dx, z + dz) - self.height_m(x - dx, z - dz);
        Vec2::new(rise(reach_m, 0.0), rise(0.0, reach_m)) / (2.0 * reach_m) as f32
    }

    /// The same samples, with the height of their edge all round. It serves for heights and slopes alone.
    pub(super) fn without_margin(&self) -> Self {
        Self { margin: Margin { samples: 0, ..self.margin }, ..self.clone() }
    }

    pub(super) fn locate(&self, at: I64Vec2, size: I64Vec2) -> usize {
        let at = if self.repeats { at & (size - 1) } else { at.clamp(I64Vec2::ZERO, size - 1) };
        (at.y * size.x + at.x) as usize
    }

    fn sample(&self, at: I64Vec2) -> f32 {
        let stored = |at: I64Vec2| self.heights[self.locate(at + self.margin.rings, self.size)];
        let inside = if self.repeats { at } else { at.clamp(I64Vec2::ZERO, self.last) };
        if inside == at || self.margin.samples == 0 {
            return stored(inside);
        }
        let outward = (at - inside).signum();
        let [x, z] = (at - inside).abs().to_array().map(|past| ring_at(past.min(self.margin.samples)));
        let near = inside + outward * I64Vec2::new(x.0, z.0);
        let along_x = |from: I64Vec2| lerp(stored(from), stored(from + outward * I64Vec2::X), x.1);
        lerp(along_x(near), along_x(near + outward * I64Vec2::Y), z.1)
    }

    /// The height within a quad of `step` samples, which is split along the diagonal that misses `corner`.
    fn on_triangle(&self, corner: I64Vec2, step: i64, within: Vec2) -> f32 {
        let (right, down) = (self.sample(corner + I64Vec2::X * step), self.sample(corner + I64Vec2::Y * step));
        let (base, weights) = if within.x + within.y <= 1.0 {
            (corner, within)
        } else {
            (corner + step, Vec2::new(1.0 - within.y, 1.0 - within.x))
        };
        let base = self.sample(base);
        base + (right - base) * weights.x + (down - base) * weights.y
    }

    /// The relief of patch `at` of `level`, whose vertices are `2^level` samples apart.
    pub(crate) fn relief(&self, level: u32, at: I64Vec2) -> Relief {
        let [first, last] = [at, at + 1].map(|corner| corner * (PATCH << level));
        if self.margin.rings > 0 && (first - self.last).max(-last).max_element() >= self.margin.samples {
            let plain_m = self.heights[0];
            return Relief { low_m: plain_m, high_m: plain_m, error_m: 0.0 };
        }
        let kept = self.levels.iter().skip(level as usize).zip(0u32..).find_map(|(patches, levels_up)| {
            let relief = self.kept_relief(patches, at >> levels_up)?;
            // Where rings meet at an angle, the error falls only as the spacing of the vertices does.
            Some(Relief { error_m: relief.error_m / (1 << levels_up) as f32, ..relief })
        });
        let (low_m, high_m) = self.bounds_m;
        kept.unwrap_or(Relief { low_m, high_m, error_m: high_m - low_m })
    }

    fn margin_patches(&self) -> i64 {
        if self.margin.rings > 0 { MARGIN_PATCHES } else { 0 }
    }

    /// `None` for a patch that is too far out in the margin.
    fn kept_relief(&self, (count, patches): &Level, at: I64Vec2) -> Option<Relief> {
        let at = at + self.margin_patches();
        let is_kept = self.margin.rings == 0 || at == at.clamp(I64Vec2::ZERO, count - 1);
        is_kept.then(|| patches[self.locate(at, *count)])
    }

    /// Measures patch `at`, whose vertices are `step` samples apart.
    pub(super) fn measure(&self, at: I64Vec2, step: i64, finer: Option<&Level>) -> Relief {
        let mut relief = Relief { low_m: f32::MAX, high_m: f32::MIN, error_m: 0.0 };
        // The next finer level's vertices are where this one strays most from it.
        let fine = if step == 1 { 1 } else { 2 };
        let side = PATCH * fine + 1;
        for point in (0..side * side).map(|point| I64Vec2::new(point % side, point / side)) {
            let height_m = self.sample(at * PATCH * step + point * step / fine);
            let coarse_m = self.on_triangle((at * PATCH + point / fine) * step, step, (point % fine).as_vec2() / 2.0);
            relief.error_m = relief.error_m.max((height_m - coarse_m).abs());
            (relief.low_m, relief.high_m) = (relief.low_m.min(height_m), relief.high_m.max(height_m));
        }
        let own_m = relief.error_m;
        let smooth = Relief { low_m: relief.low_m - own_m, high_m: relief.high_m + own_m, error_m: own_m / 2.0 };
        for (finer, quarter) in finer.into_iter().flat_map(|finer| (0..4).map(move |quarter| (finer, quarter))) {
            let child = self.kept_relief(finer, at * 2 + I64Vec2::new(quarter & 1, quarter >> 1)).unwrap_or(smooth);
            (relief.low_m, relief.high_m) = (relief.low_m.min(child.low_m), relief.high_m.max(child.high_m));
            relief.error_m = relief.error_m.max(own_m.hypot(child.error_m));
        }
        relief
    }

    fn measure_levels(&self) -> Vec<Level> {
        let (mut levels, border) = (Vec::new(), self.margin_patches());
        loop {
            let step = 1 << levels.len();
            let count = self.last / (PATCH * step) + 1 + 2 * border;
            let relief =
                |index: i64| self.measure(I64Vec2::new(index % count.x, index / count.x) - border, step, levels.last());
            let patches = (0..count.x * count.y).into_par_iter().map(relief).collect();
            levels.push((count, patches));
            if self.last.max_element() < PATCH * step && self.margin.samples <= border * PATCH * step {
                return levels;
            }
        }
    }

    pub(super) fn build(mut heights: Vec<f32>, samples: I64Vec2, origin: DVec2, cell_m: DVec2, beyond: Beyond) -> Self {
        let range_m = range_of(heights.iter().copied());
        let margin = match beyond {
            Beyond::Settles => Margin::add(&mut heights, samples, cell_m, range_m.1 - range_m.0),
            Beyond::Repeats | Beyond::KeepsHeight => Margin::default(),
        };
        let terrain = Self {
            bounds_m: range_of(heights.iter().copied()),
            heights: heights.into(),
            size: samples + 2 * margin.rings,
            margin,
            last: samples - 1,
            origin,
            cell_m,
            repeats: matches!(beyond, Beyond::Repeats),
            mosaic: None,
            photo: None,
            photo_extent: None,
            range_m,
            levels: Arc::default(),
        };
        Self { levels: terrain.measure_levels().into(), ..terrain }
    }
}

impl Default for Terrain {
    fn default() -> Self {
        Self::flat()
    }
}

impl std::fmt::Debug for Terrain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Terrain({} samples of {} m)", self.last + 1, self.cell_m)
    }
}

pub(super) fn check_spacing(origin: DVec2, cell_m: DVec2) -> Result<()> {
    let are_cells_fit = cell_m.cmpge(DVec2::splat(1e-3)).all() && cell_m.max_element() < 1e6;
    if !(origin.abs().cmplt(DVec2::splat(1e9)).all() && are_cells_fit) {
        bail!("the terrain starts at {origin} with cells of {cell_m} m, expected cells from 0.001 m to 1000 km");
    }
    Ok(())
}

/// Fills gaps from their edges inward, each with the mean of its known neighbours. False if nothing is known.
pub(super) fn fill_gaps(heights: &mut [f32], columns: usize) -> bool {
    let count = heights.len();
    let around = move |at: usize| {
        let sides = [(!at.is_multiple_of(columns), at.wrapping_sub(1)), (at % columns + 1 < columns, at + 1)];
        let ends = [(at >= columns, at.wrapping_sub(columns)), (at + columns < count, at + columns)];
        sides.into_iter().chain(ends).filter_map(|(inside, at)| inside.then_some(at))
    };
    // No place on Earth is this far from sea level; such values mark gaps in files that do not declare them.
    let mut known: Vec<bool> = heights.iter().map(|height| height.abs() < 30_000.0).collect();
    let mut queued = known.clone();
    let mut queue: std::collections::VecDeque<usize> =
        (0..count).filter(|&at| !known[at] && around(at).any(|next| known[next])).collect();
    queue.iter().for_each(|&at| queued[at] = true);
    while let Some(at) = queue.pop_front() {
        let (sum, number) =
            around(at).filter(|&next| known[next]).fold((0.0, 0.0), |(sum, n), next| (sum + heights[next], n + 1.0));
        (heights[at], known[at]) = (sum / number, true);
        queue.extend(around(at).filter(|&next| !std::mem::replace(&mut queued[next], true)));
    }
    known[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_of_the_margin_stays_within_its_relief() {
        let height_m = |at: i32| 9.0 * (0.31 * (at % 70) as f32).sin() + 0.8 * (at / 70) as f32 + (at * 7 % 5) as f32;
        let terrain =
            Terrain::from_heights((0..70 * 50).map(height_m).collect(), 70, DVec2::ZERO, DVec2::new(1.0, 1.5)).unwrap();
        for level in 0..7 {
            let (step, mut sloped) = (1 << level, 0);
            // Out to the plain on all sides.
            for far in (0..13 * 13).map(|at| (I64Vec2::new(at % 13, at / 13) - 6).map(|it| 5 * it * it * it)) {
                let at = far.div_euclid(I64Vec2::splat(PATCH * step));
                let relief = terrain.relief(level, at);
                sloped += usize::from(relief.high_m > relief.low_m);
                for point in (0..400).map(|it| at * PATCH * step + I64Vec2::new(it * 37, it * 101 / 3) % (PATCH * step))
                {
                    let corner = point.div_euclid(I64Vec2::splat(step)) * step;
                    let drawn_m = terrain.on_triangle(corner, step, (point - corner).as_vec2() / step as f32);
                    let true_m = terrain.sample(point);
                    assert!((relief.low_m - 1e-3..=relief.high_m + 1e-3).contains(&true_m), "{level} {point}");
                    // The renderer keeps quads under 48 allowed errors wide, whatever the relief says.
                    let most_m = (2.0 * relief.error_m).max(1.5 * step as f32 / 48.0);
                    assert!((drawn_m - true_m).abs() <= most_m, "{level} {point}");
                }
            }
            assert!((50..13 * 13).contains(&sloped), "{level}: {sloped}");
        }
    }
}
