//! The values of an elevation model as its file has them, and how they become heights.

use super::placing::{Placing, read_mask};
use super::tiff::{Tiff, is_tiff};
use super::{ascii, check_size};
use crate::error::{Result, bail};
use crate::io::file::{self, LARGE_BYTES};
use crate::io::picture::decode_deep;
use image::DynamicImage;
use std::path::Path;

/// Values that programs write for a gap, and that no ground has.
const IMPOSSIBLE: [f32; 7] = [-9999.0, 9999.0, -32768.0, -32767.0, 32767.0, 65535.0, -99999.0];
/// Others, which are gaps only if they lie far from all the rest.
const SUSPECT: [f32; 5] = [-999.0, -99.0, -1000.0, -9998.0, 0.0];
/// How far that is at least, and how many other cells it takes to tell.
const LEAST_LEAP: f32 = 50.0;
const LEAST_CELLS: usize = 100;
/// From the deepest trench to the highest peak.
pub(super) const EARTHLY_M: std::ops::Range<f32> = -11_000.0..9000.0;
/// The channels of a grey picture differ by no more than this, after lossy compression.
const GREY_SPREAD: u8 = 12;

pub(super) struct Grid {
    /// A gap is not a number.
    pub values: Vec<f32>,
    pub columns: usize,
    pub placing: Placing,
    /// The value of white, if the values may be a picture's levels of grey.
    pub white: Option<f32>,
    /// They are, since it is in a format for pictures.
    pub is_picture: bool,
}

fn of_tiff(bytes: &mut [u8], path: &Path) -> Result<Grid> {
    let mut tiff = Tiff::open(bytes)?;
    check_size(tiff.columns as f64, tiff.rows as f64)?;
    if tiff.is_color() {
        bail!("this is a colour picture, expected one band of heights; give an aerial photo with --photo");
    }
    let (placing, white, alpha_band, columns) = (tiff.placing(), tiff.white(), tiff.alpha_band(), tiff.columns);
    let mut values = vec![f32::NAN; tiff.columns * tiff.rows];
    tiff.read(|band, cell, value| match band {
        0 => values[cell] = value,
        _ if Some(band) == alpha_band && value == 0.0 => values[cell] = f32::NAN,
        _ => {}
    })?;
    read_mask(tiff, path, |cell| values[cell] = f32::NAN)?;
    Ok(Grid { values, columns, placing, white, is_picture: false })
}

/// The heights that web maps pack into red, green and blue, with the name of the packing.
fn unpacked(image: &image::RgbaImage) -> Option<(Vec<f32>, &'static str)> {
    // Each with the metres of a step and of black, and the heights that it is believed for.
    let packings = [("Mapbox's Terrain-RGB", 0.1, -10_000.0, -500.0), ("Terrarium", 1.0 / 256.0, -32_768.0, -500.0)];
    packings.into_iter().find_map(|(name, step_m, black_m, lowest_m)| {
        let height = |pixel: &image::Rgba<u8>| match pixel.0 {
            [.., 0] => Some(f32::NAN),
            [red, green, blue, _] => {
                Some((black_m + step_m * f64::from(u32::from_be_bytes([0, red, green, blue]))) as f32)
                    .filter(|height_m| (lowest_m..EARTHLY_M.end).contains(height_m))
            }
        };
        Some((image.pixels().map(height).collect::<Option<_>>()?, name))
    })
}

/// `has_height` is whether the user has said how high white is.
fn of_picture(image: DynamicImage, has_height: bool, note: &mut dyn FnMut(String)) -> Result<Grid> {
    check_size(image.width().into(), image.height().into())?;
    let (columns, placing) = (image.width() as usize, Placing::default());
    let is_grey = |pixel: &image::Rgba<u8>| pixel[0].abs_diff(pixel[1]).max(pixel[1].abs_diff(pixel[2])) <= GREY_SPREAD;
    if let Some(colors) = image.color().has_color().then(|| image.to_rgba8()).filter(|it| !it.pixels().all(is_grey)) {
        if let Some((values, name)) = unpacked(&colors) {
            note(format!("taking its colours as heights that are packed as {name}"));
            return Ok(Grid { values, columns, placing, white: None, is_picture: false });
        }
        if !has_height {
            bail!(
                "this is a colour picture, expected grey or Terrain-RGB; give an aerial photo with --photo, \
                 or take its brightness as height with --terrain-height"
            );
        }
        note("taking the brightness of its colours as height".into());
    }
    let white = if image.color().bytes_per_pixel() == image.color().channel_count() { 255.0 } else { 65535.0 };
    let level =
        |pixel: &image::LumaA<u16>| if pixel[1] == 0 { f32::NAN } else { f32::from(pixel[0]) / (65535.0 / white) };
    let values = image.into_luma_alpha16().pixels().map(level).collect();
    Ok(Grid { values, columns, placing, white: Some(white), is_picture: true })
}

impl Grid {
    pub fn read(path: &Path, has_height: bool, note: &mut dyn FnMut(String)) -> Result<Self> {
        let (mut bytes, extension) = (file::read_bytes(path, LARGE_BYTES)?, file::extension(path));
        let grid = if is_tiff(&bytes) {
            of_tiff(&mut bytes, path)?
        } else if extension == "tga" || image::guess_format(&bytes).is_ok() {
            of_picture(decode_deep(&bytes, &extension)?, has_height, note)?
        } else {
            ascii::parse(&file::decode(bytes)?)?
        };
        Ok(Self { placing: grid.placing.with_sidecars(path)?, ..grid })
    }

    /// Makes gaps of the cells that have `value`, and counts them.
    pub fn open_gaps(&mut self, value: f32) -> usize {
        self.values.iter_mut().filter(|own| **own == value).map(|own| *own = f32::NAN).count()
    }

    /// The values that look like gaps, although the file does not say so.
    pub fn undeclared_gaps(&self) -> Vec<f32> {
        let marks: Vec<f32> = IMPOSSIBLE.into_iter().chain(SUSPECT).collect();
        let (mut seen, mut others, mut low, mut high) = (vec![false; marks.len()], 0, f32::MAX, f32::MIN);
        for value in self.values.iter().filter(|value| value.abs() < 1e9) {
            match marks.iter().position(|mark| mark == value) {
                Some(mark) => seen[mark] = true,
                None => (others, low, high) = (others + 1, low.min(*value), high.max(*value)),
            }
        }
        let is_gap = |mark: &f32| match IMPOSSIBLE.contains(mark) {
            true => (low - mark).max(mark - high) > LEAST_LEAP,
            false => others >= LEAST_CELLS && high > low && low - mark > LEAST_LEAP.max(high - low),
        };
        marks.into_iter().zip(seen).filter(|(mark, seen)| *seen && is_gap(mark)).map(|(mark, _)| mark).collect()
    }

    /// The height between its cells, which beyond its rim is that of the rim.
    pub fn between(&self, cell: glam::DVec2) -> f32 {
        let last = glam::DVec2::new(self.columns as f64, (self.values.len() / self.columns) as f64) - 1.0;
        let cell = cell.max(glam::DVec2::ZERO).min(last - 1e-9);
        let (at, within) = (cell.y as usize * self.columns + cell.x as usize, cell.fract().as_vec2());
        // A gap spreads only to what lies nearer to it than to a height.
        let mix = |a: f32, b: f32, t: f32| match a.is_nan() || b.is_nan() {
            true => [a, b][usize::from(t > 0.5)],
            false => crate::math::lerp(a, b, t),
        };
        let row = |at: usize| mix(self.values[at], self.values[at + 1], within.x);
        mix(row(at), row(at + self.columns), within.y)
    }
}
