//! Ground that is bounded by polygons: whether a place is on it, and how much of it lies in each tile of a grid.

use crate::error::{Result, bail};
use glam::DVec2;
use std::collections::BTreeMap;

/// Each test of a place takes time for every edge on its line from west to east, so the mean count is limited.
const MOST_CROSSINGS: f64 = 5000.0;
/// Areas are measured along this many lines through each row of tiles.
const TILE_LINES: usize = 256;
/// A tile is at most this many times as wide as the region is, so that those lines miss little of it.
const TILE_WIDTHS: f64 = 8.0;
/// That gives way where there would be more tiles along a side than this.
const MOST_TILES: f64 = 1024.0;

/// An outer ring and then its holes, each of which may run either way and need not be closed.
pub(crate) type Polygon = Vec<Vec<DVec2>>;

/// The least and greatest X and Z.
pub(crate) fn bounds<'a>(places: impl IntoIterator<Item = &'a DVec2>) -> [DVec2; 2] {
    places.into_iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(*at), high.max(*at)])
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    /// Its end with the lesser Z.
    start: DVec2,
    end_z: f64,
    x_per_z: f64,
    /// What crossing it eastward adds to the winding number.
    winding: i32,
}

/// All that lies in at least one of some polygons, by the non-zero winding rule.
#[derive(Debug)]
pub(crate) struct Region {
    pub bounds: [DVec2; 2],
    pub area_m2: f64,
    perimeter_m: f64,
    band_m: f64,
    /// The edges that reach into each band of Z.
    bands: Vec<Vec<Edge>>,
}

/// A region's part of one tile.
pub(super) struct Plot {
    pub area_m2: f64,
    /// From the region's corner.
    pub bounds: [DVec2; 2],
}

fn sides(ring: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The sign tells which way the ring runs.
fn signed_area_m2(ring: &[DVec2]) -> f64 {
    sides(ring).map(|(from, to)| (from - ring[0]).perp_dot(to - ring[0])).sum::<f64>() / 2.0
}

impl Region {
    /// The points must be finite.
    pub fn new(polygons: &[Polygon]) -> Result<Self> {
        let (mut edges, mut perimeter_m, mut summed_m2) = (Vec::new(), 0.0, 0.0);
        for (number, ring) in polygons.iter().flat_map(|rings| rings.iter().enumerate()) {
            let area_m2 = signed_area_m2(ring);
            let turn = if (area_m2 < 0.0) == (number == 0) { 1 } else { -1 };
            summed_m2 -= f64::from(turn) * area_m2;
            perimeter_m += sides(ring).map(|(from, to)| from.distance(to)).sum::<f64>();
            edges.extend(sides(ring).filter(|(from, to)| from.y != to.y).map(|(from, to)| {
                let (start, end, winding) = if from.y < to.y { (from, to, turn) } else { (to, from, -turn) };
                Edge { start, end_z: end.y, x_per_z: (end.x - start.x) / (end.y - start.y), winding }
            }));
        }
        let bounds @ [low, high] = bounds(polygons.iter().flatten().flatten());
        let no_area = || bail!("the polygon encloses no area");
        if edges.is_empty() {
            return no_area();
        }
        let crossings = edges.iter().map(|edge| edge.end_z - edge.start.y).sum::<f64>() / (high.y - low.y);
        if crossings > MOST_CROSSINGS {
            bail!(
                "a line from west to east crosses {crossings:.0} edges of the polygons, \
                 expected at most {MOST_CROSSINGS}; simplify them, or split the file"
            );
        }
        // An edge then lies in three bands on average.
        let count = (2.0 * edges.len() as f64 / crossings).ceil();
        let (band_m, bands) = ((high.y - low.y) / count, vec![Vec::new(); count as usize]);
        let mut region = Self { bounds, area_m2: summed_m2.max(0.0), perimeter_m, band_m, bands };
        for edge in edges {
            let reached = region.band(edge.start.y)..=region.band(edge.end_z);
            region.bands[reached].iter_mut().for_each(|band| band.push(edge));
        }
        // The sum counts twice where polygons overlap, so it serves only to choose the tiles.
        let rows = ((high.y - low.y) / region.largest_tile_m()).ceil();
        region.area_m2 = region.plots(DVec2::new(1.0, rows)).values().map(|plot| plot.area_m2).sum();
        // Rounding leaves some area between points that lie in one line.
        if region.area_m2 > 1e-4 * perimeter_m { Ok(region) } else { no_area() }
    }

    fn band(&self, z: f64) -> usize {
        (((z - self.bounds[0].y) / self.band_m) as usize).min(self.bands.len() - 1)
    }

    /// The X and the winding of each edge that crosses the line at `z`.
    fn crossings(&self, z: f64) -> impl Iterator<Item = (f64, i32)> {
        let crossing = self.bands[self.band(z)].iter().filter(move |edge| (edge.start.y..edge.end_z).contains(&z));
        crossing.map(move |edge| (edge.start.x + (z - edge.start.y) * edge.x_per_z, edge.winding))
    }

    pub fn contains(&self, place: DVec2) -> bool {
        let winding = || self.crossings(place.y).map(|(x, winding)| winding * i32::from(x <= place.x)).sum::<i32>();
        place.cmpge(self.bounds[0]).all() && place.cmple(self.bounds[1]).all() && winding() != 0
    }

    /// The widest tiles that [`Self::plots`] measures well.
    pub(super) fn largest_tile_m(&self) -> f64 {
        let mean_width_m = 2.0 * self.area_m2 / self.perimeter_m;
        (TILE_WIDTHS * mean_width_m).max(self.smallest_tile_m())
    }

    pub(super) fn smallest_tile_m(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).max_element() / MOST_TILES
    }

    /// Its parts of `counts` tiles over its bounds, by their numbers row by row. Tiles that it misses are left out.
    pub(super) fn plots(&self, counts: DVec2) -> BTreeMap<usize, Plot> {
        let ([low, high], columns) = (self.bounds, counts.x as usize);
        let tile_m = (high - low) / counts;
        let step_m = tile_m.y / TILE_LINES as f64;
        let column_of = |x: f64| ((x / tile_m.x) as usize).min(columns - 1);
        let mut plots = BTreeMap::new();
        for line in 0..counts.y as usize * TILE_LINES {
            let (row, z) = (line / TILE_LINES, (line as f64 + 0.5) * step_m);
            let mut crossings: Vec<_> = self.crossings(low.y + z).map(|(x, winding)| (x - low.x, winding)).collect();
            crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut winding = 0;
            for pair in crossings.windows(2) {
                winding += pair[0].1;
                let (west, east) = (pair[0].0, pair[1].0);
                for column in (column_of(west)..=column_of(east)).filter(|_| winding != 0) {
                    let corner = DVec2::new(column as f64, row as f64) * tile_m;
                    let [start, end] =
                        [DVec2::new(west, z), DVec2::new(east, z)].map(|at| at.clamp(corner, corner + tile_m));
                    let empty = Plot { area_m2: 0.0, bounds: [start, end] };
                    let plot = plots.entry(row * columns + column).or_insert(empty);
                    plot.area_m2 += (end.x - start.x) * step_m;
                    // The region may reach up to a step past the lines that meet it.
                    plot.bounds[0] = plot.bounds[0].min(start - step_m).max(corner);
                    plot.bounds[1] = plot.bounds[1].max(end + step_m).min(corner + tile_m);
                }
            }
        }
        plots
    }
}
