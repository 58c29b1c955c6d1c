//! Reads our scene files.

use super::{FloorSource, Member, PropSource, Scene, Shape, Sky, Stand, TrailSource, VERSION, Weather, shapes};
use crate::error::{Error, Result};
use crate::io::document::Section;
use crate::io::file::locate;
use crate::io::{TableSource, TerrainSource, TreeSource, species};
use crate::{Age, Lighting, Placement, Settings, Trail, TrailSurface, Wind, WindSource};
use glam::{DVec2, DVec3, Vec3};
use std::path::{Path, PathBuf};

pub(super) const ANYWHERE: std::ops::RangeInclusive<f64> = -1e9..=1e9;
const SIZE: std::ops::RangeInclusive<f64> = 0.01..=1000.0;
const SPEED: std::ops::RangeInclusive<f64> = 0.0..=Wind::MAX_SPEED_M_S as f64;

const MAP_SYSTEM: &str = "a known EPSG:N, a PROJ string or WKT";
const FORMS: &str = "open, edge, stand, shaded or dead";

pub(super) fn path(section: &mut Section, key: &'static str, folder: &Path) -> Result<Option<PathBuf>> {
    Ok(section.text(key)?.map(|written| locate(folder, &written)))
}

fn named(written: &str, folder: &Path) -> TreeSource {
    TreeSource::new(if species::built_in_text(written).is_some() { written.into() } else { locate(folder, written) })
}

pub(super) fn source(section: &mut Section, folder: &Path) -> Result<TreeSource> {
    let line = section.line_of("species").unwrap_or_default();
    let written = section.text("species")?.ok_or_else(|| section.lacks("species"))?;
    let found = named(&written, folder);
    if !found.path.is_file() && species::built_in_text(&written).is_none() {
        let hint = crate::error::suggestion(&written, species::built_in_species());
        return Err(
            Error::invalid(format!("the species `{written}` is neither built in nor a file{hint}")).at_line(line)
        );
    }
    Ok(TreeSource {
        height_m: section.real("source_height_m", SIZE)?,
        up: section.parsed("up", "x, y or z")?,
        leaf: section.texts("leaf")?,
        bark: section.texts("bark")?,
        rotation_deg: section.numbers("rotation_deg")?.map_or(DVec3::ZERO, DVec3::from).as_vec3(),
        lift_m: section.real("lift_m", -1000.0..=1000.0)?,
        vertex_colors: section.switch("vertex_colors")?,
        whole: section.switch("whole")?.unwrap_or_default(),
        ..found
    })
}

