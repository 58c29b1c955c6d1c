//! Tables of trees, as people keep them.

mod cells;
mod columns;
mod features;
mod matching;
mod name;
mod places;
mod rows;
mod sheet;
mod status;
mod strays;
mod units;

pub use cells::DecimalMark;
pub(super) use cells::{cell_number, marked_number};
pub(super) use columns::Role;
pub(super) use features::is_geojson;
pub(super) use matching::choose_sources;
pub(super) use rows::is_total;
pub(super) use sheet::Sheet;

use super::file::{self, LARGE_BYTES};
use super::map::SceneMap;
use super::{LengthUnit, MapSystem, TreeSource};
use crate::error::{Error, Result, bail, counted, suggestion};
use crate::forest::bounds;
use cells::{cell_point, is_blank};
use columns::{Axes, Columns};
use glam::DVec2;
use places::{Evidence, Reading};
use rayon::prelude::*;
use rows::{Named, Trees};
use std::path::PathBuf;

/// A table of trees, with what it may fail to say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TableSource {
    /// The file.
    pub path: PathBuf,
    /// Each a meaning, such as `x` or `height`, and the name of its column. That may end in a unit: `DIA:in`.
    /// With the name `none`, no column has that meaning.
    pub columns: Vec<(String, String)>,
    /// Each a name in the table, or the genus that names start with, and the tree to show for it.
    pub species_map: Vec<(String, TreeSource)>,
    /// Trees that rows may name, besides the built-in ones. They also stand in for rows that match none.
    pub species: Vec<TreeSource>,
    /// The map system of its coordinates, if it names none.
    pub crs: Option<MapSystem>,
    /// What tells `1,234` and `1.234` apart, instead of its other numbers.
    pub decimal: Option<DecimalMark>,
    /// Its east and north change places.
    pub swap_axes: bool,
}

/// The rows of a table that have a place.
#[derive(Debug)]
pub struct Table {
    sheet: Sheet,
    columns: Vec<(&'static str, String)>,
    /// For each tree: its row's offset in the text, its X and Z, and its number in `names`.
    offsets: Vec<usize>,
    pub(super) places: Vec<DVec2>,
    pub(super) kinds: Vec<u32>,
    pub(super) names: Vec<Named>,
    /// By role: nothing if there is no such column, else each tree's value in metres or degrees, or NaN.
    values: Vec<Vec<f32>>,
    skipped: usize,
    /// The trees that stand far from the rest, in order.
    strays: Vec<usize>,
    units: Vec<(Role, LengthUnit)>,
    unused: Vec<String>,
    reading: Reading,
}

impl TableSource {
    /// A source with nothing overridden.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Reads it. Its places become metres; longitude and latitude, and maps that are not true to scale, become UTM.
    ///
    /// # Errors
    /// If it has no coordinates or ambiguous ones, no row with a place, or more than 50,000,000 rows.
    pub fn load(&self, notes: &mut Vec<String>) -> Result<Table> {
        self.load_on(&mut SceneMap::default(), notes)
    }

    /// Brings it onto `map`, which takes the table's own system if it has none yet.
    pub(super) fn load_on(&self, map: &mut SceneMap, notes: &mut Vec<String>) -> Result<Table> {
        let (text, mut own) = (file::read_text(&self.path, LARGE_BYTES)?, Vec::new());
        let table = self.parse(text, map, &mut own);
        notes.extend(own.into_iter().map(|note| format!("{}: {note}", self.path.display())));
        table.inspect(|table| map.adopt(&table.reading.conversion)).map_err(|error| error.in_file(&self.path))
    }

    /// Its cells and columns, and the map system that it names.
    fn open(&self, text: String, notes: &mut Vec<String>) -> Result<(Sheet, Columns, Option<MapSystem>)> {
        /// No header is longer, and it takes time to find out.
        const LONGEST_HEADER: usize = 2000;
        let mut given = self.columns.clone();
        let (sheet, system) = if is_geojson(&text) || file::extension(&self.path) == "geojson" {
            given.insert(0, (Role::Point.name().into(), features::GEOMETRY.into()));
            features::parse(&text)?
        } else {
            let has_axes =
                |names: &[String]| Columns::new(names, &given, &mut Vec::new()).is_ok_and(|it| !it.axes.is_empty());
            (Sheet::new(text, |names| names.len() < LONGEST_HEADER && has_axes(names))?, None)
        };
        let mut columns = Columns::new(&sheet.names, &given, notes)?;
        columns.look_into(&sheet, notes);
        let srid = columns.axes.iter().find_map(|axes| match axes {
            Axes::Point(column) => sheet.column(column.at).find_map(cell_point)?.srid,
            _ => None,
        });
        let system = system.or(srid.map(str::parse).transpose()?);
        let system = system.map_or_else(|| MapSystem::beside(&self.path), |system| Ok(Some(system)))?;
        Ok((sheet, columns, MapSystem::own_or(system, self.crs.clone())))
    }

