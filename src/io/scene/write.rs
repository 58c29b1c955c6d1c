//! Writes our scene files.

use super::{Scene, Shape, Stand, TrailSource, VERSION, Weather};
use crate::io::document::{Writer, quoted};
use crate::io::file::relative_to;
use crate::io::{TableSource, TreeSource};
use crate::{Form, Mix, Parameters, Placement};
use glam::{DVec2, Vec3};
use std::path::Path;

pub(super) struct Output<'a> {
    pub writer: Writer,
    folder: &'a Path,
}

impl Output<'_> {
    pub fn optional(&mut self, key: &str, value: Option<impl std::fmt::Debug>) {
        value.into_iter().for_each(|value| self.writer.plain(key, value));
    }

    pub fn path(&mut self, key: &str, path: Option<impl AsRef<Path>>) {
        path.into_iter().for_each(|path| self.writer.text(key, &relative_to(self.folder, path.as_ref())));
    }

    pub fn source(&mut self, source: &TreeSource) {
        self.writer.text("species", &source.name_from(self.folder));
        self.optional("source_height_m", source.height_m);
        self.optional("up", source.up.map(|up| up.name()));
        self.writer.texts("leaf", &source.leaf);
        self.writer.texts("bark", &source.bark);
        self.optional("rotation_deg", (source.rotation_deg != Vec3::ZERO).then_some(source.rotation_deg.to_array()));
        self.optional("lift_m", source.lift_m);
        self.optional("vertex_colors", source.vertex_colors);
        self.optional("whole", source.whole.then_some(true));
    }

    /// Points go under `key`.
    fn shape(&mut self, key: &str, shape: &Shape) {
        match shape {
            Shape::Points(points) => self.writer.plain(key, points.iter().map(DVec2::to_array).collect::<Vec<_>>()),
            Shape::File(path) => self.path("file", Some(path)),
        }
    }

    fn trail(&mut self, trail: &TrailSource) {
        self.writer.section("[[path]]");
        self.shape("points", &trail.shape);
        self.optional("width_m", trail.width_m);
        self.writer.plain("surface", trail.surface.name());
    }

    fn stand(&mut self, stand: &Stand) {
        self.writer.section("[[planting]]");
        if let Some(polygon) = &stand.polygon {
            self.shape("polygon", polygon);
        } else {
            self.optional("center", stand.center.map(|it| it.to_array()));
            self.optional("size_m", stand.size_m.map(|it| it.to_array()));
        }
        for clearing in &stand.clearings {
            self.writer.section("[[planting.clearing]]");
            self.writer.plain("center", [clearing.x, clearing.y]);
            self.writer.plain("radius_m", clearing.z);
        }
        for polygon in &stand.cleared_polygons {
            self.writer.section("[[planting.clearing]]");
            self.shape("polygon", polygon);
        }
        for member in &stand.members {
            self.writer.section("[[planting.mix]]");
            self.source(&member.source);
            self.writer.plain("squeeze", member.squeeze);
            self.optional("form", member.form.map(Form::name));
            self.path("mask", member.mask.as_ref());
            for (key, stretch) in ["stretch_min", "stretch_max"].into_iter().zip(member.stretch) {
                self.optional(key, (stretch != Vec3::ONE).then_some(stretch.to_array()));
            }
            let changed = member.mix.list().into_iter().zip(Mix::default().list()).filter(|(own, usual)| own != usual);
            changed.for_each(|(own, _)| self.writer.value(own.name, &own.value));
        }
    }

    fn table(&mut self, table: &TableSource) {
        self.writer.section("[[table]]");
        self.path("file", Some(&table.path));
        table.crs.iter().for_each(|crs| self.writer.text("crs", &crs.to_string()));
        self.optional("decimal", table.decimal.map(|mark| mark.name()));
        self.optional("swap_axes", table.swap_axes.then_some(true));
        self.writer.section("[table.columns]");
        table.columns.iter().for_each(|(role, name)| self.writer.text(&quoted(role), name));
        self.writer.section("[table.species_map]");
        table.species_map.iter().for_each(|(name, tree)| self.writer.text(&quoted(name), &tree.name_from(self.folder)));
        for source in &table.species {
            self.writer.section("[[table.stand_in]]");
            self.source(source);
        }
    }

    fn tree(&mut self, source: &TreeSource, place: &Placement) {
        self.writer.section("[[tree]]");
        self.source(source);
        self.writer.plain("x", place.x);
        self.writer.plain("z", place.z);
        self.writer.plain("variant", place.variant);
        self.optional("form", place.form.map(Form::name));
        self.writer.plain("yaw_deg", place.yaw_deg);
        self.writer.plain("lean_deg", place.lean_deg.to_array());
        self.writer.plain("scale", place.scale.to_array());
        self.writer.plain("tint", place.tint.to_array());
        self.writer.plain("follow_slope", place.follow_slope);
        self.optional("elevation_m", place.elevation_m);
        self.optional("height_m", place.height_m);
        self.optional("diameter_m", place.diameter_m);
        self.optional("crown_base_m", place.crown_base_m);
        self.optional("crown_radius_m", place.crown_radius_m);
    }

    fn weather(&mut self, weather: &Weather) {
        self.writer.section("[weather]");
        self.writer.plain("sky", weather.sky.name());
        self.optional("fog_m", weather.fog_m);
        self.optional("snow", (weather.snow > 0.0).then_some(weather.snow));
        self.optional("sun_light", weather.sun_light.map(|it| it.to_array()));
        self.optional("sky_radiance", weather.sky_radiance.map(|it| it.to_array()));
        self.optional("ground_color", weather.ground_color.map(|it| it.to_array()));
    }

    fn wind(&mut self, scene: &Scene) {
        self.writer.section("[wind]");
        self.writer.plain("speed_m_s", scene.wind.speed_m_s);
        self.writer.plain("from_deg", scene.wind.from_deg);
        self.writer.plain("gustiness", scene.wind.gustiness);
        self.path("grid", scene.wind_grid.as_ref());
        for source in &scene.wind.sources {
            self.writer.section(if source.blast_at_s.is_some() { "[[wind.blast]]" } else { "[[wind.downwash]]" });
            self.writer.plain("center", source.center.to_array());
            self.writer.plain("radius_m", source.radius_m);
            self.writer.plain("speed_m_s", source.speed_m_s);
            self.optional("time_s", source.blast_at_s);
        }
    }
}

