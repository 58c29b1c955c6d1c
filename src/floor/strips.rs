//! The strips of ground that plants keep off, sorted into a grid so that a shader finds those near a point.

use crate::error::{Result, bail};
use crate::forest::{Trail, TrailSurface};
use crate::layout::{STRIP_GRASS, STRIP_GRAVEL, STRIP_MARGIN_M, STRIP_SOIL, StripRecord};
use glam::{DVec2, IVec2, Vec2};

const LEAST_CELL_M: f64 = 8.0;
const MOST_CELLS: f64 = 384.0;
/// Each takes 32 bytes.
const MOST_ENTRIES: usize = 1 << 20;
/// Over a wider area, a float would misplace a strip by more than 3 cm.
const WIDEST_M: f64 = 500_000.0;

/// A straight piece of a trail, or a footprint.
#[derive(Clone, Copy)]
pub struct Strip {
    pub ends: [DVec2; 2],
    pub half_width_m: f32,
    /// One of the `STRIP_` constants.
    pub surface: u32,
}

impl Strip {
    pub fn of(trail: &Trail) -> impl Iterator<Item = Self> {
        let surface = match trail.surface {
            TrailSurface::Soil => STRIP_SOIL,
            TrailSurface::Gravel => STRIP_GRAVEL,
            TrailSurface::Grass => STRIP_GRASS,
        };
        let pieces = trail.points.windows(2).filter(|ends| ends[0] != ends[1]);
        pieces.map(move |ends| Self { ends: [ends[0], ends[1]], half_width_m: trail.width_m / 2.0, surface })
    }

    /// How far from its middle line it matters, square ends included.
    fn reach_m(&self) -> f64 {
        f64::from(self.half_width_m + STRIP_MARGIN_M).hypot(STRIP_MARGIN_M.into())
    }

    fn bounds(&self) -> [DVec2; 2] {
        let [start, end] = self.ends;
        [start.min(end) - self.reach_m(), start.max(end) + self.reach_m()]
    }

    fn distance_m(&self, point: DVec2) -> f64 {
        let [start, end] = self.ends;
        let along = (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
        point.distance(start.lerp(end, along.clamp(0.0, 1.0)))
    }
}

#[derive(Clone, Copy, Default)]
pub struct StripGrid {
    pub corner: DVec2,
    pub cell_m: f64,
    pub cells: IVec2,
}

/// The grid, and its texels as `FloorBlock` describes them.
pub fn sorted(strips: &[Strip]) -> Result<(StripGrid, Vec<[u32; 4]>)> {
    let Some([low, high]) = strips.iter().map(Strip::bounds).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) else {
        return Ok((StripGrid { cell_m: LEAST_CELL_M, ..StripGrid::default() }, Vec::new()));
    };
    let side_m = (high - low).max_element();
    if side_m > WIDEST_M {
        bail!("trails and props are spread over {:.0} km, and the limit is {}", side_m / 1e3, WIDEST_M / 1e3);
    }
    let cell_m = LEAST_CELL_M.max(side_m / MOST_CELLS);
    let cell_of = |point: DVec2| ((point - low) / cell_m).as_ivec2();
    let cells = cell_of(high) + 1;
    let mut lists = vec![Vec::new(); cells.element_product() as usize];
    let mut entries = 0;
    for strip in strips {
        let [first, last] = strip.bounds().map(cell_of);
        let [start, end] = strip.ends.map(|end| (end - low).as_vec2());
        let record =
            StripRecord { start, end, half_width_m: strip.half_width_m, surface: strip.surface, pad: Vec2::ZERO };
        for cell in (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| IVec2::new(x, z))) {
            if strip.distance_m(low + (cell.as_dvec2() + 0.5) * cell_m) < strip.reach_m() + cell_m * 0.5f64.sqrt() {
                lists[(cell.y * cells.x + cell.x) as usize].push(record);
                entries += 1;
            }
        }
        if entries > MOST_ENTRIES {
            bail!("the trails have too many pieces: {}, where about {} fit", strips.len(), MOST_ENTRIES / 8);
        }
    }
    let mut texels = vec![[0; 4]; lists.len()];
    for (cell, list) in lists.iter().enumerate() {
        texels[cell] = [texels.len() as u32, list.len() as u32, 0, 0];
        texels.extend(bytemuck::pod_collect_to_vec::<StripRecord, [u32; 4]>(list));
    }
    Ok((StripGrid { corner: low, cell_m, cells }, texels))
}
