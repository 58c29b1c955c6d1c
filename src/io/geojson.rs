//! The lines and polygons of a GeoJSON file (RFC 7946), in degrees or in projected coordinates.

use super::map::SceneMap;
use super::{MapSystem, file};
use crate::error::{Error, Result, bail, suggestion};
use crate::forest::{Placement, Polygon, Trail, bounds};
use crate::params::parse_number;
use glam::DVec2;
use serde_json::Value as Json;
use std::path::Path;

/// That is about five million points.
const MOST_BYTES: u64 = 128 << 20;
/// The greatest longitude and latitude, as for tables. UTM does not reach the poles.
const MOST_DEGREES: DVec2 = DVec2::new(360.0, 85.0);
/// No wood is this many degrees wide, and no plot fewer metres.
const WIDEST_DEGREES: f64 = 5.0;
const TYPES: [&str; 9] = [
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
    "Point",
    "MultiPoint",
];

pub(super) struct Line {
    /// At least two, and none the same as the one before.
    pub points: Vec<DVec2>,
    /// Its feature's own.
    pub width_m: Option<f32>,
    /// Its feature has a width that is no use.
    pub has_odd_width: bool,
}

/// What a file holds, in scene coordinates.
#[derive(Default)]
pub(super) struct Geometry {
    pub lines: Vec<Line>,
    pub polygons: Vec<Polygon>,
    /// Points, features without a geometry, and lines and polygons that have too few points.
    pub others: usize,
}

/// The start of a value, for a message.
fn shown(value: &Json) -> String {
    let text = value.to_string();
    text.char_indices().nth(40).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn list<'a>(value: &'a Json, what: &str) -> Result<&'a [Json]> {
    let refusal = || Error::invalid(format!("expected a list of {what}, found {}", shown(value)));
    value.as_array().map(Vec::as_slice).ok_or_else(refusal)
}

/// Puts which `part` of a list it is about before the cause.
fn within(part: &str, index: usize) -> impl FnOnce(Error) -> Error {
    move |error| Error::invalid(format!("{part} {}: {error}", index + 1))
}

fn position(value: &Json) -> Result<DVec2> {
    let place = value[0].as_f64().zip(value[1].as_f64()).map(DVec2::from);
    let refusal = || Error::invalid(format!("expected two or three numbers within 1e9, found {}", shown(value)));
    place.filter(|place| place.abs().max_element() <= Placement::MAX_COORDINATE_M).ok_or_else(refusal)
}

fn positions(value: &Json) -> Result<Vec<DVec2>> {
    let read = |(index, value)| position(value).map_err(within("position", index));
    let mut points = list(value, "positions")?.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
    points.dedup();
    Ok(points)
}

/// The `width_m` or `width` among a feature's `properties`, in any letter case.
fn stated_width(properties: &Json) -> Option<&Json> {
    let is_blank = |value: &Json| value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty());
    let named = |name: &str| {
        properties.as_object()?.iter().find(|(key, value)| key.eq_ignore_ascii_case(name) && !is_blank(value))
    };
    named("width_m").or_else(|| named("width")).map(|(_, value)| value)
}

/// A number, or text such as OpenStreetMap's `2.5 m`.
fn metres(width: &Json) -> Option<f32> {
    let number = width.as_f64().or_else(|| parse_number(width.as_str()?.trim().trim_end_matches('m')))?;
    Trail::WIDTHS_M.contains(&number).then_some(number as f32)
}

pub(super) fn invalid_json(error: serde_json::Error) -> Error {
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |parts| parts.0);
    Error::invalid(format!("not valid GeoJSON: {cause}")).at(error.line(), error.column().max(1))
}

/// What the member `crs` of the specification of 2008 names.
pub(super) fn named_system(crs: &Json) -> Result<Option<MapSystem>> {
    crs["properties"]["name"].as_str().map(str::parse).transpose()
}

impl Geometry {
    /// Reads a file onto `map`, which takes the file's own system if it has none yet.
    pub fn load(path: &Path, map: &mut SceneMap, notes: &mut Vec<String>) -> Result<Self> {
        let text = file::read_text(path, MOST_BYTES)?;
        let mut note = |text: String| notes.push(format!("{}: {text}", path.display()));
        Self::parse(&text, map, &mut note).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str, map: &mut SceneMap, note: &mut dyn FnMut(String)) -> Result<Self> {
        let (mut geometry, mut system) = (Self::default(), None);
        // Some programs write a feature a line, with no collection round them.
        for (index, object) in serde_json::Deserializer::from_str(text).into_iter::<Json>().enumerate() {
            let object = object.map_err(invalid_json)?;
            system = system.or(named_system(&object["crs"])?);
            let added = geometry.add(&object, None);
            if index > 0 { added.map_err(within("feature", index)) } else { added }?;
        }
        geometry.place(system, map, note)?;
        Ok(geometry)
    }

