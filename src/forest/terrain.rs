//! The ground: a grid of heights, and how far each coarser patch of it strays.

use crate::error::{Result, bail};
use crate::layout::PATCH_QUADS;
use crate::math::{mix_bits, noise};
use crate::tree::Image;
use glam::{DVec2, I64Vec2, IVec2, Vec2};
use rayon::prelude::*;
use std::sync::Arc;

const PATCH: i64 = PATCH_QUADS as i64;

/// The lowest and highest point of a patch, and how far its triangles are from the finest ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relief {
    pub low_m: f32,
    pub high_m: f32,
    pub error_m: f32,
}

/// The ground, without end: beyond its samples it repeats or keeps the height of its edge. Cloning it is cheap.
#[derive(Clone)]
pub struct Terrain {
    pub(crate) heights: Arc<Vec<f32>>,
    pub(crate) size: I64Vec2,
    /// The X and Z of the first sample.
    pub(crate) origin: DVec2,
    pub(crate) cell_m: DVec2,
    pub(crate) repeats: bool,
    pub(crate) photo: Option<Arc<Image>>,
    /// For each level, the count of patches along X and Z, and their relief.
    levels: Arc<Vec<(I64Vec2, Vec<Relief>)>>,
}

impl Terrain {
    /// The most samples along a side.
    pub const MAX_SIDE: usize = 16384;

    /// Level ground at height 0.
    pub fn flat() -> Self {
        Self::build(vec![0.0], I64Vec2::ONE, DVec2::ZERO, DVec2::splat(8.0), false)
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
        Self::build(heights, I64Vec2::splat(SIDE), DVec2::ZERO, DVec2::splat(8.0), true)
    }

    /// Heights in rows of `columns`, X growing along a row and Z from row to row. `origin` is the X and Z of the
    /// first sample. A height that is not a number is a gap, and is filled from its neighbours.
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
        if !(origin.abs().cmplt(DVec2::splat(1e9)).all()
            && cell_m.cmpge(DVec2::splat(1e-3)).all()
            && cell_m.max_element() < 1e6)
        {
            bail!("the terrain starts at {origin} with cells of {cell_m} m, expected cells from 0.001 m to 1000 km");
        }
        if !fill_gaps(&mut heights, columns) {
            bail!("the terrain has no heights, only gaps");
        }
        Ok(Self::build(heights, I64Vec2::new(columns as i64, rows as i64), origin, cell_m, false))
    }

    /// Drapes `photo` over the whole of [`Self::extent`], its top row at the least Z.
    #[must_use]
    pub fn with_photo(self, photo: Arc<Image>) -> Self {
        Self { photo: Some(photo), ..self }
    }

    /// Columns and rows.
    pub fn samples(&self) -> (usize, usize) {
        (self.size.x as usize, self.size.y as usize)
    }

    /// The distance between samples along X and Z.
    pub fn cell_m(&self) -> DVec2 {
        self.cell_m
    }

    /// The least and greatest X and Z of its cells' outer edges, or `None` for flat ground and generated hills.
    pub fn extent(&self) -> Option<[DVec2; 2]> {
        let corner = self.origin - self.cell_m / 2.0;
        (!self.repeats && self.heights.len() > 1).then(|| [corner, corner + self.size.as_dvec2() * self.cell_m])
    }

    /// The lowest and the highest sample.
    pub fn range_m(&self) -> (f32, f32) {
        let whole = self.levels[self.levels.len() - 1].1[0];
        (whole.low_m, whole.high_m)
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

    fn locate(&self, at: I64Vec2, size: I64Vec2) -> usize {
        let at = if self.repeats { at & (size - 1) } else { at.clamp(I64Vec2::ZERO, size - 1) };
        (at.y * size.x + at.x) as usize
    }

    fn sample(&self, at: I64Vec2) -> f32 {
        self.heights[self.locate(at, self.size)]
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
        let Some((size, patches)) = self.levels.get(level as usize) else {
            let (low_m, high_m) = self.range_m();
            return Relief { low_m, high_m, error_m: high_m - low_m };
        };
        patches[self.locate(at, *size)]
    }

    fn build(heights: Vec<f32>, size: I64Vec2, origin: DVec2, cell_m: DVec2, repeats: bool) -> Self {
        let mut terrain =
            Self { heights: heights.into(), size, origin, cell_m, repeats, photo: None, levels: Arc::default() };
        let mut levels: Vec<(I64Vec2, Vec<Relief>)> = Vec::new();
        while levels.last().is_none_or(|last| last.1.len() > 1) {
            let step = 1 << levels.len();
            let count = (size + PATCH * step - 1) / (PATCH * step);
            let relief = |index: i64| {
                let at = I64Vec2::new(index % count.x, index / count.x);
                let mut relief = Relief { low_m: f32::MAX, high_m: f32::MIN, error_m: 0.0 };
                // The next finer level's vertices are where this one strays most from it.
                let fine = if step == 1 { 1 } else { 2 };
                let side = PATCH * fine + 1;
                for point in (0..side * side).map(|point| I64Vec2::new(point % side, point / side)) {
                    let height_m = terrain.sample(at * PATCH * step + point * step / fine);
                    let coarse_m =
                        terrain.on_triangle((at * PATCH + point / fine) * step, step, (point % fine).as_vec2() / 2.0);
                    relief.error_m = relief.error_m.max((height_m - coarse_m).abs());
                    (relief.low_m, relief.high_m) = (relief.low_m.min(height_m), relief.high_m.max(height_m));
                }
                let own_m = relief.error_m;
                for ((size, finer), quarter) in
                    levels.last().into_iter().flat_map(|last| (0..4).map(move |q| (last, q)))
                {
                    let child = finer[terrain.locate(at * 2 + I64Vec2::new(quarter & 1, quarter >> 1), *size)];
                    (relief.low_m, relief.high_m) = (relief.low_m.min(child.low_m), relief.high_m.max(child.high_m));
                    relief.error_m = relief.error_m.max(own_m.hypot(child.error_m));
                }
                relief
            };
            let patches = (0..count.x * count.y).into_par_iter().map(relief).collect();
            levels.push((count, patches));
        }
        terrain.levels = levels.into();
        terrain
    }
}

impl Default for Terrain {
    fn default() -> Self {
        Self::flat()
    }
}

impl std::fmt::Debug for Terrain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Terrain({} samples of {} m)", self.size, self.cell_m)
    }
}

/// Fills gaps from their edges inward, each with the mean of its known neighbours. False if nothing is known.
fn fill_gaps(heights: &mut [f32], columns: usize) -> bool {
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
