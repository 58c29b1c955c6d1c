//! The ground round an elevation model: it takes up the slope of the edge, grows smoother, and settles to a plain.
//!
//! It is stored as rings of further heights round the model's own, so that one lookup serves inside and outside.
//! The first rings are a sample apart, and that distance doubles after every [`MARGIN_RINGS_PER_DOUBLING`].

use crate::layout::MARGIN_RINGS_PER_DOUBLING;
use crate::math::lerp;
use glam::{DVec2, I64Vec2, Vec2};

const PER_DOUBLING: i64 = MARGIN_RINGS_PER_DOUBLING as i64;
/// These reach 65,520 samples out.
const MOST_RINGS: i64 = 192;
/// With its rings, a larger model would pass the 16,384 texels a side that devices take.
const LARGEST_MODEL: i64 = 16_384 - 2 * MOST_RINGS;
/// A margin is at least this many times as wide as its model's edge is high, so it falls by no more than 10°.
const WIDTH_PER_FALL: f32 = 10.0;
/// It is also at least this share of the model's length, and this many cells. The shapes below are chosen by eye.
const LEAST_WIDTH_SHARE: f32 = 0.25;
const LEAST_WIDTH_CELLS: f32 = 16.0;
/// The edge's slope runs out once it has added about this share of the model's relief.
const OVERSHOOT_SHARE: f32 = 0.1;
/// That takes at most this share of the margin's width, but at least this many cells.
const LONGEST_RUN_SHARE: f32 = 0.125;
const SHORTEST_RUN_CELLS: f32 = 2.0;
/// A steeper edge is a cliff or a false border, and goes on at this slope.
const STEEPEST: f32 = 1.5;
/// The ground is blurred along the edge by about this share of its distance from it.
const BLUR_SHARE: f32 = 0.5;
/// That sets in over this many cells, since it pulls at the ends of a sloping edge.
const BLUR_ONSET_CELLS: f32 = 6.0;

/// How far the stored heights reach past a model's, on each side.
#[derive(Clone, Copy, Default)]
pub(crate) struct Margin {
    pub rings: i64,
    /// From the model's edge to the last ring, where the plain has begun.
    pub samples: i64,
}

fn samples_to(ring: i64) -> i64 {
    ((PER_DOUBLING + ring % PER_DOUBLING) << (ring / PER_DOUBLING)) - PER_DOUBLING
}

/// The last ring within `samples` of the edge, and the share of the way from it to the next.
/// Its twin is `terrain_texel` in `terrain.glsl`.
pub(super) fn ring_at(samples: i64) -> (i64, f32) {
    let shifted = samples + PER_DOUBLING;
    let doublings = i64::from((shifted / PER_DOUBLING).ilog2());
    let gap = 1i64 << doublings;
    ((doublings - 1) * PER_DOUBLING + (shifted >> doublings), (shifted & (gap - 1)) as f32 / gap as f32)
}

/// The least and the greatest.
pub(super) fn range_of(heights: impl Iterator<Item = f32>) -> (f32, f32) {
    heights.fold((f32::MAX, f32::MIN), |(low, high), height| (low.min(height), high.max(height)))
}

/// The places of the outermost samples in a grid of `size`.
fn rim(size: I64Vec2) -> impl Iterator<Item = usize> {
    let rows = (0..size.x).flat_map(move |x| [x, (size.y - 1) * size.x + x]);
    rows.chain((0..size.y).flat_map(move |z| [z * size.x, (z + 1) * size.x - 1])).map(|at| at as usize)
}

/// Blurs `values`, which lie at `places_m`, by an exponential filter each way.
fn blur(values: &mut [f32], places_m: &[f32], length_m: f32) {
    let forth = (1..values.len()).map(|at| (at, at - 1));
    for (at, before) in forth.clone().chain(forth.rev().map(|(at, before)| (before, at))) {
        let gap_m = (places_m[at] - places_m[before]).abs();
        values[at] = lerp(values[before], values[at], gap_m / (gap_m + length_m));
    }
}

/// A model's heights, with room for the rings.
struct Grid<'a> {
    heights: &'a mut [f32],
    model: I64Vec2,
    rings: i64,
    cell_m: Vec2,
    width_m: f32,
    relief_m: f32,
}

