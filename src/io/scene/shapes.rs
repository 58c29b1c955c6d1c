//! A scene's paths and polygons, from its own points or from GeoJSON.

use super::{Scene, Stand, rows};
use crate::error::{Error, Result, bail, counted};
use crate::forest::{Placement, Region, Trail, TrailSurface, bounds};
use crate::io::geojson::{Geometry, Line};
use crate::io::map::SceneMap;
use crate::io::table::Table;
use glam::DVec2;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A path or a clearing this far from all trees is most likely in another coordinate system.
const STRAY_M: f64 = 50_000.0;

/// Where a line or a polygon comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// The X and Z of its points. A polygon closes by itself.
    Points(Vec<DVec2>),
    /// All lines or all polygons of a GeoJSON file.
    File(PathBuf),
}

/// A scene's path, which gives a [`Trail`] for each of its lines.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrailSource {
    /// Its middle lines.
    pub shape: Shape,
    /// The width of those that do not have their own; by default one that suits the surface.
    pub width_m: Option<f32>,
    /// What it is made of.
    pub surface: TrailSurface,
}

impl TrailSource {
    /// A trail of trodden soil.
    pub fn new(shape: Shape) -> Self {
        Self { shape, width_m: None, surface: TrailSurface::Soil }
    }

    fn usual_width_m(&self) -> f32 {
        self.width_m.unwrap_or(match self.surface {
            // Room for two walkers, for a timber lorry, and for a strip of sky between the crowns.
            TrailSurface::Soil => 1.5,
            TrailSurface::Gravel => 4.0,
            TrailSurface::Grass => 10.0,
        })
    }
}

impl Shape {
    /// Its GeoJSON file, if it has one.
    pub fn file(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    fn blame(&self, error: Error) -> Error {
        self.file().into_iter().fold(error, Error::in_file)
    }

    fn note(&self, text: String) -> String {
        self.file().map_or_else(|| text.clone(), |path| format!("{}: {text}", path.display()))
    }
}

/// The polygons of one planting.
#[derive(Debug)]
pub(super) struct Areas {
    pub planted: Option<Arc<Region>>,
    pub cleared: Vec<Region>,
}

/// Reads shapes into one coordinate system, and checks that they lie where the rest of the scene does.
struct Reader<'a> {
    terrain: Option<[DVec2; 2]>,
    /// Without a terrain, the first table stands for that.
    map: SceneMap,
    /// Where trees stand.
    wooded: Vec<[DVec2; 2]>,
    notes: &'a mut Vec<String>,
}

fn is_closed(line: &Line) -> bool {
    line.points.len() > 3 && line.points.first() == line.points.last()
}

fn gap_m(a: [DVec2; 2], b: [DVec2; 2]) -> f64 {
    (a[0] - b[1]).max(b[0] - a[1]).max(DVec2::ZERO).length()
}

