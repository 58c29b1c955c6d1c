//! Elevation models: GeoTIFF, ESRI ASCII grids and heightmap images.

mod ascii;
mod geotiff;

use super::file::{self, LARGE_BYTES, SMALL_BYTES};
use super::picture::{decode_deep, load_image};
use super::utm::Zone;
use crate::error::{Result, bail, counted};
use crate::forest::Terrain;
use crate::params::parse_number;
use glam::{DMat2, DVec2};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    /// An aerial photo of the same ground as the file.
    pub photo: Option<PathBuf>,
}

/// Heights as a file has them, on a map with east and north.
struct Grid {
    heights: Vec<f32>,
    columns: usize,
    /// The middle of the first cell and the step to the next column and row, if the file says.
    placing: Option<[DVec2; 2]>,
    /// Whether they are longitude and latitude, if the file says.
    degrees: Option<bool>,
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

    /// Reads or generates it. `seed` shapes the hills. East becomes +X and north -Z; degrees become UTM.
    ///
    /// # Errors
    /// If a file is missing, damaged or past [`Terrain::MAX_SIDE`], or a photo has no file to lie on.
    pub fn load(&self, seed: u64, notes: &mut Vec<String>) -> Result<Terrain> {
        if self.size_m.is_some_and(|size_m| !(1.0..=1e7).contains(&size_m))
            || self.height_m.is_some_and(|it| !(0.0..=1e4).contains(&it))
        {
            bail!("the terrain's size must be from 1 m to 10000 km, and its height from 0 to 10000 m");
        }
        let terrain = if self.is_file() {
            super::species::check_word(&self.path, ["flat", "hills"].into_iter())?;
            self.read(notes).map_err(|error| error.in_file(&self.path))?
        } else if self.path.as_os_str().eq_ignore_ascii_case("hills") {
            Terrain::scaled_hills(seed, self.height_m.map_or(1.0, |height_m| height_m / HILLS_M))
        } else {
            Terrain::flat()
        };
        match &self.photo {
            Some(photo) if !self.is_file() => {
                bail!("the photo {} needs a terrain file to give it its extent", photo.display())
            }
            Some(photo) => Ok(terrain.with_photo(Arc::new(load_image(photo)?))),
            None => Ok(terrain),
        }
    }

    fn read(&self, notes: &mut Vec<String>) -> Result<Terrain> {
        let (bytes, extension) = (file::read_bytes(&self.path, LARGE_BYTES)?, file::extension(&self.path));
        let mut note = |text: String| notes.push(format!("{}: {text}", self.path.display()));
        let picture =
            extension == "tga" || image::guess_format(&bytes).is_ok_and(|format| format != image::ImageFormat::Tiff);
        let mut grid = if picture {
            let image = decode_deep(&bytes, &extension)?.into_luma16();
            check_size(image.width().into(), image.height().into())?;
            let heights = image.iter().map(|level| f32::from(*level) / 65535.0).collect();
            Grid { heights, columns: image.width() as usize, placing: None, degrees: None }
        } else if bytes.starts_with(b"II") || bytes.starts_with(b"MM") {
            geotiff::parse(&bytes)?
        } else {
            let mut grid = ascii::parse(&file::decode(bytes)?)?;
            if let Some(foot_m) = foot_of_projection(&self.path) {
                note("its .prj file is in feet; converting places and heights to metres".into());
                grid.placing = grid.placing.map(|placing| placing.map(|it| it * foot_m));
                grid.heights.iter_mut().for_each(|height| *height *= foot_m as f32);
            }
            grid
        };
        let size = DVec2::new(grid.columns as f64, (grid.heights.len() / grid.columns) as f64);
        let [mut first, mut step] = grid.placing.map_or_else(|| world_file(&self.path), |it| Ok(Some(it)))?.unwrap_or_else(|| {
            let cell_m = self.size_m.map_or(1.0, |size_m| size_m / size.x);
            if self.size_m.is_none() {
                note("it does not say where it lies; taking cells of 1 m, centred on the origin (see --terrain-size)".into());
            }
            let step = DVec2::new(cell_m, -cell_m);
            [(1.0 - size) / 2.0 * step, step]
        });
        if grid.degrees.unwrap_or(step.abs().max_element() < 0.009 && first.x.abs() <= 360.0 && first.y.abs() <= 90.0) {
            let zone = Zone::of(first + step * size / 2.0);
            note(format!("its cells are in degrees; converting to {zone}"));
            [first, step] = project(&mut grid.heights, size, [first, step], zone);
        }
        if picture {
            let height_m = self.height_m.unwrap_or((size.x * step.x / 8.0) as f32);
            if self.height_m.is_none() {
                note(format!("taking black as 0 m and white as {height_m} m (see --terrain-height)"));
            }
            grid.heights.iter_mut().for_each(|height| *height *= height_m);
        }
        if step.y > 0.0 {
            grid.heights = grid.heights.rchunks(grid.columns).flatten().copied().collect();
            (first.y, step.y) = (first.y + step.y * (size.y - 1.0), -step.y);
        }
        let gaps = grid.heights.iter().filter(|height| height.is_nan()).count();
        if gaps > 0 {
            note(format!("filling {} without a height from the neighbours", counted(gaps, "cell")));
        }
        let flip = DVec2::new(1.0, -1.0);
        Terrain::from_heights(grid.heights, grid.columns, first * flip, step * flip)
    }
}

