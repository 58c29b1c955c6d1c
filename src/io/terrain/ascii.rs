//! ESRI ASCII grids.

use super::check_size;
use super::grid::Grid;
use super::placing::{Band, Placing};
use crate::error::{Error, Result, bail, suggestion};
use crate::params::parse_number;
use glam::DAffine2;

const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

fn fields(line: &str) -> impl Iterator<Item = &str> {
    // A comma separates only where nothing else does; otherwise it is a decimal comma.
    let commas = !line.trim().contains([' ', '\t', ';']);
    let parts = line.split(move |it: char| it.is_whitespace() || it == ';' || (commas && it == ','));
    parts.map(|part| part.trim_end_matches(',')).filter(|part| !part.is_empty())
}

pub(super) fn parse(text: &str) -> Result<Grid> {
    let (mut header, mut heights) = ([None; KEYS.len()], Vec::new());
    for (content, line) in text.lines().zip(1..).filter(|(content, _)| !content.trim_start().starts_with('#')) {
        let number = |field: &str| match parse_number(field) {
            None if field.trim_start_matches('-').eq_ignore_ascii_case("nan") => Ok(f64::NAN),
            number => number
                .ok_or_else(|| Error::invalid(format!("{:.40} is not a number", format!("{field:?}"))).at_line(line)),
        };
        let mut fields = fields(content).peekable();
        if let Some(key) = fields.next_if(|first| heights.is_empty() && number(first).is_err()) {
            let Some(at) = KEYS.iter().position(|known| known.eq_ignore_ascii_case(key)) else {
                let cause = format!("{key:.40} is not a key of an ESRI ASCII grid{}", suggestion(key, KEYS));
                return Err(Error::invalid(cause).at_line(line));
            };
            header[at] = Some(number(fields.next().unwrap_or_default())?);
            continue;
        }
        for field in fields {
            heights.push(number(field)? as f32);
        }
    }
    let [Some(columns), Some(rows), west, south, first_east, last_north, cell, east_step, north_step, no_data] = header
    else {
        bail!("not a GeoTIFF, an image or an ESRI ASCII grid: it has no ncols and nrows");
    };
    check_size(columns, rows)?;
    if heights.len() as f64 != columns * rows {
        bail!("the grid has {} heights, expected {columns} × {rows} = {}", heights.len(), columns * rows);
    }
    let (Some(east_step), Some(north_step)) = (east_step.or(cell), north_step.or(cell)) else {
        bail!("the grid has no cellsize");
    };
    let east = first_east.or(west.map(|west| west + east_step / 2.0));
    let (Some(east), Some(north)) = (east, last_north.or(south.map(|south| south + north_step / 2.0))) else {
        bail!("the grid has no xllcorner and yllcorner");
    };
    let top = north + north_step * (rows - 1.0);
    let placing = Placing {
        map_from_cell: Some(DAffine2::from_cols_array(&[east_step, 0.0, 0.0, -north_step, east, top])),
        system: None,
        band: Band { no_data, ..Band::default() },
    };
    Ok(Grid { values: heights, columns: columns as usize, placing, white: None, is_picture: false })
}
