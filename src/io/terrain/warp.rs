//! Brings a raster onto the scene's map, with north at the top.

use crate::error::{Result, bail};
use crate::io::MapSystem;
use crate::io::map::{Conversion, SceneMap};
use glam::{DAffine2, DVec2, USizeVec2};
use rayon::prelude::*;

/// Along a row, every so many cells are projected, and those between are interpolated.
const EXACT_EVERY: usize = 16;
/// A turned square needs at most twice its cells. A turned strip gets coarser ones instead of ever more.
const MOST_GROWTH: f64 = 4.0;
/// No plot is surveyed in cells finer than this many metres, so they are degrees.
const FINEST_CELL_M: f64 = 0.009;
/// Up to this, cells are degrees if they are not whole millimetres, as minutes of arc are not.
const COARSEST_CELL_DEG: f64 = 0.09;

/// A grid with north at the top, in metres east and north.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub size: USizeVec2,
    /// The middle of its north-west cell.
    pub first: DVec2,
    pub cell_m: DVec2,
}

impl Layout {
    fn place(&self, cell: DVec2) -> DVec2 {
        self.first + cell * self.cell_m * DVec2::new(1.0, -1.0)
    }

    /// The X and Z of its first sample.
    pub fn origin(&self) -> DVec2 {
        self.first * DVec2::new(1.0, -1.0)
    }

    /// The least and greatest X and Z of its cells' outer edges.
    pub fn extent(&self) -> [DVec2; 2] {
        let corner = self.origin() - self.cell_m / 2.0;
        [corner, corner + self.size.as_dvec2() * self.cell_m]
    }
}

pub(super) struct Warp {
    size: USizeVec2,
    map_from_cell: DAffine2,
    pub conversion: Conversion,
}

/// Whether a raster that names no map system is in longitude and latitude.
pub(super) fn looks_like_degrees(map_from_cell: DAffine2) -> bool {
    let step = map_from_cell.matrix2.x_axis.length().max(map_from_cell.matrix2.y_axis.length());
    let is_whole_mm = (step * 1e3 - (step * 1e3).round()).abs() < 1e-6;
    (step < FINEST_CELL_M || (step < COARSEST_CELL_DEG && !is_whole_mm))
        && map_from_cell.translation.abs().cmple(DVec2::new(360.0, 90.0)).all()
}

impl Warp {
    pub fn new(size: USizeVec2, map_from_cell: DAffine2, system: Option<&MapSystem>, scene: &SceneMap) -> Self {
        let middle = map_from_cell.transform_point2(size.as_dvec2() / 2.0);
        Self { size, map_from_cell, conversion: scene.conversion(system, middle) }
    }

    fn to_scene(&self, cell: DVec2) -> Result<DVec2> {
        let place = self.map_from_cell.transform_point2(cell);
        match self.conversion.to_scene(place).filter(|it| it.is_finite()) {
            Some(place_m) => Ok(place_m),
            None => bail!("it reaches {place}, which the scene's map does not; cut it to the area of the trees"),
        }
    }

    /// Whether its cells can stay as they are.
    pub fn is_upright(&self) -> bool {
        let [across, down] = [self.map_from_cell.matrix2.x_axis, self.map_from_cell.matrix2.y_axis];
        !self.conversion.reprojects() && across.y == 0.0 && down.x == 0.0 && across.x > 0.0 && down.y < 0.0
    }

    /// A grid that covers it with cells as large as its own, and has at most `most_side` a side.
    pub fn layout(&self, most_side: usize) -> Result<Layout> {
        let last = (self.size - 1).as_dvec2();
        if self.is_upright() {
            let step = DVec2::new(self.map_from_cell.matrix2.x_axis.x, -self.map_from_cell.matrix2.y_axis.y);
            let cell_m = self.conversion.to_scene(step).unwrap_or(step);
            return Ok(Layout { size: self.size, first: self.to_scene(DVec2::ZERO)?, cell_m });
        }
        let rim = (0..9).map(|at| self.to_scene(last * DVec2::new(f64::from(at % 3), f64::from(at / 3)) / 2.0));
        let [low, high] = crate::forest::bounds(&rim.collect::<Result<Vec<_>>>()?);
        let middle = self.to_scene(last / 2.0)?;
        let [across, down] =
            [self.to_scene(last / 2.0 + DVec2::X)? - middle, self.to_scene(last / 2.0 + DVec2::Y)? - middle];
        let own_m = DVec2::new(across.length(), down.length()).max(DVec2::splat(1e-6));
        let own_m = if across.x.abs() >= across.y.abs() { own_m } else { DVec2::new(own_m.y, own_m.x) };
        let growth = ((high - low) / own_m).element_product() / self.size.as_dvec2().element_product();
        let cell_m = (own_m * (growth / MOST_GROWTH).max(1.0).sqrt()).max((high - low) / (most_side - 2) as f64);
        let size = ((high - low) / cell_m - 1e-6).ceil().as_usizevec2() + 1;
        Ok(Layout { size, first: DVec2::new(low.x, high.y), cell_m })
    }

    /// For each cell of `layout`, what `sample` gives for its column and row in the raster. Those may lie outside it.
    pub fn resample<T: Send>(&self, layout: &Layout, sample: impl Fn(DVec2) -> T + Sync) -> Vec<T> {
        let cell_from_map = self.map_from_cell.inverse();
        let source = |column: usize, row: usize| {
            let on_map = self.conversion.to_file(layout.place(DVec2::new(column as f64, row as f64)));
            on_map.map_or(DVec2::splat(-1e9), |place| cell_from_map.transform_point2(place))
        };
        let line = |row: usize| {
            let exact: Vec<DVec2> =
                (0..layout.size.x / EXACT_EVERY + 2).map(|step| source(step * EXACT_EVERY, row)).collect();
            (0..layout.size.x).map(move |column| {
                let (step, rest) = (column / EXACT_EVERY, column % EXACT_EVERY);
                exact[step].lerp(exact[step + 1], rest as f64 / EXACT_EVERY as f64)
            })
        };
        (0..layout.size.y).into_par_iter().flat_map_iter(|row| line(row).map(&sample)).collect()
    }
}