    fn parse(&self, text: String, map: &SceneMap, notes: &mut Vec<String>) -> Result<Table> {
        let (sheet, mut columns, stated) = self.open(text, notes)?;
        let has_units = columns.take_units(&sheet.row_at(sheet.body));
        let of_axes =
            columns.axes.iter().filter(|axes| matches!(axes, Axes::Map(_) | Axes::Scene(_))).flat_map(|it| it.roles());
        let measured =
            Role::ALL[Role::Elevation as usize..].iter().chain([&Role::Z]).filter_map(|role| columns.get(*role));
        let (marks, doubt) = sheet.marks(&of_axes.map(|it| it.1.at).chain(measured).collect::<Vec<_>>(), self.decimal);
        notes.extend(doubt.map(|it| format!("taking {} (to say otherwise: --decimal point|comma)", it.taken)));
        let evidence = Evidence { sheet: &sheet, columns: &columns, marks: &marks, stated: stated.as_ref(), map };
        let reading = evidence.choose(self.swap_axes, notes)?;
        columns.settle(reading.axes);
        if !places::are_plot_centres(&sheet, &columns, &reading, &marks) {
            [Role::Azimuth, Role::Distance, Role::Subplot].into_iter().for_each(|role| columns.release(role));
        }

        let mut trees = rows::Reader::new(&sheet, &columns, &reading, &marks).read(has_units, notes)?;
        // What `sylva plant` wrote is meant as it stands.
        let is_surveyed = columns.get(Role::GrowSeed).is_none();
        let strays = bring_onto_map(&mut trees, &reading, map, is_surveyed);
        if trees.places.is_empty() {
            let faults: String = trees.skipped.describe(&sheet).map(|fault| format!("; {fault}")).collect();
            bail!("the table has no trees{faults}");
        }
        notes.extend(trees.skipped.describe(&sheet).chain(trees.remarks.describe(&sheet)));
        let Trees { offsets, places, kinds, measures, species, skipped, .. } = trees;
        notes.extend(columns.size_hint(&sheet.names, &measures[Role::Elevation as usize].values));
        let system = reading.conversion.from.as_ref();
        let map_unit = system.and_then(|system| system.height_unit.or(system.unit())).unwrap_or(LengthUnit::Metre);
        let converter = units::Converter {
            sheet: &sheet,
            columns: &columns,
            measures,
            offsets: &offsets,
            notes,
            units: Vec::new(),
        };
        let (values, units) = converter.run(map_unit);
        let used = Role::ALL.iter().filter_map(|role| Some((role.name(), sheet.names[columns.get(*role)?].clone())));
        let mut table = Table {
            columns: used.collect(),
            unused: columns.unused(&sheet.names).map(String::from).collect(),
            skipped: skipped.count(),
            names: species,
            sheet,
            offsets,
            places,
            kinds,
            values,
            strays,
            units,
            reading,
        };
        table.leave_plot_centres(notes);
        Ok(table)
    }
}

/// Turns the places of `trees` into X and Z, and skips those that have none. Returns the strays that are kept.
fn bring_onto_map(trees: &mut Trees, reading: &Reading, map: &SceneMap, may_have_mistakes: bool) -> Vec<usize> {
    // Among places that are far from it, 0, 0 stands for none.
    let is_far = |place: &DVec2| place.abs().max_element() > if reading.is_degrees() { 1.0 } else { 1e5 };
    if trees.places.iter().all(|place| *place == DVec2::ZERO || is_far(place)) && trees.places.iter().any(is_far) {
        trees.skip(|_, place| (place == DVec2::ZERO).then(|| "skipped for lying at 0, 0, far from all others".into()));
    }
    trees.places.par_iter_mut().for_each(|place| *place = reading.to_scene(*place).unwrap_or(DVec2::NAN));
    trees.skip(|_, place| place.is_nan().then(|| "skipped for lying too far from the others for one map".into()));
    let find = |places: &[DVec2]| {
        let mut strays = strays::find(places);
        strays.retain(|stray| !map.is_on_terrain(places[stray.tree] * DVec2::new(1.0, -1.0)));
        strays
    };
    let mut strays = find(&trees.places);
    let nearest_km = |strays: &[strays::Stray]| strays.iter().map(|it| it.distance_m / 1e3).fold(f64::MAX, f64::min);
    if may_have_mistakes && strays.iter().any(|stray| stray.is_mistake) {
        strays.retain(|stray| stray.is_mistake);
        let fault = format!("skipped for lying {:.0} km from the rest", nearest_km(&strays));
        trees.skip(|tree, _| strays.binary_search_by_key(&tree, |stray| stray.tree).ok().map(|_| fault.clone()));
        strays = find(&trees.places);
    }
    let remark = format!("kept {:.1} km from the rest, where the camera does not look", nearest_km(&strays));
    strays.iter().for_each(|stray| trees.remarks.add(trees.offsets[stray.tree], &remark));
    strays.iter().map(|stray| stray.tree).collect()
}

impl Table {
    /// Moves each tree from the centre of its plot by its azimuth and distance.
    fn leave_plot_centres(&mut self, notes: &mut Vec<String>) {
        let (azimuths, mut moved) = (&self.values[Role::Azimuth as usize], 0);
        // Foresters in central Europe count 400 gon to the circle.
        let is_gon = azimuths.iter().any(|azimuth| *azimuth > 360.0 && *azimuth <= 400.0);
        let to_deg = if is_gon { 0.9 } else { 1.0 };
        for tree in 0..azimuths.len() {
            let polar = self
                .value(Role::Azimuth, tree)
                .zip(self.value(Role::Distance, tree).filter(|it| (0.0..1e4).contains(it)));
            if let Some((azimuth, distance_m)) = polar {
                let offset = places::from_centre(azimuth * to_deg, distance_m, self.value(Role::Subplot, tree));
                self.places[tree] += offset;
                moved += 1;
            }
        }
        let (trees, unit) = (counted(moved, "tree"), if is_gon { "gon" } else { "degrees" });
        notes.extend((moved > 0).then(|| {
            format!("placing {trees} by azimuth in {unit} and distance from their plot's centre (see --column)")
        }));
    }

