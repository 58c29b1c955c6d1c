//! Ground for tables that give elevations and have no terrain.

use crate::error::Result;
use crate::forest::Terrain;
use crate::io::table::{Role, Table};
use crate::math::{lerp, smoothstep};
use glam::{DMat2, DVec2};

/// Cells along the longer side of the trees' extent, unless they would be finer than the second, in metres.
const CELLS: (f64, f64) = (600.0, 0.5);
/// Around the trees the ground levels out, over this share of their extent and these metres.
const MARGIN: (f64, f64) = (0.4, 30.0);
const SWEEPS: usize = 12;

/// Ground that passes through the feet of the trees that have an elevation, unless all are at 0.
pub(super) fn through(tables: &[Table]) -> Result<Option<Terrain>> {
    let foot = |table: &Table, tree| Some((table.places[tree], f64::from(table.value(Role::Elevation, tree)?)));
    let feet = || {
        tables.iter().flat_map(|table| {
            (0..table.trees()).filter(|tree| !table.is_stray(*tree)).filter_map(move |tree| foot(table, tree))
        })
    };
    let feet = || feet().filter(|foot| foot.1.abs() < 3e4);
    if feet().all(|foot| foot.1 == 0.0) {
        return Ok(None);
    }
    let (low, high) = feet().fold((DVec2::MAX, DVec2::MIN), |(low, high), foot| (low.min(foot.0), high.max(foot.0)));
    let margin_m = MARGIN.0 * (high - low).max_element() + MARGIN.1;
    let (cell_m, origin) = (((high - low).max_element() / CELLS.0).max(CELLS.1), low - margin_m);
    let size = ((high - low + 2.0 * margin_m) / cell_m).as_usizevec2() + 1;

    // The plane of least squares. Trees in one line leave it level across that line.
    let count = feet().count() as f64;
    let (middle, mean_m) = feet().fold((DVec2::ZERO, 0.0), |sum, it| (sum.0 + it.0 / count, sum.1 + it.1 / count));
    let (spread, rise) = feet().fold((DMat2::IDENTITY, DVec2::ZERO), |(spread, rise), (at, elevation_m)| {
        let out = at - middle;
        (spread + DMat2::from_cols(out * out.x, out * out.y), rise + out * (elevation_m - mean_m))
    });
    let slope = (spread + DMat2::IDENTITY * (1e-6 * (spread.x_axis.x + spread.y_axis.y))).inverse() * rise;
    let plane_m = |at: DVec2| slope.dot(at - middle);

    let mut above = vec![f32::NAN; size.element_product()];
    for (at, elevation_m) in feet() {
        let cell = ((at - origin) / cell_m).as_usizevec2();
        for corner in [0, 1, size.x, size.x + 1].map(|step| cell.y * size.x + cell.x + step) {
            above[corner] = ((elevation_m - mean_m - plane_m(at)) as f32).max(above[corner]);
        }
    }
    let height = |(index, above_m): (usize, f32)| {
        let at = origin + DVec2::new((index % size.x) as f64, (index / size.x) as f64) * cell_m;
        let inside = smoothstep(0.95, 0.1, (at.distance(at.clamp(low, high)) / margin_m) as f32);
        mean_m as f32 + inside * (plane_m(at) as f32 + above_m)
    };
    let heights = stretched(&above, size.x).into_iter().enumerate().map(height).collect();
    Terrain::from_heights(heights, size.x, origin, DVec2::splat(cell_m)).map(Some)
}

/// A membrane through the values that are numbers, found on coarser grids first.
fn stretched(known: &[f32], columns: usize) -> Vec<f32> {
    let rows = known.len() / columns;
    if !known.iter().any(|value| value.is_nan()) || known.len() == 1 {
        return known.to_vec();
    }
    let (half_columns, half_rows) = (columns.div_ceil(2), rows.div_ceil(2));
    let mut sums = vec![(0.0, 0.0); half_columns * half_rows];
    for (at, value) in known.iter().enumerate().filter(|it| !it.1.is_nan()) {
        let sum = &mut sums[at / columns / 2 * half_columns + at % columns / 2];
        *sum = (sum.0 + value, sum.1 + 1.0);
    }
    let coarse = stretched(&sums.iter().map(|(sum, count)| sum / count).collect::<Vec<f32>>(), half_columns);
    // A cell's own coarse one, and the next nearest.
    let pair = |at: usize, count: usize| [at / 2, (at / 2 + 2 * (at % 2)).saturating_sub(1).min(count - 1)];
    let guess = |at: usize| {
        let [own, next] = pair(at % columns, half_columns);
        let along = |row: usize| lerp(coarse[row * half_columns + own], coarse[row * half_columns + next], 0.25);
        let [own, next] = pair(at / columns, half_rows).map(along);
        lerp(own, next, 0.25)
    };
    let mut values: Vec<f32> =
        (0..known.len()).map(|at| if known[at].is_nan() { guess(at) } else { known[at] }).collect();
    for row in std::iter::repeat_n(1..rows.saturating_sub(1), SWEEPS).flatten() {
        for at in (row * columns + 1..(row + 1) * columns - 1).filter(|&at| known[at].is_nan()) {
            values[at] = (values[at - 1] + values[at + 1] + values[at - columns] + values[at + columns]) / 4.0;
        }
    }
    values
}
