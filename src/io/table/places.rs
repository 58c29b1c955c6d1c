//! Which columns place the trees, and on which map.

use super::cells::{DecimalMark, cell_degrees, cell_measure, cell_point, is_all_nines, is_blank};
use super::columns::{Axes, Column, Columns, Role};
use super::sheet::Sheet;
use crate::error::{Result, bail};
use crate::forest::Placement;
use crate::io::map::{Conversion, SceneMap};
use crate::io::{LengthUnit, MapSystem};
use csv::StringRecord;
use glam::DVec2;
use std::collections::HashSet;

/// The greatest longitude and latitude. UTM does not reach the poles.
const MOST_DEGREES: DVec2 = DVec2::new(360.0, 85.0);
/// No stand is so few metres wide, or has so many trees on a square metre, so such numbers are degrees.
const NARROWEST_STAND_M: f64 = 0.3;
const DENSEST_STAND_PER_M2: f64 = 50.0;
/// Points that spread wider than this are no degrees: they would not fit on one map.
const WIDEST_DEGREES: f64 = 8.0;
/// Longitude and latitude may be rounded, so only trees this far apart tell the scale of other coordinates.
const TELLING_DISTANCE_M: f64 = 30.0;
/// Coordinates that are so many times too far apart for metres are feet, or Web Mercator's.
const NOT_METRES: std::ops::Range<f64> = 1.08..4.0;
/// A way to read a table is taken if it puts this share of the trees on the terrain, and more than a likelier way.
const LEAST_ON_TERRAIN: f64 = 0.1;

/// One way to read where the trees stand.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub axes: Axes,
    /// North comes first.
    is_swapped: bool,
    pub conversion: Conversion,
    /// What had to be guessed for it.
    guess: Option<String>,
}

/// Why a row has no place.
pub(super) enum Unplaced {
    Missing,
    Unreadable,
}

