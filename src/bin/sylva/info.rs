//! `sylva info`.

use crate::args::InfoArgs;
use crate::report::{self, rounded};
use crate::{grow, inputs};
use serde_json::{Map, Value, json};
use std::path::Path;
use sylva::glam::DVec2;
use sylva::io::{self, FileKind, FlyPath, Ground, MapSystem, Scene, Table, TerrainSource};
use sylva::species::Grower;
use sylva::{Kind, Mix, Parameters, Result, Settings, Species, Strategy, Trail};

/// The names of the map system that a file was taken in, and of the one that it was brought to.
fn add_systems(record: &mut Value, file: Option<&MapSystem>, scene: Option<&MapSystem>) {
    record["crs"] = file.map_or("none (metres)", MapSystem::name).into();
    if let Some(scene) = scene.filter(|_| scene != file) {
        record["scene_crs"] = scene.name().into();
    }
}

fn describe_table(table: &Table) -> Value {
    let ([low, high], mut species) = (table.extent(), table.species().collect::<Vec<_>>());
    species.sort_by_key(|entry| (std::cmp::Reverse(entry.1), entry.0));
    let species: Map<_, _> = species.into_iter().map(|(name, count)| (name.into(), count.into())).collect();
    let columns: Map<_, _> = table.columns().map(|(role, name)| (role.into(), name.into())).collect();
    let units: Map<_, _> = table.units().map(|(role, unit)| (role.into(), unit.name().into())).collect();
    let mut record = json!({
        "trees": table.trees(),
        "skipped_rows": table.skipped_rows(),
        "species": species,
        "columns": columns,
        "units": units,
        "unused_columns": table.unused_columns().collect::<Vec<_>>(),
        "extent_m": (high - low).to_array().map(rounded),
        "x_m": ([low.x, high.x].map(rounded)),
        "z_m": ([low.y, high.y].map(rounded)),
    });
    add_systems(&mut record, table.file_system(), table.scene_system());
    record
}

fn describe_ground(ground: &Ground) -> Value {
    let ((low_m, high_m), [low, high]) = (ground.terrain.range_m(), ground.terrain.extent().unwrap_or_default());
    let mut record = json!({
        "columns": ground.samples.0,
        "rows": ground.samples.1,
        "cell_m": ground.terrain.cell_m().to_array().map(rounded),
        "min_m": rounded(low_m),
        "max_m": rounded(high_m),
        "height_unit": ground.unit.map_or("levels of grey", |unit| unit.name()),
        "x_m": ([low.x, high.x].map(rounded)),
        "z_m": ([low.y, high.y].map(rounded)),
    });
    add_systems(&mut record, ground.file_system(), ground.scene_system());
    record
}

fn describe(path: &Path, kind: FileKind, args: &InfoArgs, notes: &mut Vec<String>) -> Result<Value> {
    Ok(match kind {
        FileKind::Table => describe_table(&inputs::table(path, &args.files, &args.tree).load(notes)?),
        FileKind::Terrain => {
            let mut source = TerrainSource::new(path);
            inputs::refine_terrain(&mut source, &args.files);
            describe_ground(&source.open(args.tree.seed(), notes)?)
        }
        FileKind::WindGrid => {
            let grid = io::load_wind_grid(path)?;
            json!({
                "points": grid.size().to_array(),
                "corner_m": grid.corner().to_array().map(rounded),
                "cell_m": grid.cell_m().to_array().map(rounded),
                "fastest_m_s": rounded(grid.speed_m_s()),
            })
        }
        FileKind::Scene => {
            let site = Scene::load(path, notes)?.open(notes)?;
            let mut counts = vec![0u64; site.plants.len()];
            let [mut low, mut high] = [DVec2::MAX, DVec2::MIN];
            site.place(notes, |origin, tree| {
                let place = DVec2::new(tree.x, tree.z);
                (low, high) = (low.min(place), high.max(place));
                counts[origin.plant] += 1;
                Ok(())
            })?;
            let mut species = Map::new();
            for ((_, plant), count) in site.plants.iter().zip(&counts) {
                species.insert(
                    plant.name().into(),
                    (count + species.get(plant.name()).and_then(Value::as_u64).unwrap_or_default()).into(),
                );
            }
            let mut record = json!({ "trees": counts.iter().sum::<u64>(), "species": species });
            if low.x <= high.x {
                record["x_m"] = json!([low.x, high.x].map(rounded));
                record["z_m"] = json!([low.y, high.y].map(rounded));
            }
            if let Some(system) = &site.map_system {
                record["scene_crs"] = system.name().into();
            }
            if !site.props.is_empty() {
                record["props"] = site.props.len().into();
            }
            if !site.trails.is_empty() {
                record["paths"] = site.trails.len().into();
                record["path_length_m"] = json!(rounded(site.trails.iter().map(Trail::length_m).sum::<f64>()));
            }
            record
        }
        FileKind::FlyPath => json!({ "end_s": FlyPath::load(path)?.end_s() }),
        _ => {
            let plant = args.tree.source(path).load(args.tree.seed(), args.tree.age.unwrap_or_default(), notes)?;
            let mut record = grow::figures(&args.tree.formed(plant)?);
            if kind == FileKind::Species {
                let general = io::load_species(path, &mut Vec::new())?.general;
                (record["latin_name"], record["grower"]) = (general.latin_name.into(), general.grower.name().into());
            }
            record
        }
    })
}

