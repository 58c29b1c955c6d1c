//! Elevation models: GeoTIFF, ESRI ASCII grids and heightmap images.

mod ascii;
mod grid;
mod photo;
mod placing;
mod tiff;
mod warp;

use super::map::{SceneMap, UNKNOWN_PROJECTION};
use super::{LengthUnit, MapSystem};
use crate::error::{Result, bail, counted};
use crate::forest::Terrain;
use glam::{DAffine2, DVec2, USizeVec2};
use grid::{EARTHLY_M, Grid};
use std::path::PathBuf;
use warp::{Warp, looks_like_degrees};

/// The height of [`Terrain::hills`].
const HILLS_M: f32 = 60.0;

/// Where the ground comes from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TerrainSource {
    /// A file, `flat` or `hills`. If it is empty the ground is flat, or passes through the elevations of a table.
    pub path: PathBuf,
    /// For an image with no world file, its width. By default a texel is a metre.
    pub size_m: Option<f64>,
    /// For an image, the height of white, by default an eighth of its width. For hills, their height.
    pub height_m: Option<f32>,
    /// An aerial photo. One that does not say where it lies is stretched over the whole file.
    pub photo: Option<PathBuf>,
    /// The map system of a file that names none.
    pub crs: Option<MapSystem>,
    /// The unit of the file's heights, whatever it says.
    pub unit: Option<LengthUnit>,
    /// The value that marks a gap, besides the file's own. With it, no other is guessed.
    pub no_data: Option<f64>,
}

/// A terrain, with what was understood from its file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ground {
    /// The ground itself.
    pub terrain: Terrain,
    /// The columns and rows of the file. The terrain has a few more if it had to be turned.
    pub samples: (usize, usize),
    /// The unit that the file's heights were taken in; `None` for levels of grey.
    pub unit: Option<LengthUnit>,
    pub(super) map: SceneMap,
}

impl Ground {
    /// The map system of the file, if it is known.
    pub fn file_system(&self) -> Option<&MapSystem> {
        self.map.terrain_system.as_ref()
    }

    /// The one on which X and -Z are metres east and north.
    pub fn scene_system(&self) -> Option<&MapSystem> {
        self.map.system.as_ref()
    }
}

fn check_size(columns: f64, rows: f64) -> Result<()> {
    if [columns, rows].iter().any(|side| side.fract() != 0.0 || !(2.0..=Terrain::MAX_SIDE as f64).contains(side)) {
        bail!("the terrain has {columns} by {rows} samples, expected 2 to {} a side", Terrain::MAX_SIDE);
    }
    Ok(())
}

