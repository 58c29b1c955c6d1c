//! The points of a GeoJSON file as the rows of a table.

use super::sheet::{MAX_COLUMNS, Sheet};
use crate::error::{Error, Result, bail};
use crate::io::MapSystem;
use crate::io::file::{self, LARGE_BYTES};
use crate::io::geojson::{invalid_json, named_system};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use std::collections::HashMap;

/// The column that a feature's point gets.
pub(super) const GEOMETRY: &str = "geometry";

pub(in crate::io) fn is_geojson(text: &str) -> bool {
    text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{1e}').starts_with('{')
}

struct Rows {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    writer: csv::Writer<Vec<u8>>,
    /// For each row, the number of its feature.
    features: Vec<usize>,
    points: usize,
}

fn well_known_text(position: &Json) -> Option<String> {
    let number = |at: usize| position[at].as_f64().or_else(|| crate::params::parse_number(position[at].as_str()?));
    let (east, north) = (number(0)?, number(1)?);
    Some(number(2).map_or_else(|| format!("POINT ({east} {north})"), |up| format!("POINT Z ({east} {north} {up})")))
}

/// Each as WKT. Other shapes have none.
fn points_of(geometry: &Json) -> Vec<String> {
    let positions = match geometry["type"].as_str().unwrap_or_default().trim().to_lowercase().as_str() {
        "point" => std::slice::from_ref(&geometry["coordinates"]),
        "multipoint" => geometry["coordinates"].as_array().map_or(&[][..], Vec::as_slice),
        _ => &[],
    };
    positions.iter().filter_map(well_known_text).collect()
}

impl Rows {
    fn add(&mut self, feature: &Json) -> Result<()> {
        let mut points = points_of(feature.get("geometry").unwrap_or(feature));
        self.points += points.len();
        points.extend(points.is_empty().then(|| "NA".into()));
        let mut cells = vec![String::new()];
        for (name, value) in feature["properties"].as_object().into_iter().flatten().filter(|it| !it.1.is_null()) {
            let at = self.numbers.get(name).copied().unwrap_or_else(|| {
                self.names.push(name.clone());
                *self.numbers.entry(name.clone()).or_insert(self.names.len() - 1)
            });
            if at >= MAX_COLUMNS {
                bail!("the features have more than {MAX_COLUMNS} properties");
            }
            cells.resize(cells.len().max(at + 1), String::new());
            cells[at] = value.as_str().map_or_else(|| value.to_string(), |text| text.replace(['\n', '\r'], " "));
        }
        let number = self.features.last().map_or(1, |last| last + 1);
        for point in points {
            cells[0] = point;
            self.writer.write_record(&cells).map_err(|error| Error::invalid(error.to_string()))?;
            self.features.push(number);
            file::check_size(self.writer.get_ref().len() as u64, LARGE_BYTES)?;
        }
        Ok(())
    }
}

/// A row for each point, with that first, and the map system that the file names.
pub(super) fn parse(text: &str) -> Result<(Sheet, Option<MapSystem>)> {
    let writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let mut rows =
        Rows { names: vec![GEOMETRY.into()], numbers: HashMap::new(), writer, features: Vec::new(), points: 0 };
    let mut system = None;
    let json = |raw: &RawValue| serde_json::from_str::<Json>(raw.get()).map_err(invalid_json);
    // Features are parsed one at a time, since a city's would take gigabytes together.
    for object in serde_json::Deserializer::from_str(text).into_iter::<HashMap<String, &RawValue>>() {
        let object = object.map_err(invalid_json)?;
        if let Some(crs) = object.get("crs") {
            system = named_system(&json(crs)?)?;
        }
        let Some(features) = object.get("features") else {
            rows.add(&object.into_iter().map(|(key, raw)| Ok((key, json(raw)?))).collect::<Result<Json>>()?)?;
            continue;
        };
        let features: Vec<&RawValue> =
            serde_json::from_str(features.get()).map_err(|_| Error::invalid("`features` is not a list"))?;
        features.into_iter().try_for_each(|feature| rows.add(&json(feature)?))?;
    }
    if rows.points == 0 {
        bail!(
            "the GeoJSON has no points; name lines and polygons as the `file` of a [[path]] or a [[planting]] in a scene"
        );
    }
    let bytes = rows.writer.into_inner().map_err(|error| Error::invalid(error.to_string()))?;
    Ok((Sheet::of_features(String::from_utf8_lossy(&bytes).into(), rows.names, rows.features)?, system))
}
