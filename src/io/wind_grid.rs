//! A grid of wind velocities from a table.

use super::file::{self, LARGE_BYTES};
use super::table::{Sheet, cell_number};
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

fn parse(text: String) -> Result<WindGrid> {
    let find = |names: &[String]| {
        ["x", "y", "z", "u", "v", "w"].map(|name| names.iter().position(|it| it.eq_ignore_ascii_case(name)))
    };
    let complete = |names: &[String]| [0, 2, 3, 5].iter().all(|&at| find(names)[at].is_some());
    let sheet = Sheet::new(text, complete)?;
    if !complete(&sheet.names) {
        bail!("a wind grid needs the columns x, z, u and w, and has {}", sheet.names.join(", "));
    }
    let (columns, mut points) = (find(&sheet.names), Vec::new());
    sheet.rows(|offset, row| {
        let cells = columns.map(|column| column.map_or(Some(0.0), |column| cell_number(row.get(column)?)));
        let [Some(x), Some(y), Some(z), Some(u), Some(v), Some(w)] = cells else {
            return Err(Error::invalid("the row lacks a number").at_line(sheet.line_of(offset)));
        };
        points.push((DVec3::new(x, y, z), DVec3::new(u, v, w).as_vec3()));
        Ok(())
    })?;
    let axes = [0, 1, 2].map(|axis| {
        let mut values: Vec<f64> = points.iter().map(|point| point.0[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    });
    let size = UVec3::from(axes.each_ref().map(|values| values.len() as u32));
    if points.is_empty() || size.as_dvec3().element_product() != points.len() as f64 {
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