fn overview(json: bool) -> Result<()> {
    let all = sylva::host::devices().inspect_err(|error| report::warn(error)).unwrap_or_default();
    let device = |(index, info): (usize, &sylva::host::DeviceInfo)| {
        let mut record = json!({ "index": index, "name": info.name, "driver": info.driver, "kind": format!("{:?}", info.kind).to_lowercase() });
        match &info.features {
            Ok(has) => {
                record["features"] = json!({ "geometry-shader": has.geometry_shader, "large-points": has.large_points, "anisotropy": has.sampler_anisotropy })
            }
            Err(cause) => record["unusable"] = cause.as_str().into(),
        }
        record
    };
    let devices: Vec<Value> = all.iter().enumerate().map(device).collect();
    let strategies: Vec<_> = Strategy::built_in().into_iter().map(Strategy::name).collect();
    let (species, scenes) = (io::built_in_species().collect::<Vec<_>>(), Scene::built_in().collect::<Vec<_>>());
    if json {
        return report::line(
            json!({ "version": env!("CARGO_PKG_VERSION"), "devices": devices, "strategies": strategies, "species": species, "scenes": scenes }),
        );
    }
    devices.iter().try_for_each(|device| report::record(device, false).and_then(|()| report::line("")))?;
    report::record(&json!({ "strategies": strategies, "scenes": scenes }), false)?;
    report::line("")?;
    species.iter().try_for_each(|name| {
        report::line(format_args!("{name:<18} {}", io::load_species(name, &mut Vec::new())?.general.latin_name))
    })
}

/// A table of a group's keys, or a line of JSON for each.
fn reference(section: &str, group: &dyn Parameters, json: bool) -> Result<()> {
    if !json {
        report::line(format_args!("\n## {section}\n\n| key | takes | default | meaning |\n|---|---|---|---|"))?;
    }
    group.list().iter().try_for_each(|key| {
        let takes = match key.kind {
            Kind::Real(low, high) => format!("{low} to {high}"),
            Kind::Whole(low, high) => format!("whole, {low} to {high}"),
            Kind::Switch => "on, off".into(),
            Kind::Color => "colour".into(),
            other => other.to_string().replace("one of ", ""),
        };
        match json {
            true => report::line(json!({ "section": section, "key": key.name, "takes": takes, "default": key.value.to_string(), "meaning": key.doc })),
            false => report::line(format_args!("| `{}` | {takes} | {} | {} |", key.name, key.value, key.doc)),
        }
    })
}

fn parameters(json: bool) -> Result<()> {
    if !json {
        report::line(
            "# Parameters\n\nThis page is the output of `sylva info --parameters`. A key's ending is its unit: `_m` metres, `_deg` degrees, \
             `_px` pixels,\n`_gpa` gigapascals; the rest are counts or ratios. A colour is `\"#rrggbb\"` or three numbers from 0 to 1, in sRGB.",
        )?;
    }
    let mut shown = Vec::new();
    for &grower in Grower::ALL {
        let mut species = Species::default();
        species.general.grower = grower;
        for (name, group) in
            species.sections().into_iter().filter(|section| !shown.contains(&section.0)).collect::<Vec<_>>()
        {
            reference(
                &if name.is_empty() { "Top of a species file".into() } else { format!("[{name}]") },
                group,
                json,
            )?;
            shown.push(name);
        }
    }
    reference("[[planting.mix]]", &Mix::default(), json)?;
    reference("[settings]", &Settings::default(), json)
}

pub fn run(args: &InfoArgs) -> Result<()> {
    match &args.file {
        Some(path) => {
            let kind = io::identify(path)?;
            let mut record = report::noting(|notes| describe(path, kind, args, notes))?;
            record["kind"] = kind.name().into();
            report::record(&record, args.json)
        }
        None if args.settings => reference("[settings]", &Settings::default(), args.json),
        None if args.parameters => parameters(args.json),
        None => overview(args.json),
    }
}
