//! `sylva plant`.

use crate::args::PlantArgs;
use crate::report::rounded;
use crate::stage::{self, Stage};
use crate::{extent, inputs, report};
use rayon::prelude::*;
use std::path::Path;
use sylva::io::Origin;
use sylva::{Error, Form, Inventory, Model, Placement, Result, io};

const HEADER: &str = "x,z,elevation,species,height,yaw,variant,lean_x,lean_z,scale_x,scale_z,tint_r,tint_g,tint_b,\
                      follow_slope,diameter_m,crown_base_m,crown_radius_m,grow_seed,grow_age,form\n";
/// Extensions that promise something else than a table with commas.
const OTHER_FORMATS: &str = "3ds asc exr fbx geojson gif glb gltf gpkg gz html jpeg jpg json kml obj ods parquet png shp \
                             sylva tif tiff toml tsp tsv xls xlsx xml zip";

/// A path as a cell that no spreadsheet takes for a formula.
fn cell(name: &str) -> String {
    let name = if name.starts_with(['=', '+', '-', '@']) { format!("./{name}") } else { name.into() };
    if name.contains([',', '"', '\n', '\r', ';', '\t']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}

/// Appends `number` with at most `DECIMALS` and a comma. The standard formatting would take most of the command's time.
fn push<const DECIMALS: u32>(line: &mut String, number: impl Into<f64>) {
    let unit = 10u64.pow(DECIMALS);
    let steps = (number.into() * unit as f64).round() as i64;
    line.extend((steps < 0).then_some('-'));
    let (whole, mut rest) = (steps.unsigned_abs() / unit, steps.unsigned_abs() % unit);
    line.push_str(itoa::Buffer::new().format(whole));
    line.extend((rest > 0).then_some('.'));
    while rest > 0 {
        line.push(char::from(b'0' + (rest * 10 / unit) as u8));
        rest = rest * 10 % unit;
    }
    line.push(',');
}

fn row(line: &mut String, tree: &Placement, elevation_m: f32, (name, model): (&str, &Model)) {
    [tree.x, tree.z, elevation_m.into()].into_iter().for_each(|metres| push::<4>(line, metres));
    line.extend([name, ","]);
    // Widths are factors on what the height makes of them, unless the crown's radius is given.
    let wide = tree.scale / if tree.crown_radius_m.is_some() { 1.0 } else { tree.scale.y };
    let variant = (tree.variant as usize % model.variants()) as f32;
    let numbers =
        [extent::size_m(model, tree).0, tree.yaw_deg, variant, tree.lean_deg.x, tree.lean_deg.y, wide.x, wide.z];
    numbers
        .into_iter()
        .chain(tree.tint.to_array())
        .chain([u8::from(tree.follow_slope).into()])
        .for_each(|number| push::<4>(line, number));
    for measure in [tree.diameter_m, tree.crown_base_m, tree.crown_radius_m] {
        match measure {
            Some(metres) => push::<4>(line, metres),
            None => line.push(','),
        }
    }
}

pub fn run(args: &PlantArgs) -> Result<()> {
    let extension = args.output.extension().unwrap_or_default();
    if OTHER_FORMATS.split_whitespace().any(|other| extension.eq_ignore_ascii_case(other)) {
        report::usage("the table is written with commas; name a .csv file");
    }
    let Stage { site, models, .. } =
        report::noting(|notes| Stage::open(inputs::forest(&args.forest, notes)?, None, notes))?;
    let folder = args.output.parent().unwrap_or(Path::new(""));
    let names: Vec<String> = site.plants.iter().map(|plant| cell(&plant.0.name_from(folder))).collect();
    let growth = format!("{},{},", site.growth.0, site.growth.1.share());
    let describe = |trees: &[(Origin, Placement)]| {
        let mut lines = String::new();
        let measure = |(origin, tree): &(Origin, Placement)| {
            let elevation_m = tree.elevation_m.unwrap_or_else(|| site.terrain.height_m(tree.x, tree.z));
            row(&mut lines, tree, elevation_m, (&names[origin.plant], &models[origin.plant]));
            lines.extend([growth.as_str(), tree.form.map_or("", Form::name), "\n"]);
            // A stray would stretch the stand's area.
            models[origin.plant].measure(tree).map(|measured| Some(measured).filter(|_| !site.is_stray(*origin)))
        };
        trees.iter().map(measure).collect::<Result<Vec<_>>>().map(|measured| (lines, measured))
    };
    let (mut inventory, mut trees) = (Inventory::default(), 0);
    let mut planted = Ok(());
    let written = io::write_atomically(&args.output, |out| {
        out.write_all(HEADER.as_bytes())?;
        let write = |batch: &[(Origin, Placement)]| {
            for (lines, measured) in batch.par_chunks(1024).map(describe).collect::<Result<Vec<_>>>()? {
                trees += measured.len();
                measured.iter().flatten().for_each(|tree| inventory.add(tree));
                out.write_all(lines.as_bytes()).map_err(|error| Error::io(&args.output, error))?;
            }
            Ok(())
        };
        planted = report::noting(|notes| stage::place_batches(&site, &models, notes, write));
        if planted.is_ok() { Ok(()) } else { Err(std::io::ErrorKind::Other.into()) }
    });
    planted.and(written)?;
    let figures = inventory.figures();
    let record = serde_json::json!({
        "file": args.output.to_string_lossy(),
        "trees": trees,
        "trees_per_ha": rounded(figures.trees_per_ha),
        "basal_area_m2_ha": rounded(figures.basal_area_m2_ha),
        "leaf_area_index": rounded(figures.leaf_area_index),
        "canopy_cover": rounded(figures.canopy_cover),
        "mean_height_m": rounded(figures.mean_height_m),
        "mean_diameter_m": rounded(figures.mean_diameter_m),
        "mean_crown_ratio": rounded(figures.mean_crown_ratio),
    });
    report::record(&record, args.json)
}
