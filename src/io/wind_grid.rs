//! A grid of wind velocities from a table.

use super::file::{self, LARGE_BYTES};
use super::table::{Sheet, cell_number, marked_number};
use super::words::{self, WORDS};
use crate::error::{Error, Result, bail};
use crate::wind::WindGrid;
use glam::{DVec3, UVec3, Vec3};
use std::path::Path;

/// Reads a table with a row for each point of a regular grid, in any order: its place `x`, `y`, `z` in scene
/// coordinates and its velocity `u`, `v`, `w` along those axes. `y` and `v` may be left out.
///
/// # Errors
/// If a column or a number is missing, or the points do not fill a regular grid.
pub fn load_wind_grid(path: &Path) -> Result<WindGrid> {
    parse(file::read_text(path, LARGE_BYTES)?).map_err(|error| error.in_file(path))
}

/// The columns of `x`, `y`, `z`, `u`, `v` and `w`. A name may end in metres, or metres a second.
fn columns(names: &[String]) -> [Option<usize>; 6] {
    const UNITS: [&str; 6] = ["", "m", "ms", "mps", "ms1", "mpers"];
    let names: Vec<String> = names.iter().take(100).map(|name| words::split(name).concat()).collect();
    ["x", "y", "z", "u", "v", "w"].map(|axis| {
        let known = WORDS.list(&format!("columns.wind.{axis}"));
        names
            .iter()
            .position(|name| UNITS.iter().filter_map(|unit| name.strip_suffix(unit)).any(|name| known.has(name)))
    })
}

fn is_header(names: &[String]) -> bool {
    matches!(columns(names), [Some(_), _, Some(_), Some(_), _, Some(_)])
}

/// Whether the start of a table is that of a wind grid.
pub(super) fn looks_like(text: &str) -> bool {
    let is_species = |name: &String| name.eq_ignore_ascii_case("species");
    Sheet::new(text.into(), is_header).is_ok_and(|sheet| is_header(&sheet.names) && !sheet.names.iter().any(is_species))
}

/// Each row's place and velocity.
fn points(sheet: &Sheet) -> Result<Vec<(DVec3, Vec3)>> {
    let (columns, mut points) = (columns(&sheet.names), Vec::new());
    let (marks, doubt) = sheet.marks(&columns.into_iter().flatten().collect::<Vec<_>>(), None);
    if let Some(doubt) = doubt.filter(|doubt| doubt.is_guess) {
        bail!("it is not sure that it means {}; write its numbers with one decimal mark and no other", doubt.taken);
    }
    sheet.rows(|offset, row| {
        match columns.map(|column| column.map_or(Some(0.0), |at| marked_number(row.get(at)?, marks[at]))) {
            [Some(x), Some(y), Some(z), Some(u), Some(v), Some(w)] => {
                points.push((DVec3::new(x, y, z), DVec3::new(u, v, w).as_vec3()));
            }
            // Units, a remark, the header again, or a total.
            _ if row.iter().all(|cell| cell_number(cell).is_none())
                || row.iter().next().is_some_and(super::table::is_total) => {}
            cells => {
                let at = columns[cells.iter().position(Option::is_none).unwrap_or_default()].unwrap_or_default();
                let cause =
                    format!("{} is {:.40?}, expected a number", sheet.names[at], row.get(at).unwrap_or_default());
                return Err(Error::invalid(cause).at_line(sheet.line_of(offset)));
            }
        }
        Ok(())
    })?;
    Ok(points)
}

fn parse(text: String) -> Result<WindGrid> {
    let sheet = Sheet::new(text, is_header)?;
    if !is_header(&sheet.names) {
        bail!("a wind grid needs the columns x and z in metres, and u and w in m/s; it has {}", sheet.names.join(", "));
    }
    let points = points(&sheet)?;
    if points.is_empty() {
        bail!("the wind grid has no rows of numbers");
    }
    let axes = [0, 1, 2].map(|axis| {
        let mut values: Vec<f64> = points.iter().map(|point| point.0[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    });
    let size = UVec3::from(axes.each_ref().map(|values| values.len() as u32));
    if size.as_dvec3().element_product() != points.len() as f64 {
        bail!("{} points do not fill a regular grid of {} by {} by {}", points.len(), size.x, size.y, size.z);
    }
    let corner = DVec3::from(axes.each_ref().map(|values| values[0]));
    let cell_m =
        DVec3::from(axes.map(|it| if it.len() > 1 { (it[it.len() - 1] - it[0]) / (it.len() - 1) as f64 } else { 1.0 }));
    let mut velocities = vec![Vec3::NAN; points.len()];
    for (at, velocity) in points {
        let place = (at - corner) / cell_m;
        let slot = &mut velocities[place.round().as_uvec3().dot(UVec3::new(1, size.x, size.x * size.y)) as usize];
        if (place - place.round()).abs().max_element() > 0.05 || !slot.is_nan() {
            bail!("the point {at} is given twice, or is off a grid with steps of {cell_m}");
        }
        *slot = velocity;
    }
    WindGrid::new(corner, cell_m.as_vec3(), size, velocities)
}
