//! Paths for a camera to follow: Celba's lines of numbers, and our TOML.

use super::document::{Section, Writer};
use super::file::{self, SMALL_BYTES};
use crate::error::{Error, Result, bail};
use crate::params::parse_number;
use glam::{DVec2, DVec3};
use std::path::Path;

const VERSION: u32 = 1;

/// Where a camera is and where it looks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Its place.
    pub eye: DVec3,
    /// A point that it faces.
    pub target: DVec3,
    /// Its turn about its own axis, clockwise as seen from behind.
    pub roll_deg: f64,
}

impl Viewpoint {
    /// An upright camera.
    pub fn new(eye: DVec3, target: DVec3) -> Self {
        Self { eye, target, roll_deg: 0.0 }
    }

    /// Its compass bearing and its angle over the horizon, in degrees.
    pub fn bearing_deg(&self) -> DVec2 {
        let ahead = self.target - self.eye;
        DVec2::new(ahead.x.atan2(-ahead.z), ahead.y.atan2(ahead.x.hypot(ahead.z))).map(f64::to_degrees)
    }

    /// An upright camera with such a bearing.
    pub fn facing(eye: DVec3, bearing_deg: DVec2) -> Self {
        let ((east, north), (up, level)) = (bearing_deg.x.to_radians().sin_cos(), bearing_deg.y.to_radians().sin_cos());
        Self::new(eye, eye + DVec3::new(east * level, up, -north * level) * 10.0)
    }
}

/// Viewpoints at rising times.
#[derive(Clone, Debug, PartialEq)]
pub struct FlyPath {
    keys: Vec<(f64, Viewpoint)>,
    /// The eye follows a spline instead of straight lines.
    smooth: bool,
}

fn celba_rows(text: &str) -> impl Iterator<Item = (usize, Option<[f64; 7]>)> {
    let lines = text.lines().map(|line| line.split([';', '#', '\'']).next().unwrap_or_default().trim()).zip(1..);
    lines.filter(|(line, _)| !line.is_empty()).map(|(line, number)| {
        let spaced = line.split_whitespace().count() == 7;
        let fields = line.split(|it: char| it.is_whitespace() || (it == ',' && !spaced)).filter(|it| !it.is_empty());
        let numbers: Option<Vec<f64>> =
            fields.map(|it| parse_number(it.trim_end_matches(',')).filter(|it| it.abs() <= 1e9)).collect();
        (number, numbers.and_then(|numbers| numbers.try_into().ok()))
    })
}

pub(super) fn looks_like_celba(text: &str) -> bool {
    celba_rows(text).next().is_some_and(|row| row.1.is_some())
}

impl FlyPath {
    /// A smooth path that starts at `first`, at time 0.
    pub fn new(first: Viewpoint) -> Self {
        Self { keys: vec![(0.0, first)], smooth: true }
    }

    /// Adds a viewpoint at the end.
    ///
    /// # Errors
    /// If its time is before the last one's.
    pub fn push(&mut self, time_s: f64, viewpoint: Viewpoint) -> Result<()> {
        match self.keys.last() {
            Some((last_s, _)) if time_s < *last_s || time_s.is_nan() => {
                bail!("the time {time_s} comes after {last_s}; times must not fall")
            }
            _ => self.keys.push((time_s, viewpoint)),
        }
        Ok(())
    }

    /// Reads either format.
    ///
    /// # Errors
    /// If a line is malformed, times fall, or there is no viewpoint.
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&file::read_text(path, SMALL_BYTES)?).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str) -> Result<Self> {
        let own = text.lines().any(|line| line.trim_start().starts_with('['));
        let mut path = Self { keys: Vec::new(), smooth: own };
        if own {
            let mut top = Section::parse(text, "fly path", VERSION)?;
            path.smooth = top.parsed("smooth", "true or false")?.unwrap_or(true);
            for mut key in top.sections("key")? {
                let time_s = key.number("time_s", -1e9..=1e9)?.ok_or_else(|| key.lacks("time_s"))?;
                let eye = key.numbers("eye")?.ok_or_else(|| key.lacks("eye"))?.into();
                let target = key.numbers("target")?.ok_or_else(|| key.lacks("target"))?.into();
                let roll_deg = key.number("roll_deg", -3600.0..=3600.0)?.unwrap_or_default();
                path.push(time_s, Viewpoint { eye, target, roll_deg }).map_err(|error| error.at_line(key.line))?;
                key.finish()?;
            }
            top.finish()?;
        }
        for (line, row) in celba_rows(if own { "" } else { text }) {
            let refusal = || Error::invalid("expected seven numbers: X Y Z Azimuth Ascendent Roll Time").at_line(line);
            let [x, y, z, azimuth_deg, up_deg, roll_deg, time_s] = row.ok_or_else(refusal)?;
            // His north is +Z, our south.
            let upright = Viewpoint::facing(DVec3::new(x, y, z), DVec2::new(azimuth_deg + 180.0, up_deg));
            path.push(time_s, Viewpoint { roll_deg, ..upright }).map_err(|error| error.at_line(line))?;
        }
        if path.keys.is_empty() {
            bail!("the fly path has no viewpoint");
        }
        Ok(path)
    }

    /// Writes it in our format.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut writer = Writer::new(VERSION);
        writer.plain("smooth", self.smooth);
        for (time_s, viewpoint) in &self.keys {
            writer.section("[[key]]");
            writer.plain("time_s", time_s);
            writer.plain("eye", viewpoint.eye.to_array());
            writer.plain("target", viewpoint.target.to_array());
            writer.plain("roll_deg", viewpoint.roll_deg);
        }
        crate::io::write_atomically(path, |out| out.write_all(writer.0.as_bytes()))
    }

    /// The time of its last viewpoint.
    pub fn end_s(&self) -> f64 {
        self.keys[self.keys.len() - 1].0
    }

    /// The viewpoint at `time_s`; before its start and after its end the camera waits. It turns the short way round.
    pub fn at(&self, time_s: f64) -> Viewpoint {
        let next = self.keys.partition_point(|key| key.0 <= time_s);
        let key = |step: usize| self.keys[(next + step).saturating_sub(2).min(self.keys.len() - 1)];
        let [before, (start_s, from), (end_s, to), after] = [0, 1, 2, 3].map(key);
        if end_s <= start_s {
            return from;
        }
        let t = (time_s - start_s) / (end_s - start_s);
        let angles = |it: Viewpoint| it.bearing_deg().extend(it.roll_deg);
        let turned = |a, b| (angles(b) - angles(a) + 180.0).rem_euclid(DVec3::splat(360.0)) - 180.0;
        // A Catmull-Rom spline, given the three steps around this one.
        let along = |[first, own, last]: [DVec3; 3]| {
            let slope = |other: DVec3, span_s: f64| (own + other) * ((end_s - start_s) / span_s) - own;
            let bend = slope(first, end_s - before.0) * (1.0 - t) - slope(last, after.0 - start_s) * t;
            own * t + if self.smooth { bend * t * (1.0 - t) } else { DVec3::ZERO }
        };
        let eye = from.eye + along([from.eye - before.1.eye, to.eye - from.eye, after.1.eye - to.eye]);
        let now = angles(from) + along([turned(before.1, from), turned(from, to), turned(to, after.1)]);
        Viewpoint { roll_deg: now.z, ..Viewpoint::facing(eye, now.truncate()) }
    }
}