    /// `width` is that of the feature which holds `object`.
    fn add(&mut self, object: &Json, width: Option<&Json>) -> Result<()> {
        let (kind, coordinates) = (object["type"].as_str(), &object["coordinates"]);
        let mut each = |key: &str, part: &str, add: &dyn Fn(&mut Self, &Json) -> Result<()>| {
            let mut parts = list(&object[key], key)?.iter().enumerate();
            parts.try_for_each(|(index, value)| add(self, value).map_err(within(part, index)))
        };
        match kind {
            Some("FeatureCollection") => each("features", "feature", &|all, feature| all.add(feature, None)),
            Some("GeometryCollection") => each("geometries", "geometry", &|all, part| all.add(part, width)),
            Some("MultiLineString") => each("coordinates", "line", &|all, line| all.add_line(line, width)),
            Some("MultiPolygon") => each("coordinates", "polygon", &Self::add_polygon),
            Some("LineString") => self.add_line(coordinates, width),
            Some("Polygon") => self.add_polygon(coordinates),
            Some("Feature") if !object["geometry"].is_null() => {
                self.add(&object["geometry"], stated_width(&object["properties"]))
            }
            Some("Feature" | "Point" | "MultiPoint") => {
                self.others += 1;
                Ok(())
            }
            Some(other) => bail!("`{other}` is not a type of GeoJSON{}", suggestion(other, TYPES)),
            None => bail!("expected an object of GeoJSON with a \"type\", found {}", shown(object)),
        }
    }

    fn add_line(&mut self, coordinates: &Json, width: Option<&Json>) -> Result<()> {
        let (points, width_m) = (positions(coordinates)?, width.and_then(metres));
        if points.len() < 2 {
            self.others += 1;
        } else {
            self.lines.push(Line { points, width_m, has_odd_width: width.is_some() && width_m.is_none() });
        }
        Ok(())
    }

    fn add_polygon(&mut self, coordinates: &Json) -> Result<()> {
        let read = |(index, ring)| positions(ring).map_err(within("ring", index));
        let rings = list(coordinates, "rings")?.iter().enumerate().map(read).collect::<Result<Polygon>>()?;
        if rings.first().is_none_or(|outer| outer.len() < 3) {
            self.others += 1;
        } else {
            self.polygons.push(rings);
        }
        Ok(())
    }

    fn points(&mut self) -> impl Iterator<Item = &mut DVec2> {
        self.lines.iter_mut().flat_map(|line| &mut line.points).chain(self.polygons.iter_mut().flatten().flatten())
    }

    /// Turns the file's coordinates into X and Z. `system` is the one that it names.
    fn place(&mut self, system: Option<MapSystem>, map: &mut SceneMap, note: &mut dyn FnMut(String)) -> Result<()> {
        let [low, high] = bounds(self.points().map(|point| &*point));
        if low.x > high.x {
            return Ok(());
        }
        let could_be_degrees = low.abs().max(high.abs()).cmple(MOST_DEGREES).all();
        let says_degrees = system.as_ref().is_some_and(MapSystem::is_degrees);
        if says_degrees && !could_be_degrees {
            bail!(
                "its crs is longitude and latitude, but its positions run from {low} to {high}; \
                 expected longitude first, and latitudes within 85°"
            );
        }
        let looks_like_degrees = could_be_degrees && (high - low).max_element() < WIDEST_DEGREES;
        let system = system.or(looks_like_degrees.then(MapSystem::degrees)).or_else(|| {
            let of_terrain = map.terrain_system.clone().filter(|it| !it.is_degrees() && !map.is_on_terrain(low));
            let taken = of_terrain.as_ref().map_or("metres east and north", MapSystem::name);
            note(format!("its positions do not look like degrees; taking them as {taken}"));
            of_terrain
        });
        let conversion = map.conversion(system.as_ref(), (low + high) / 2.0);
        conversion.note().map(note);
        map.adopt(&conversion);
        for point in self.points() {
            let on_map = conversion.to_scene(*point).filter(|it| it.abs().max_element() <= Placement::MAX_COORDINATE_M);
            let Some(on_map) = on_map else { bail!("the position {point} is too far from the others for one map") };
            *point = DVec2::new(on_map.x, 0.0 - on_map.y);
        }
        Ok(())
    }
}