impl TerrainSource {
    /// A source with nothing overridden.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    pub(super) fn is_file(&self) -> bool {
        !["", "flat", "hills"].iter().any(|word| self.path.as_os_str().eq_ignore_ascii_case(word))
    }

    /// Reads or generates it. `seed` shapes the hills. East becomes +X and north -Z, in metres. Degrees, and maps that
    /// are not true to scale, become UTM.
    ///
    /// # Errors
    /// If a file is missing, damaged or past [`Terrain::MAX_SIDE`], or a photo has no file to lie on.
    pub fn load(&self, seed: u64, notes: &mut Vec<String>) -> Result<Terrain> {
        self.open(seed, notes).map(|ground| ground.terrain)
    }

    /// The same, with what was understood from the file.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn open(&self, seed: u64, notes: &mut Vec<String>) -> Result<Ground> {
        if self.size_m.is_some_and(|size_m| !(1.0..=1e7).contains(&size_m))
            || self.height_m.is_some_and(|it| !(0.0..=1e4).contains(&it))
        {
            bail!("the terrain's size must be from 1 m to 10000 km, and its height from 0 to 10000 m");
        }
        if !self.is_file() {
            return self.generate(seed);
        }
        super::species::check_word(&self.path, ["flat", "hills"].into_iter())?;
        let mut note = |text: String| notes.push(format!("{}: {text}", self.path.display()));
        let mut ground = self.read(&mut note).map_err(|error| error.in_file(&self.path))?;
        if let Some(path) = &self.photo {
            let mut note = |text: String| notes.push(format!("{}: {text}", path.display()));
            ground.terrain = photo::drape(ground.terrain, path, self.crs.as_ref(), &ground.map, &mut note)
                .map_err(|error| error.in_file(path))?;
        }
        Ok(ground)
    }

    fn generate(&self, seed: u64) -> Result<Ground> {
        if let Some(photo) = &self.photo {
            bail!("the photo {} needs a terrain file to give it its extent", photo.display());
        }
        let terrain = match self.path.as_os_str().eq_ignore_ascii_case("hills") {
            true => Terrain::scaled_hills(seed, self.height_m.map_or(1.0, |height_m| height_m / HILLS_M)),
            false => Terrain::flat(),
        };
        Ok(Ground { samples: terrain.samples(), terrain, ..Ground::default() })
    }

    fn read(&self, note: &mut dyn FnMut(String)) -> Result<Ground> {
        let mut grid = Grid::read(&self.path, self.height_m.is_some(), note)?;
        let size = USizeVec2::new(grid.columns, grid.values.len() / grid.columns);
        let (map_from_cell, system) = self.place(&grid, size.as_dvec2(), note);
        let mut map = SceneMap::default();
        let warp = Warp::new(size, map_from_cell, system.as_ref(), &map);
        let layout = warp.layout(Terrain::MAX_SIDE)?;
        warp.conversion.note().map(&mut *note);

        let unit = match self.white(&grid) {
            Some(white) => {
                self.raise(&mut grid, white, size.x as f64 * layout.cell_m.x, note);
                None
            }
            None => Some(self.to_metres(&mut grid, system.as_ref(), note)),
        };
        let gaps = grid.values.iter().filter(|height| height.is_nan()).count();
        if gaps > 0 {
            note(format!("filling {} without a height from the neighbours", counted(gaps, "cell")));
        }
        let heights = if warp.is_upright() { grid.values } else { warp.resample(&layout, |cell| grid.between(cell)) };
        let terrain = Terrain::from_heights(heights, layout.size.x, layout.origin(), layout.cell_m)?;
        map.adopt(&warp.conversion);
        (map.terrain_system, map.terrain) = (system, terrain.extent());
        Ok(Ground { terrain, samples: size.into(), unit, map })
    }

    /// Where the cells lie, and on which map.
    fn place(&self, grid: &Grid, size: DVec2, note: &mut dyn FnMut(String)) -> (DAffine2, Option<MapSystem>) {
        let Some(map_from_cell) = grid.placing.map_from_cell else {
            if self.size_m.is_none() {
                note(
                    "it does not say where it lies; taking cells of 1 m, centred on the origin (see --terrain-size)"
                        .into(),
                );
            }
            let step = DVec2::new(1.0, -1.0) * self.size_m.map_or(1.0, |size_m| size_m / size.x);
            return (DAffine2::from_translation((1.0 - size) / 2.0 * step) * DAffine2::from_scale(step), None);
        };
        if self.size_m.is_some() {
            note("it says where it lies, so --terrain-size has no effect".into());
        }
        let is_degrees = looks_like_degrees(map_from_cell);
        // `crs` may be meant for a table.
        let given = self.crs.clone().filter(|crs| crs.is_degrees() || !is_degrees);
        let system = MapSystem::own_or(grid.placing.system.clone(), given);
        if let Some(system) = system.as_ref().filter(|system| system.name().ends_with(UNKNOWN_PROJECTION)) {
            note(format!("it is in {}, so other files cannot be converted to it (see --crs)", system.name()));
        }
        if system.is_none() && is_degrees {
            note("its cells look like degrees (to say otherwise: --crs)".into());
        }
        (map_from_cell, system.or(is_degrees.then(MapSystem::degrees)))
    }

    /// The value of white, if the values are levels of grey and not heights.
    fn white(&self, grid: &Grid) -> Option<f32> {
        let (band, highest) = (grid.placing.band, grid.values.iter().copied().fold(0.0, f32::max));
        let is_unplaced = grid.placing.map_from_cell.is_none();
        let looks_grey = is_unplaced && (self.height_m.is_some() || highest > EARTHLY_M.end && band.no_data.is_none());
        // GDAL writes whole metres to a picture of 16 bits, and its map system beside that.
        let is_deep = grid.white > Some(255.0) && highest < EARTHLY_M.end;
        let has_metres = grid.placing.system.is_some() && is_deep && self.height_m.is_none();
        let has_heights = band.scale.or(band.offset).is_some() || self.unit.is_some() || has_metres;
        grid.white.or((highest <= 1.0).then_some(1.0)).filter(|_| (grid.is_picture || looks_grey) && !has_heights)
    }

    /// Turns levels of grey into metres.
    fn raise(&self, grid: &mut Grid, white: f32, width_m: f64, note: &mut dyn FnMut(String)) {
        let height_m = self.height_m.unwrap_or((width_m / 8.0) as f32);
        if self.height_m.is_none() {
            note(format!("taking black as 0 m and white as {height_m} m (see --terrain-height and --terrain-unit)"));
        }
        [self.no_data, grid.placing.band.no_data].into_iter().flatten().for_each(|it| _ = grid.open_gaps(it as f32));
        grid.values.iter_mut().for_each(|level| *level = *level / white * height_m);
    }

    /// Returns the unit that it took.
    fn to_metres(&self, grid: &mut Grid, system: Option<&MapSystem>, note: &mut dyn FnMut(String)) -> LengthUnit {
        let band = grid.placing.band;
        [self.no_data, band.no_data].into_iter().flatten().for_each(|value| _ = grid.open_gaps(value as f32));
        for value in if self.no_data.is_none() { grid.undeclared_gaps() } else { Vec::new() } {
            let cells = counted(grid.open_gaps(value), "cell");
            note(format!(
                "taking {value} in {cells} as a gap, which the file does not declare (see --terrain-no-data)"
            ));
        }
        if self.height_m.is_some() {
            note("it holds heights, so --terrain-height has no effect".into());
        }
        let stated = self.unit.or(band.unit).or(system.and_then(|system| system.height_unit));
        let unit = stated.or(system.and_then(MapSystem::unit)).unwrap_or(LengthUnit::Metre);
        if stated.is_none() && unit != LengthUnit::Metre {
            note(format!("its heights have no unit; taking {}, as its map has (see --terrain-unit)", unit.plural()));
        }
        let (scale, offset) = (band.scale.unwrap_or(1.0), band.offset.unwrap_or(0.0));
        grid.values.iter_mut().for_each(|value| *value = ((f64::from(*value) * scale + offset) * unit.metres()) as f32);
        unit
    }
}