/// The length of its foot, if a `.prj` file beside `path` has that as its last unit.
fn foot_of_projection(path: &Path) -> Option<f64> {
    let beside = file::find_beside(file::folder_of(path), &format!("{}.prj", file::stem(path)))?;
    let text = file::read_text(&beside, SMALL_BYTES).ok()?;
    let factor = text.rsplit_once("UNIT[")?.1.split([',', ']']).nth(1)?;
    parse_number(factor).filter(|metres| (0.3047..0.3049).contains(metres))
}

/// The placing that a `.pgw`, `.tfw` or `.wld` file beside `path` gives.
fn world_file(path: &Path) -> Result<Option<[DVec2; 2]>> {
    let beside =
        |extension: &str| file::find_beside(file::folder_of(path), &format!("{}.{extension}", file::stem(path)));
    let Some(path) = ["pgw", "tfw", "jgw", "wld"].into_iter().find_map(beside) else { return Ok(None) };
    let numbers: Option<Vec<f64>> = file::read_text(&path, SMALL_BYTES)?.split_whitespace().map(parse_number).collect();
    match numbers.as_deref() {
        Some(&[east_step, 0.0, 0.0, north_step, east, north]) => {
            Ok(Some([DVec2::new(east, north), DVec2::new(east_step, north_step)]))
        }
        _ => Err(crate::Error::invalid("expected the six numbers of a world file, with no rotation").in_file(path)),
    }
}

/// Resamples a grid in degrees onto as many cells of `zone`, and returns their placing.
fn project(heights: &mut Vec<f32>, size: DVec2, [first, step]: [DVec2; 2], zone: Zone) -> [DVec2; 2] {
    let (last, columns) = (size - 1.0, size.x as usize);
    let metres = |place: DVec2| zone.project(first + step * place);
    let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|corner| metres(corner * last));
    let (low, high) =
        (corners.into_iter().fold(DVec2::MAX, DVec2::min), corners.into_iter().fold(DVec2::MIN, DVec2::max));
    let middle = metres(last / 2.0);
    let per_m =
        DMat2::from_cols(metres(last / 2.0 + DVec2::X) - middle, metres(last / 2.0 + DVec2::Y) - middle).inverse();
    let resampled = (0..heights.len()).into_par_iter().map(|index| {
        let goal = low + (high - low) / last * DVec2::new((index % columns) as f64, (index / columns) as f64);
        let guess = last / 2.0 + per_m * (goal - middle);
        let place =
            (0..2).fold(guess, |place, _| place + per_m * (goal - metres(place))).max(DVec2::ZERO).min(last - 1e-9);
        let (at, within) = (place.y as usize * columns + place.x as usize, place.fract().as_vec2());
        let row = |at: usize| crate::math::lerp(heights[at], heights[at + 1], within.x);
        crate::math::lerp(row(at), row(at + columns), within.y)
    });
    *heights = resampled.collect();
    [low, (high - low) / last]
}