/// The median of each coordinate.
pub(super) fn median(places: &[DVec2]) -> DVec2 {
    DVec2::from([0, 1].map(|axis| {
        let mut values: Vec<f64> = places.iter().step_by(places.len() / 10_000 + 1).map(|place| place[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or_default()
    }))
}

/// The two numbers of a row, in the order in which they are named or written, and in the unit of `system` if there is one.
fn numbers(
    axes: Axes,
    row: &StringRecord,
    marks: &[DecimalMark],
    system: Option<&MapSystem>,
) -> Result<DVec2, Unplaced> {
    let cell = |at: usize| row.get(at).unwrap_or_default();
    let length = |column: Column| {
        let (number, unit) = cell_measure(cell(column.at), marks[column.at])?;
        let wanted_m = || system.and_then(MapSystem::unit).or(column.unit).map_or(1.0, LengthUnit::metres);
        // On a map in survey feet, "ft" means those.
        let factor = unit.map(|unit| unit.metres() / wanted_m()).filter(|factor| (factor - 1.0).abs() > 1e-4);
        Some(number * factor.unwrap_or(1.0))
    };
    let place = match axes {
        Axes::Map([a, b]) | Axes::Scene([a, b]) => length(a).zip(length(b)).map(DVec2::from),
        Axes::Degrees([a, b]) => cell_degrees(cell(a.at)).zip(cell_degrees(cell(b.at))).map(DVec2::from),
        Axes::Point(column) => cell_point(cell(column.at)).map(|point| point.place),
        Axes::Polar => Some(DVec2::ZERO),
    };
    match place {
        Some(place) if place.x == place.y && place.x < -900.0 && is_all_nines(place.x as f32) => Err(Unplaced::Missing),
        Some(place) if place.abs().max_element() <= Placement::MAX_COORDINATE_M => Ok(place),
        _ if axes.roles().iter().any(|(_, column)| is_blank(cell(column.at))) => Err(Unplaced::Missing),
        _ => Err(Unplaced::Unreadable),
    }
}

fn could_be_degrees(place: DVec2) -> bool {
    place.abs().cmple(MOST_DEGREES).all()
}

/// How wide most of `places` spread.
fn width(places: &[DVec2]) -> f64 {
    let middle = median(places);
    4.0 * median(&places.iter().map(|place| (*place - middle).abs()).collect::<Vec<_>>()).max_element()
}

/// Whether trees at `places` stand too close together for metres, and too far from their origin for a plot's.
fn look_like_degrees(places: &[DVec2]) -> bool {
    let (middle, width) = (median(places), width(places));
    let is_dense = width < NARROWEST_STAND_M || places.len() as f64 / (width * width) > DENSEST_STAND_PER_M2;
    // Degrees with two decimals would be rounded to a kilometre.
    let is_fine = places.iter().any(|place| !(*place * 100.0).abs_diff_eq((*place * 100.0).round(), 1e-6));
    width > 0.0 && is_dense && is_fine && middle.abs().max_element() > 0.5 + 2.0 * width && could_be_degrees(middle)
}

impl Reading {
    /// A row's coordinates in its own map system, east first.
    pub fn place(&self, row: &StringRecord, marks: &[DecimalMark]) -> Result<DVec2, Unplaced> {
        let place = numbers(self.axes, row, marks, self.conversion.from.as_ref())?;
        let place = if self.is_swapped { DVec2::new(place.y, place.x) } else { place };
        if self.is_degrees() && !could_be_degrees(place) { Err(Unplaced::Unreadable) } else { Ok(place) }
    }

    pub fn is_degrees(&self) -> bool {
        self.conversion.from.as_ref().is_some_and(MapSystem::is_degrees)
    }

    /// Metres east and north.
    fn on_map(&self, place: DVec2) -> Option<DVec2> {
        match self.axes {
            Axes::Scene([x, _]) => Some(place * DVec2::new(1.0, -1.0) * x.unit.map_or(1.0, |unit| unit.metres())),
            Axes::Map([x, _]) if self.conversion.from.is_none() => {
                Some(place * x.unit.map_or(1.0, |unit| unit.metres()))
            }
            _ => self.conversion.to_scene(place),
        }
    }

    /// X and Z, unless the scene's map does not reach so far.
    pub fn to_scene(&self, place: DVec2) -> Option<DVec2> {
        // Adding 0 turns -0 into 0.
        let place = self.on_map(place)? * DVec2::new(1.0, -1.0) + 0.0;
        (place.abs().max_element() <= Placement::MAX_COORDINATE_M).then_some(place)
    }
}

/// What the choice of a reading goes by.
pub(super) struct Evidence<'a> {
    pub sheet: &'a Sheet,
    pub columns: &'a Columns,
    pub marks: &'a [DecimalMark],
    /// The map system that the table or the user names.
    pub stated: Option<&'a MapSystem>,
    pub map: &'a SceneMap,
}

impl Evidence<'_> {
    /// Whether the cells of `axes` have north first, with a note if that is a guess.
    fn order(&self, axes: Axes, middle: DVec2) -> (bool, Option<String>) {
        let Axes::Point(column) = axes else { return (false, None) };
        let (key, name) = (super::name::Name::new(&self.sheet.names[column.at]).key, &self.sheet.names[column.at]);
        let is_east_first = self.sheet.column(column.at).find_map(cell_point).is_some_and(|point| point.is_east_first);
        if is_east_first || key.starts_with("lon") || key.starts_with("lng") || middle.x.abs() > MOST_DEGREES.y {
            return (false, None);
        }
        let is_plain = key.starts_with("lat") || middle.y.abs() > MOST_DEGREES.y;
        (
            true,
            (!is_plain)
                .then(|| format!("taking {name} as latitude and then longitude (to say otherwise: --swap-axes)")),
        )
    }

    /// The ways to read `axes`, likeliest first.
    fn readings(&self, axes: Axes, swap: bool) -> Vec<Reading> {
        let places: Vec<DVec2> =
            self.sheet.sample.iter().filter_map(|row| numbers(axes, row, self.marks, None).ok()).collect();
        let (middle, shown) = (median(&places), axes.shown(&self.sheet.names));
        let is_wide = width(&places) > WIDEST_DEGREES && !self.stated.is_some_and(MapSystem::is_degrees);
        let (is_swapped, order_guess) = if is_wide { (false, None) } else { self.order(axes, middle) };
        let in_range = could_be_degrees(middle) || could_be_degrees(DVec2::new(middle.y, middle.x));
        let (is_degrees, guess) = match axes {
            Axes::Scene(_) | Axes::Polar => {
                return vec![Reading { axes, is_swapped, conversion: Conversion::default(), guess: None }];
            }
            Axes::Degrees(_) => (in_range, None),
            Axes::Point(_) if self.stated.is_none() && in_range && is_wide => {
                (false, Some(format!("taking {shown} as metres (to say otherwise: --crs EPSG:4326)")))
            }
            Axes::Point(_) if self.stated.is_none_or(|it| it.is_degrees()) && in_range => {
                (true, order_guess.filter(|_| !swap))
            }
            _ if in_range && self.stated.is_some_and(MapSystem::is_degrees) => (true, None),
            Axes::Map([x, _]) if x.unit.is_none() && look_like_degrees(&places) => (
                true,
                Some(format!("{shown} look like degrees (to say otherwise: --column x={}:m)", self.sheet.names[x.at])),
            ),
            _ => (false, order_guess.filter(|_| look_like_degrees(&places) && !swap)),
        };
        let is_degrees = is_degrees || matches!(axes, Axes::Point(_)) && look_like_degrees(&places);
        let degrees = self.stated.filter(|it| it.is_degrees()).cloned().or(Some(MapSystem::degrees()));
        let projected = self.stated.filter(|it| !it.is_degrees()).cloned();
        let mut systems = vec![(if is_degrees { degrees.clone() } else { projected }, guess)];
        if self.map.terrain.is_some() {
            let others = [None, self.map.terrain_system.clone(), degrees].into_iter();
            let fitting = others.filter(|system| in_range || !system.as_ref().is_some_and(MapSystem::is_degrees));
            systems.extend(fitting.filter(|_| !matches!(axes, Axes::Degrees(_))).map(|system| {
                let name = system.as_ref().map_or("metres", MapSystem::name);
                let guess = format!("taking {shown} as {name}, which puts the trees on the terrain (see --crs)");
                (system, Some(guess))
            }));
        }
        let reading = |(system, guess): &(Option<MapSystem>, Option<String>), is_swapped: bool| {
            let middle = if is_swapped { DVec2::new(middle.y, middle.x) } else { middle };
            Reading { axes, is_swapped, conversion: self.map.conversion(system.as_ref(), middle), guess: guess.clone() }
        };
        let as_named = systems.iter().map(|system| reading(system, is_swapped != swap));
        let swapped = systems.iter().filter(|_| self.map.terrain.is_some() && !swap).map(|system| Reading {
            guess: Some(format!("swapping east and north in {shown}, which puts the trees on the terrain")),
            ..reading(system, !is_swapped)
        });
        as_named.chain(swapped).collect()
    }

    fn sample_on_map(&self, reading: &Reading) -> Vec<Option<DVec2>> {
        self.sheet.sample.iter().map(|row| reading.on_map(reading.place(row, self.marks).ok()?)).collect()
    }

    /// The likeliest of those that put the most trees on the terrain.
    fn best_on_terrain<'a>(&self, readings: &'a [Reading]) -> Option<&'a Reading> {
        self.map.terrain?;
        let count = |reading| {
            self.sample_on_map(reading).into_iter().flatten().filter(|at| self.map.is_on_terrain(*at)).count()
        };
        let counts: Vec<usize> = readings.iter().map(count).collect();
        let most = counts
            .iter()
            .copied()
            .max()
            .filter(|most| *most as f64 > LEAST_ON_TERRAIN * self.sheet.sample.len() as f64)?;
        counts.iter().position(|count| 2 * count > most).map(|at| &readings[at])
    }

    /// How many times as far apart trees are in `plain` as they are by their `degrees`.
    fn scale(&self, plain: &Reading, degrees: &Reading) -> Option<f64> {
        let both = self.sample_on_map(plain).into_iter().zip(self.sample_on_map(degrees));
        let both: Vec<(DVec2, DVec2)> = both.filter_map(|(plain, degrees)| plain.zip(degrees)).collect();
        let apart = both.iter().zip(both.iter().rev()).map(|(a, b)| DVec2::new(a.0.distance(b.0), a.1.distance(b.1)));
        let ratios: Vec<DVec2> =
            apart.filter(|it| it.y > TELLING_DISTANCE_M).map(|it| DVec2::splat(it.x / it.y)).collect();
        (!ratios.is_empty()).then(|| median(&ratios).x)
    }

    /// Without a terrain to go by.
    fn likeliest<'a>(&self, readings: &'a [Reading], notes: &mut Vec<String>) -> Result<&'a Reading> {
        let header = &self.sheet.names;
        let has_places =
            |reading: &&Reading| self.sheet.sample.iter().any(|row| reading.place(row, self.marks).is_ok());
        let Some(first) = readings.iter().find(has_places).or(readings.first()) else {
            bail!(
                "no coordinates among the columns {}; name them with --column x=NAME --column y=NAME",
                header.join(", ")
            );
        };
        if self.columns.is_ambiguous {
            let all: Vec<String> = self.columns.axes.iter().map(|axes| axes.shown(header)).collect();
            bail!("the coordinates are ambiguous ({}); choose with --column x=NAME --column y=NAME", all.join("; "));
        }
        let degrees =
            readings.iter().find(|it| it.is_degrees() && it.axes != first.axes && first.conversion.from.is_none());
        let Some(degrees) = degrees.filter(|it| self.scale(first, it).is_some_and(|scale| NOT_METRES.contains(&scale)))
        else {
            return Ok(first);
        };
        let [plain, shown] = [first, degrees].map(|reading| reading.axes.shown(header));
        notes.push(format!("{plain} are not metres, to judge by {shown} (to name their system: --crs)"));
        Ok(degrees)
    }

    /// With `swap`, east and north change places.
    pub fn choose(&self, swap: bool, notes: &mut Vec<String>) -> Result<Reading> {
        let readings: Vec<Reading> = self.columns.axes.iter().flat_map(|axes| self.readings(*axes, swap)).collect();
        let reading = self.best_on_terrain(&readings).map_or_else(|| self.likeliest(&readings, notes), Ok)?;
        let pairs = self.columns.axes.iter().filter(|axes| **axes != Axes::Polar).count();
        if pairs > 1 && !self.sheet.has_features() {
            let shown = reading.axes.shown(&self.sheet.names);
            notes.push(format!("taking {shown} as coordinates, of {pairs} pairs (see --column)"));
        }
        notes.extend(reading.guess.clone().into_iter().chain(reading.conversion.note()));
        Ok(reading.clone())
    }
}