/// The points under `key`, which must pass `check`, or the GeoJSON under `file`. Each excludes the keys `instead`.
fn shape(
    section: &mut Section,
    (key, instead): (&'static str, &[&str]),
    folder: &Path,
    check: impl Fn(&[DVec2]) -> Result<()>,
) -> Result<Option<Shape>> {
    let first_of = |keys: &[&str]| keys.iter().find_map(|key| Some((key.to_string(), section.line_of(key)?)));
    let given: Vec<_> = [&[key][..], &["file"], instead].into_iter().filter_map(first_of).collect();
    if let [(first, _), (second, line), ..] = &given[..] {
        return Err(Error::invalid(format!("{first} and {second} both say where it lies; keep one")).at_line(*line));
    }
    let line = section.line_of(key).unwrap_or_default();
    let points = section.points(key)?;
    points.iter().try_for_each(|points| check(points).map_err(|error| error.at_line(line)))?;
    Ok(points.map(Shape::Points).or(path(section, "file", folder)?.map(Shape::File)))
}

fn polygon(section: &mut Section, instead: &[&str], folder: &Path) -> Result<Option<Shape>> {
    shape(section, ("polygon", instead), folder, |points| shapes::ring(points).map(drop))
}

fn trail(mut section: Section, folder: &Path) -> Result<TrailSource> {
    let width_m = section.real("width_m", Trail::WIDTHS_M)?;
    let surface = section.parsed("surface", "trail, road or ride")?.unwrap_or(TrailSurface::Soil);
    let check = |points: &[DVec2]| Trail::new(points.to_vec(), width_m.unwrap_or(1.0), surface).validate();
    let (shape, missing) = (shape(&mut section, ("points", &[]), folder, check)?, section.lacks("points or file"));
    section.finish()?;
    Ok(TrailSource { shape: shape.ok_or(missing)?, width_m, surface })
}

fn add_clearing(stand: &mut Stand, mut section: Section, folder: &Path) -> Result<()> {
    if let Some(polygon) = polygon(&mut section, &["center", "radius_m"], folder)? {
        stand.cleared_polygons.push(polygon);
        return section.finish();
    }
    let center = DVec2::from(section.numbers("center")?.ok_or_else(|| section.lacks("center, polygon or file"))?);
    let radius_m = section.number("radius_m", 0.0..=1e6)?.ok_or_else(|| section.lacks("radius_m"))?;
    stand.clearings.push(center.extend(radius_m));
    section.finish()
}

fn stand(mut section: Section, folder: &Path) -> Result<Stand> {
    let member = |mut section: Section| {
        let mut member = Member::new(source(&mut section, folder)?);
        member.squeeze = section.line_of("spacing").is_none();
        member.squeeze = section.parsed("squeeze", "true or false")?.unwrap_or(member.squeeze);
        member.form = section.parsed("form", FORMS)?;
        member.mask = path(&mut section, "mask", folder)?;
        for (key, stretch) in ["stretch_min", "stretch_max"].into_iter().zip(&mut member.stretch) {
            *stretch = section.numbers(key)?.map_or(DVec3::ONE, DVec3::from).as_vec3();
        }
        section.apply(&mut member.mix)?;
        section.finish().map(|()| member)
    };
    let mut stand = Stand {
        polygon: polygon(&mut section, &["center", "size_m"], folder)?,
        center: section.numbers("center")?.map(DVec2::from),
        size_m: section.numbers_or("size_m", |side| [side; 2])?.map(DVec2::from),
        members: section.sections("mix")?.into_iter().map(member).collect::<Result<_>>()?,
        ..Stand::default()
    };
    section.sections("clearing")?.into_iter().try_for_each(|it| add_clearing(&mut stand, it, folder))?;
    let empty = section.lacks("mix");
    section.finish().and(if stand.members.is_empty() { Err(empty) } else { Ok(stand) })
}

fn table(mut section: Section, folder: &Path) -> Result<TableSource> {
    let source =
        |mut section: Section| source(&mut section, folder).and_then(|source| section.finish().map(|()| source));
    let table = TableSource {
        path: path(&mut section, "file", folder)?.ok_or_else(|| section.lacks("file"))?,
        columns: section.section("columns")?.pairs()?,
        species_map: section
            .section("species_map")?
            .pairs()?
            .into_iter()
            .map(|(name, tree)| (name, named(&tree, folder)))
            .collect(),
        species: section.sections("stand_in")?.into_iter().map(source).collect::<Result<_>>()?,
        crs: section.parsed("crs", MAP_SYSTEM)?,
        decimal: section.parsed("decimal", "point or comma")?,
        swap_axes: section.switch("swap_axes")?.unwrap_or_default(),
    };
    section.finish().map(|()| table)
}

fn tree(mut section: Section, folder: &Path) -> Result<(TreeSource, Placement)> {
    let source = source(&mut section, folder)?;
    let mut place = Placement::at(
        section.number("x", ANYWHERE)?.unwrap_or_default(),
        section.number("z", ANYWHERE)?.unwrap_or_default(),
    );
    place.elevation_m = section.real("elevation_m", -3e4..=3e4)?;
    place.variant = section.parsed("variant", "a whole number")?.unwrap_or_default();
    place.form = section.parsed("form", FORMS)?;
    place.yaw_deg = section.real("yaw_deg", ANYWHERE)?.unwrap_or_default();
    // One number is a lean toward the east, which `yaw_deg` does not turn.
    place.lean_deg = DVec2::from(section.numbers_or("lean_deg", |east| [east, 0.0])?.unwrap_or_default()).as_vec2();
    place.scale = section.numbers_or("scale", |all| [all; 3])?.map_or(DVec3::ONE, DVec3::from).as_vec3();
    place.tint = section.numbers_or("tint", |all| [all; 3])?.map_or(DVec3::ONE, DVec3::from).as_vec3();
    place.height_m = section.real("height_m", SIZE)?;
    place.diameter_m = section.real("diameter_m", 0.001..=100.0)?;
    place.crown_base_m = section.real("crown_base_m", SIZE)?;
    place.crown_radius_m = section.real("crown_radius_m", SIZE)?;
    place.follow_slope = section.parsed("follow_slope", "true or false")?.unwrap_or_default();
    place.validate().map_err(|error| error.at_line(section.line))?;
    section.finish().map(|()| (source, place))
}

fn wind(mut section: Section, scene: &mut Scene, folder: &Path) -> Result<()> {
    let wind = &mut scene.wind;
    wind.speed_m_s = section.real("speed_m_s", SPEED)?.unwrap_or(wind.speed_m_s);
    wind.from_deg = section.real("from_deg", -3600.0..=3600.0)?.unwrap_or(wind.from_deg);
    wind.gustiness = section.real("gustiness", 0.0..=3.0)?.unwrap_or(wind.gustiness);
    scene.wind_grid = path(&mut section, "grid", folder)?;
    for kind in ["downwash", "blast"] {
        for mut source in section.sections(kind)? {
            let center = source.numbers("center")?.ok_or_else(|| source.lacks("center"))?.into();
            let radius_m = source.real("radius_m", 0.01..=1e4)?.ok_or_else(|| source.lacks("radius_m"))?;
            let speed_m_s = source.real("speed_m_s", SPEED)?.ok_or_else(|| source.lacks("speed_m_s"))?;
            wind.sources.push(match kind {
                "blast" => WindSource::blast(
                    center,
                    radius_m,
                    speed_m_s,
                    source.number("time_s", ANYWHERE)?.unwrap_or_default(),
                ),
                _ => WindSource::downwash(center, radius_m, speed_m_s),
            });
            source.finish()?;
        }
    }
    section.finish()
}

fn weather(mut section: Section) -> Result<Weather> {
    let mut color = |key, most: f32| section.color(key, most.into()).map(|rgb| rgb.map(Vec3::from));
    let weather = Weather {
        sun_light: color("sun_light", Weather::BRIGHTEST)?,
        sky_radiance: color("sky_radiance", Weather::BRIGHTEST)?,
        ground_color: color("ground_color", 1.0)?,
        sky: section.parsed("sky", "clear or overcast")?.unwrap_or(Sky::Clear),
        fog_m: section.real("fog_m", Lighting::THICKEST_FOG_M.into()..=Weather::THINNEST_FOG_M.into())?,
        snow: section.real("snow", 0.0..=1.0)?.unwrap_or(0.0),
    };
    section.finish().map(|()| weather)
}

pub(super) fn parse(text: &str, folder: &Path) -> Result<Scene> {
    let (mut top, mut scene) = (Section::parse(text, "scene", VERSION)?, Scene::default());
    scene.seed = top.parsed("seed", "a whole number from 0")?.unwrap_or(scene.seed);
    scene.season = top.parsed("season", "0 to 1, spring, summer, autumn or winter")?.unwrap_or_default();
    scene.age = top.real("age", 0.0..=1.0)?.map_or(Ok(scene.age), Age::new)?;
    scene.crowding = top.switch("crowding")?.unwrap_or(scene.crowding);
    scene.form = top.parsed("form", FORMS)?;
    scene.time_s = top.number("time_s", -1e12..=1e12)?.unwrap_or_default();
    scene.quality = top.parsed("quality", "lowest, low, medium, high or highest")?;

    let mut section = top.section("terrain")?;
    scene.terrain = TerrainSource::new(section.text("source")?.unwrap_or_default());
    if scene.terrain.is_file() {
        scene.terrain.path = locate(folder, &scene.terrain.path.to_string_lossy());
    }
    scene.terrain.size_m = section.number("size_m", 1.0..=1e7)?;
    scene.terrain.height_m = section.real("height_m", 0.0..=1e4)?;
    scene.terrain.photo = path(&mut section, "photo", folder)?;
    scene.terrain.crs = section.parsed("crs", MAP_SYSTEM)?;
    scene.terrain.unit = section.parsed("unit", "m, dm, cm, mm, in, ft or us-ft")?;
    scene.terrain.no_data = section.number("no_data", f64::MIN..=f64::MAX)?;
    section.finish()?;

    let mut section = top.section("camera")?;
    scene.eye = section.numbers("eye")?.map(DVec3::from);
    scene.target = section.numbers("target")?.map(DVec3::from);
    scene.above_ground = section.parsed("above_ground", "true or false")?.unwrap_or_default();
    scene.fov_deg = section.real("fov_deg", 0.1..=170.0)?.unwrap_or(scene.fov_deg);
    scene.path = path(&mut section, "path", folder)?;
    section.finish()?;

    let mut section = top.section("sun")?;
    scene.sun_deg.x = section.real("azimuth_deg", -3600.0..=3600.0)?.unwrap_or(scene.sun_deg.x);
    scene.sun_deg.y = section.real("elevation_deg", -90.0..=90.0)?.unwrap_or(scene.sun_deg.y);
    section.finish()?;

    let mut section = top.section("settings")?;
    scene.settings = section.apply(&mut Settings::default())?;
    section.finish()?;

    scene.weather = weather(top.section("weather")?)?;
    wind(top.section("wind")?, &mut scene, folder)?;
    scene.stands = top.sections("planting")?.into_iter().map(|it| stand(it, folder)).collect::<Result<_>>()?;
    scene.tables = top.sections("table")?.into_iter().map(|it| table(it, folder)).collect::<Result<_>>()?;
    scene.trees = top.sections("tree")?.into_iter().map(|it| tree(it, folder)).collect::<Result<_>>()?;
    scene.trails = top.sections("path")?.into_iter().map(|it| trail(it, folder)).collect::<Result<_>>()?;
    scene.props = top.sections("prop")?.into_iter().map(|it| PropSource::read(it, folder)).collect::<Result<_>>()?;
    scene.floor = FloorSource::read(top.section("floor")?, folder)?;
    top.finish().map(|()| scene)
}