impl Reader<'_> {
    fn check_on_terrain(&mut self, shape: &Shape, what: &str, own: [DVec2; 2]) -> Result<()> {
        let hint = if shape.file().is_some() { "" } else { ", whose z is minus their northing," };
        let missed = self.terrain.filter(|ground| rows::is_off_terrain(own, *ground));
        missed.map_or(Ok(()), |ground| Err(rows::off_terrain(&format!("the points of {what}{hint}"), own, ground)))
    }

    fn note_if_stray(&mut self, shape: &Shape, what: &str, own: [DVec2; 2]) {
        let nearest_m = self.wooded.iter().map(|trees| gap_m(own, *trees)).reduce(f64::min);
        self.notes.extend(nearest_m.filter(|nearest_m| *nearest_m > STRAY_M).map(|nearest_m| {
            let km = nearest_m / 1000.0;
            shape.note(format!("{what} lies {km:.0} km from all trees; both must be in one coordinate system"))
        }));
    }

    fn note_ignored(&mut self, shape: &Shape, count: usize, wanted: &str) {
        let text = || shape.note(format!("taking its {wanted}s, and ignoring {}", counted(count, "other shape")));
        self.notes.extend((count > 0).then(text));
    }

    fn lines(&mut self, source: &TrailSource) -> Result<Vec<Trail>> {
        let (shape, usual_m) = (&source.shape, source.usual_width_m());
        let path = match shape {
            Shape::Points(points) => {
                let mut points = points.clone();
                points.dedup();
                return Ok(vec![Trail::new(points, usual_m, source.surface)]);
            }
            Shape::File(path) => path,
        };
        let Geometry { lines, polygons, others } = Geometry::load(path, &mut self.map, self.notes)?;
        if lines.is_empty() {
            let hint = if polygons.is_empty() { "" } else { "; its polygons suit a planting or a clearing" };
            bail!(
                "a path needs a LineString or a MultiLineString of two or more positions, and the file has none{hint}"
            );
        }
        self.note_ignored(shape, polygons.len() + others, "line");
        let (odd, (least_m, most_m)) =
            (lines.iter().filter(|it| it.has_odd_width).count(), Trail::WIDTHS_M.into_inner());
        self.notes.extend((odd > 0).then(|| {
            let odd = counted(odd, "line");
            shape.note(format!("taking {usual_m} m for {odd} whose width is not a number from {least_m} to {most_m} m"))
        }));
        let trail = |line: Line| Trail::new(line.points, line.width_m.unwrap_or(usual_m), source.surface);
        Ok(lines.into_iter().map(trail).collect())
    }

    fn trails(&mut self, source: &TrailSource) -> Result<Vec<Trail>> {
        let trails = self.lines(source)?;
        trails.iter().try_for_each(Trail::validate)?;
        let own = bounds(trails.iter().flat_map(|trail| &trail.points));
        self.check_on_terrain(&source.shape, "a path", own)?;
        self.note_if_stray(&source.shape, "a path", own);
        Ok(trails)
    }

    fn polygons(&mut self, shape: &Shape) -> Result<Region> {
        let path = match shape {
            Shape::Points(points) => return ring(points),
            Shape::File(path) => path,
        };
        let Geometry { mut lines, mut polygons, others } = Geometry::load(path, &mut self.map, self.notes)?;
        if polygons.is_empty() {
            // A boundary that was walked, or drawn in CAD.
            polygons.extend(lines.extract_if(.., |line| is_closed(line)).map(|line| vec![line.points]));
        }
        if polygons.is_empty() {
            bail!("an area needs a Polygon, a MultiPolygon or a line that ends where it starts, and the file has none");
        }
        self.note_ignored(shape, lines.len() + others, "polygon");
        Region::new(&polygons)
    }

    fn region(&mut self, shape: &Shape, what: &str) -> Result<Region> {
        let region = self.polygons(shape).map_err(|error| shape.blame(error))?;
        self.check_on_terrain(shape, what, region.bounds).map_err(|error| shape.blame(error))?;
        Ok(region)
    }

    fn planted(&mut self, stand: &Stand) -> Result<Option<Arc<Region>>> {
        let region = stand.polygon.as_ref().map(|shape| self.region(shape, "a planting")).transpose()?;
        let rectangle = || {
            let [low, high] = self.terrain.unwrap_or_default();
            let (center, size_m) = (stand.center.unwrap_or((low + high) / 2.0), stand.size_m.unwrap_or(high - low));
            [center - size_m / 2.0, center + size_m / 2.0]
        };
        self.wooded.push(region.as_ref().map_or_else(rectangle, |region| region.bounds));
        Ok(region.map(Arc::new))
    }

    fn cleared(&mut self, shape: &Shape) -> Result<Region> {
        self.region(shape, "a clearing").inspect(|region| self.note_if_stray(shape, "a clearing", region.bounds))
    }
}

/// What one ring of `points` encloses.
pub(super) fn ring(points: &[DVec2]) -> Result<Region> {
    if points.len() < 3 || !points.iter().all(|at| at.abs().cmple(DVec2::splat(Placement::MAX_COORDINATE_M)).all()) {
        bail!("the polygon has {}, expected at least 3, all within 1e9 m", counted(points.len(), "point"));
    }
    Region::new(&[vec![points.to_vec()]])
}

/// The trails of `scene`, and the areas of each of its plantings.
pub(super) fn load(
    scene: &Scene,
    map: &SceneMap,
    tables: &[Table],
    notes: &mut Vec<String>,
) -> Result<(Vec<Trail>, Vec<Areas>)> {
    let mut wooded: Vec<_> = tables.iter().map(Table::extent).collect();
    let terrain = map.terrain;
    let map = SceneMap { terrain: terrain.or(wooded.first().copied()), ..map.clone() };
    wooded.extend(scene.trees.iter().map(|(_, tree)| [DVec2::new(tree.x, tree.z); 2]));
    let mut reader = Reader { terrain, map, wooded, notes };
    let planted = scene.stands.iter().map(|stand| reader.planted(stand)).collect::<Result<Vec<_>>>()?;
    let mut areas = Vec::new();
    for (stand, planted) in scene.stands.iter().zip(planted) {
        let cleared = stand.cleared_polygons.iter().map(|shape| reader.cleared(shape)).collect::<Result<_>>()?;
        areas.push(Areas { planted, cleared });
    }
    let mut trails = Vec::new();
    for source in &scene.trails {
        trails.extend(reader.trails(source).map_err(|error| source.shape.blame(error))?);
    }
    Ok((trails, areas))
}