/// Whether rows give the centre of their plot, from which an azimuth and a distance lead to each tree.
pub(super) fn are_plot_centres(sheet: &Sheet, columns: &Columns, reading: &Reading, marks: &[DecimalMark]) -> bool {
    let Some((azimuth, _)) = columns.get(Role::Azimuth).zip(columns.get(Role::Distance)) else { return false };
    // A tree that several censuses list shares its place only with itself.
    let tree = |row: &StringRecord| {
        Some((reading.place(row, marks).ok()?.to_array().map(f64::to_bits), row.get(azimuth)?.to_owned()))
    };
    let trees: HashSet<_> = sheet.sample.iter().filter_map(tree).collect();
    let places: HashSet<_> = trees.iter().map(|tree| tree.0).collect();
    2 * places.len() <= trees.len() || reading.axes == Axes::Polar || columns.is_given(Role::Distance)
}

/// From the centre of its plot to a tree, along X and Z. Subplots 2 to 4 lie as in the plots of the US Forest Service.
pub(super) fn from_centre(azimuth_deg: f32, distance_m: f32, subplot: Option<f32>) -> DVec2 {
    const TO_SUBPLOT_M: f32 = 120.0 * 0.3048;
    let toward = |bearing_deg: f32, length_m: f32| {
        let (east, north) = crate::math::sin_cos(bearing_deg.rem_euclid(360.0).to_radians());
        DVec2::new(east.into(), (-north).into()) * f64::from(length_m)
    };
    let subplot = subplot.filter(|number| [2.0, 3.0, 4.0].contains(number));
    toward(azimuth_deg, distance_m) + subplot.map_or(DVec2::ZERO, |number| toward((number - 2.0) * 120.0, TO_SUBPLOT_M))
}
