//! The first band of a GeoTIFF.

use super::{Grid, check_size};
use crate::error::{Error, Result, bail};
use glam::DVec2;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

/// Keys of the GeoTIFF standard.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const LINEAR_UNITS: u16 = 3076;
const VERTICAL_UNITS: u16 = 4099;

fn unit_m(code: u16) -> f64 {
    match code {
        9002 => 0.3048,
        9003 => 1200.0 / 3937.0,
        _ => 1.0,
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Grid> {
    let damaged = |error| Error::invalid(format!("the TIFF cannot be read: {error}"));
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (2 << 30, 2 << 30);
    let mut decoder = Decoder::new(std::io::Cursor::new(bytes)).map_err(damaged)?.with_limits(limits);
    let (columns, rows) = decoder.dimensions().map_err(damaged)?;
    check_size(columns.into(), rows.into())?;
    if let color @ (tiff::ColorType::RGB(_) | tiff::ColorType::RGBA(_)) = decoder.colortype().map_err(damaged)? {
        bail!("this is a colour picture ({color:?}), expected one band of heights; give an aerial photo with --photo");
    }

    let directory = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key =
        |id: u16| directory.chunks_exact(4).skip(1).find(|entry| entry[0] == id && entry[1] == 0).map(|entry| entry[3]);
    let mut numbers = |tag| decoder.get_tag_f64_vec(tag).unwrap_or_default();
    let [scale, tie, matrix] =
        [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag].map(&mut numbers);
    let corner_and_step = match (&scale[..], &tie[..], &matrix[..]) {
        (&[east_step, north_step, ..], &[column, row, _, east, north, ..], _) => {
            let step = DVec2::new(east_step, -north_step);
            Some((DVec2::new(east, north) - step * DVec2::new(column, row), step))
        }
        (.., &[east_step, 0.0, _, east, 0.0, north_step, _, north, ..]) => {
            Some((DVec2::new(east, north), DVec2::new(east_step, north_step)))
        }
        (.., [_, ..]) => bail!("the grid is rotated against its map; resample it with north up"),
        _ => None,
    };
    let (to_middle, flat_m) =
        (if key(RASTER_TYPE) == Some(2) { 0.0 } else { 0.5 }, key(LINEAR_UNITS).map_or(1.0, unit_m));
    let placing = corner_and_step.map(|(corner, step)| [(corner + step * to_middle) * flat_m, step * flat_m]);

    let gap = decoder
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim().parse::<f64>().ok())
        .map(|it| it as f32);
    let (count, up_m) = (columns as usize * rows as usize, key(VERTICAL_UNITS).map_or(flat_m, unit_m) as f32);
    macro_rules! first_band {
        ($($kind:ident)*) => {
            match decoder.read_image().map_err(damaged)? {
                $(DecodingResult::$kind(all) => {
                    let band = all.iter().step_by((all.len() / count).max(1)).map(|value| *value as f32);
                    band.map(|value| if Some(value) == gap { f32::NAN } else { value * up_m }).collect::<Vec<f32>>()
                })*
                _ => bail!("the TIFF holds half floats, expected whole numbers or floats of 32 or 64 bits"),
            }
        };
    }
    let heights = first_band!(U8 U16 U32 U64 I8 I16 I32 I64 F32 F64);
    if heights.len() != count {
        bail!("the TIFF holds {} heights, expected {columns} × {rows}", heights.len());
    }
    Ok(Grid { heights, columns: columns as usize, placing, degrees: key(MODEL_TYPE).map(|model| model == 2) })
}