    /// How many trees it has.
    pub fn trees(&self) -> usize {
        self.places.len()
    }

    /// How many rows had no usable place.
    pub fn skipped_rows(&self) -> usize {
        self.skipped
    }

    /// Each species as the table names it, with its count.
    pub fn species(&self) -> impl Iterator<Item = (&str, usize)> {
        self.names.iter().filter(|it| !it.name.is_empty() && it.trees > 0).map(|it| (it.name.as_str(), it.trees))
    }

    /// Each meaning that is a length, with the unit that its column was taken in. A cell may name its own.
    pub fn units(&self) -> impl Iterator<Item = (&'static str, LengthUnit)> {
        self.units.iter().map(|(role, unit)| (role.name(), *unit))
    }

    /// The names of the columns that have no meaning.
    pub fn unused_columns(&self) -> impl Iterator<Item = &str> {
        self.unused.iter().map(String::as_str)
    }

    /// The map system that its coordinates were taken in, if they are not plain metres.
    pub fn file_system(&self) -> Option<&MapSystem> {
        self.reading.conversion.from.as_ref()
    }

    /// The one on which X and -Z are metres east and north.
    pub fn scene_system(&self) -> Option<&MapSystem> {
        self.reading.conversion.scene_system()
    }

    /// Whether a tree stands so far from the rest that a view should leave it out.
    pub fn is_stray(&self, tree: usize) -> bool {
        self.strays.binary_search(&tree).is_ok()
    }

    /// Each meaning that was found, with the name of its column.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.columns.iter().map(|(role, name)| (*role, name.as_str()))
    }

    /// The least and greatest X and Z of its trees.
    pub fn extent(&self) -> [DVec2; 2] {
        bounds(&self.places)
    }

    /// Each column's name with one tree's cell, or nothing past the last tree.
    pub fn row(&self, tree: usize) -> Vec<(&str, String)> {
        let cells = self.offsets.get(tree).map_or(Vec::new(), |offset| self.sheet.row_at(*offset));
        self.sheet.names.iter().map(String::as_str).zip(cells).collect()
    }

    /// Each tree's cell in the column of this name or meaning: a number, text, or `None` for a blank. `height` gives
    /// metres, with those that were estimated.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn cells(&self, column: &str) -> Result<Vec<Option<crate::Value>>> {
        let (names, wanted) = (&self.sheet.names, column.to_lowercase());
        if wanted == Role::Height.name() && !self.values[Role::Height as usize].is_empty() {
            let height = |tree| self.value(Role::Height, tree).map(|metres| crate::Value::Number(metres.into()));
            return Ok((0..self.trees()).map(height).collect());
        }
        let by_role = || {
            self.columns().find(|entry| entry.0 == wanted).and_then(|entry| names.iter().position(|it| it == entry.1))
        };
        let at = names.iter().position(|name| name.to_lowercase() == wanted).or_else(by_role).ok_or_else(|| {
            let hint = suggestion(column, names.iter().map(String::as_str));
            Error::invalid(format!("there is no column {column} among {}{hint}", names.join(", ")))
        })?;
        let mut cells = Vec::with_capacity(self.trees());
        self.sheet.rows(|offset, row| {
            if self.offsets.get(cells.len()) == Some(&offset) {
                let value = |cell: &str| {
                    cell_number(cell).map_or_else(|| crate::Value::Text(cell.trim().into()), crate::Value::Number)
                };
                cells.push(row.get(at).filter(|cell| !is_blank(cell)).map(value));
            }
            Ok(())
        })?;
        Ok(cells)
    }

    pub(super) fn value(&self, role: Role, tree: usize) -> Option<f32> {
        self.values[role as usize].get(tree).copied().filter(|value| !value.is_nan())
    }

    /// The first tree's cell, as text.
    pub(super) fn first_cell(&self, role: Role) -> Option<String> {
        let name = self.columns().find(|entry| entry.0 == role.name())?.1;
        self.row(0).into_iter().find(|cell| cell.0 == name).map(|cell| cell.1)
    }
}