impl<'a> Grid<'a> {
    /// Moves the rows of `heights` apart, in place, since they may take a gigabyte.
    fn make_room(heights: &'a mut Vec<f32>, model: I64Vec2, rings: i64) -> &'a mut [f32] {
        let (model, rings) = (model.as_usizevec2(), rings as usize);
        let size = model + 2 * rings;
        heights.reserve_exact(size.element_product() - heights.len());
        heights.resize(size.element_product(), 0.0);
        for row in (0..model.y).rev() {
            heights.copy_within(row * model.x..(row + 1) * model.x, (row + rings) * size.x + rings);
        }
        heights
    }

    fn size(&self) -> I64Vec2 {
        self.model + 2 * self.rings
    }

    /// `at` counts from the model's first sample, in rings where it is outside.
    fn index(&self, at: I64Vec2) -> usize {
        ((at.y + self.rings) * self.size().x + at.x + self.rings) as usize
    }

    /// How far column or row `at` is past the model along `axis`. It is negative before the model.
    fn past_m(&self, axis: usize, at: i64) -> f32 {
        let rings = at - at.clamp(0, self.model[axis] - 1);
        (rings.signum() * samples_to(rings.abs())) as f32 * self.cell_m[axis]
    }

    /// Continues the `lines` that run along `axis`, past the end that `sign` points to.
    fn extend(&mut self, axis: usize, sign: i64, lines: std::ops::Range<i64>) {
        let (across, last) = (1 - axis, self.model[axis] - 1);
        let place = |along: i64, line: i64| I64Vec2::AXES[axis] * along + I64Vec2::AXES[across] * line;
        let edge = if sign > 0 { last } else { 0 };
        let line_m =
            |line: i64| line.clamp(0, self.model[across] - 1) as f32 * self.cell_m[across] + self.past_m(across, line);
        let places_m: Vec<f32> = lines.clone().map(line_m).collect();
        let heights_at = |along: i64| lines.clone().map(|line| self.heights[self.index(place(along, line))]).collect();
        let [mut heights_m, inner_m]: [Vec<f32>; 2] = [edge, (edge - sign).clamp(0, last)].map(heights_at);
        let slope =
            |(edge_m, inner_m): (&f32, f32)| ((edge_m - inner_m) / self.cell_m[axis]).clamp(-STEEPEST, STEEPEST);
        let mut slopes: Vec<f32> = heights_m.iter().zip(inner_m).map(slope).collect();
        let mean_slope = slopes.iter().map(|slope| slope.abs()).sum::<f32>() / slopes.len() as f32;
        let run_m = (OVERSHOOT_SHARE * self.relief_m / mean_slope)
            .min(LONGEST_RUN_SHARE * self.width_m)
            .max(SHORTEST_RUN_CELLS * self.cell_m[axis]);

        for ring in 1..=self.rings {
            let [from_m, to_m] = [ring - 1, ring].map(|ring| samples_to(ring) as f32 * self.cell_m[axis]);
            let step_m = to_m - from_m;
            for (height_m, slope) in heights_m.iter_mut().zip(&mut slopes) {
                *slope *= run_m / (run_m + step_m);
                *height_m += *slope * step_m;
            }
            // The squares of the lengths of successive blurs add up.
            let blur_m = BLUR_SHARE * (to_m * step_m).sqrt() * to_m / (to_m + BLUR_ONSET_CELLS * self.cell_m[axis]);
            blur(&mut heights_m, &places_m, blur_m);
            blur(&mut slopes, &places_m, blur_m);
            for (line, height_m) in lines.clone().zip(&heights_m) {
                self.heights[self.index(place(edge + sign * ring, line))] = *height_m;
            }
        }
    }

    /// Blends the rings into a plain at `plain_m`.
    fn settle(&mut self, plain_m: f32) {
        let (model, rings) = (self.model, self.rings);
        for z in -rings..model.y + rings {
            let skipped = if (0..model.y).contains(&z) { model.x } else { 0 };
            for x in (-rings..0).chain(skipped..model.x + rings) {
                let at = self.index(I64Vec2::new(x, z));
                let way = Vec2::new(self.past_m(0, x), self.past_m(1, z)) / self.width_m;
                let left = (1.0 - way.length_squared()).max(0.0);
                self.heights[at] = lerp(plain_m, self.heights[at], left * left * left);
            }
        }
    }
}

impl Margin {
    /// Lays rings round the `heights` of a `model` of that many samples. Level ground needs none.
    pub(super) fn add(heights: &mut Vec<f32>, model: I64Vec2, cell_m: DVec2, relief_m: f32) -> Self {
        if relief_m == 0.0 || model.max_element() > LARGEST_MODEL {
            return Self::default();
        }
        let cell_m = cell_m.as_vec2();
        let (low_m, high_m) = range_of(rim(model).map(|at| heights[at]));
        let wanted_m = (WIDTH_PER_FALL * (high_m - low_m))
            .max(LEAST_WIDTH_SHARE * (model.as_vec2() * cell_m).max_element())
            .max(LEAST_WIDTH_CELLS * cell_m.max_element());
        let rings = (ring_at((wanted_m / cell_m.min_element()) as i64).0 + 1).min(MOST_RINGS);
        let samples = samples_to(rings);
        let width_m = samples as f32 * cell_m.min_element();

        let mut grid =
            Grid { heights: Grid::make_room(heights, model, rings), model, rings, cell_m, width_m, relief_m };
        // The rings to the west and east are then continued north and south with the model, which fills the corners.
        for (axis, lines) in [(0, 0..model.y), (1, -rings..model.x + rings)] {
            grid.extend(axis, -1, lines.clone());
            grid.extend(axis, 1, lines);
        }
        // The plain is no higher than any of the edge, so it hides nothing of the model.
        let plain_m = rim(grid.size()).map(|at| grid.heights[at]).fold(low_m, f32::min);
        grid.settle(plain_m);
        Self { rings, samples }
    }
}