pub(super) fn write(scene: &Scene, folder: &Path) -> String {
    let mut out = Output { writer: Writer::new(VERSION), folder };
    match i64::try_from(scene.seed) {
        Ok(seed) => out.writer.plain("seed", seed),
        Err(_) => out.writer.text("seed", &scene.seed.to_string()),
    }
    out.writer.plain("season", scene.season.share());
    out.writer.plain("age", scene.age.share());
    out.writer.plain("crowding", scene.crowding);
    out.optional("form", scene.form.map(Form::name));
    out.writer.plain("time_s", scene.time_s);
    out.optional("quality", scene.quality.map(|quality| quality.name()));

    out.writer.section("[terrain]");
    match &scene.terrain {
        terrain if terrain.is_file() => out.path("source", Some(&terrain.path)),
        terrain => out.writer.text("source", &terrain.path.to_string_lossy()),
    }
    out.optional("size_m", scene.terrain.size_m);
    out.optional("height_m", scene.terrain.height_m);
    out.path("photo", scene.terrain.photo.as_ref());
    scene.terrain.crs.iter().for_each(|crs| out.writer.text("crs", &crs.to_string()));
    out.optional("unit", scene.terrain.unit.map(|unit| unit.name()));
    out.optional("no_data", scene.terrain.no_data);

    out.writer.section("[camera]");
    out.optional("eye", scene.eye.map(|it| it.to_array()));
    out.optional("target", scene.target.map(|it| it.to_array()));
    out.writer.plain("above_ground", scene.above_ground);
    out.writer.plain("fov_deg", scene.fov_deg);
    out.path("path", scene.path.as_ref());

    out.writer.section("[sun]");
    out.writer.plain("azimuth_deg", scene.sun_deg.x);
    out.writer.plain("elevation_deg", scene.sun_deg.y);
    // A scene without weather stays one that earlier releases open.
    if scene.weather != Weather::default() {
        out.weather(&scene.weather);
    }
    out.wind(scene);

    out.writer.section("[settings]");
    let last: std::collections::BTreeMap<_, _> = scene.settings.iter().map(|(key, value)| (key, value)).collect();
    last.into_iter().for_each(|(key, value)| out.writer.value(key, value));

    scene.stands.iter().for_each(|stand| out.stand(stand));
    scene.tables.iter().for_each(|table| out.table(table));
    scene.trees.iter().for_each(|(source, place)| out.tree(source, place));
    scene.trails.iter().for_each(|trail| out.trail(trail));
    scene.props.iter().for_each(|prop| prop.write(&mut out));
    scene.floor.write(&mut out);
    out.writer.0
}
