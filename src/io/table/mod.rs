//! Tables of trees, as people keep them.

mod columns;
mod matching;
mod sheet;
mod units;

pub(super) use columns::Role;
pub(super) use matching::choose_sources;
pub(super) use sheet::{Sheet, cell_number};

use super::file::{self, LARGE_BYTES};
use super::source::TreeSource;
use super::utm::Zone;
use crate::error::{Error, Result, bail, suggestion};
use crate::forest::{Placement, Planting, bounds};
use crate::tree::Form;
use columns::Columns;
use glam::DVec2;
use rayon::prelude::*;
use sheet::{cell_degrees, is_blank};
use std::collections::HashMap;
use std::path::PathBuf;

const MAX_NAMES: usize = 100_000;

/// A table of trees, with what it may fail to say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TableSource {
    /// The file.
    pub path: PathBuf,
    /// Each a meaning, such as `x` or `height`, and the name of its column. That may end in a unit: `DIA:in`.
    pub columns: Vec<(String, String)>,
    /// Each a name in the table, or the genus that names start with, and the tree to show for it.
    pub species_map: Vec<(String, TreeSource)>,
    /// Trees that rows may name, besides the built-in ones. They also stand in for rows that match none.
    pub species: Vec<TreeSource>,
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
    /// Each species name with its count. Rows that name none have an empty one.
    pub(super) names: Vec<(String, usize)>,
    /// By role: nothing if there is no such column, else each tree's value in metres or degrees, or NaN.
    values: Vec<Vec<f32>>,
    skipped: usize,
}

impl TableSource {
    /// A source with nothing overridden.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Reads it. Longitude and latitude become UTM.
    ///
    /// # Errors
    /// If it has no coordinates or ambiguous ones, no row with a place, or more than 50,000,000 rows.
    pub fn load(&self, notes: &mut Vec<String>) -> Result<Table> {
        self.load_on(None, notes)
    }

    /// With `ground`, degrees go to the UTM zone in which they lie on it.
    pub(super) fn load_on(&self, ground: Option<[DVec2; 2]>, notes: &mut Vec<String>) -> Result<Table> {
        let (text, mut own) = (file::read_text(&self.path, LARGE_BYTES)?, Vec::new());
        let table = Table::parse(text, &self.columns, ground, &mut own);
        notes.extend(own.into_iter().map(|note| format!("{}: {note}", self.path.display())));
        table.map_err(|error| error.in_file(&self.path))
    }
}

/// Counts rows with one fault, and remembers the first.
#[derive(Default)]
struct Faults(Vec<(String, usize, usize)>);

impl Faults {
    fn add(&mut self, offset: usize, fault: std::fmt::Arguments) {
        let fault = fault.to_string();
        match self.0.iter_mut().find(|entry| entry.0 == fault) {
            Some(entry) => entry.1 += 1,
            None => self.0.push((fault, 1, offset)),
        }
    }

    fn describe(&self, sheet: &Sheet) -> impl Iterator<Item = String> {
        self.0.iter().map(|(fault, count, first)| {
            format!(
                "{count} {} {fault} (first on line {})",
                if *count == 1 { "row" } else { "rows" },
                sheet.line_of(*first)
            )
        })
    }
}

fn keep<T>(values: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    values.retain(|_| kept.next() == Some(&true));
}

impl Table {
    fn parse(
        text: String,
        given: &[(String, String)],
        ground: Option<[DVec2; 2]>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let sheet =
            Sheet::new(text, |names| names.len() < 2000 && Columns::new(names, given, &mut Vec::new()).is_ok())?;
        let mut columns = Columns::new(&sheet.names, given, notes)?;
        let has_units = columns.take_units(&sheet.row_at(sheet.body));
        let axes = columns.axes().unwrap_or([Role::X, Role::Z]);
        let degrees = axes[0] == Role::Longitude;
        let limit = if degrees { DVec2::new(360.0, 85.0) } else { DVec2::splat(Placement::MAX_COORDINATE_M) };
        let coordinate = if degrees { cell_degrees } else { cell_number };
        let height = columns
            .get(Role::Elevation)
            .or_else(|| columns.get(Role::Z).filter(|&at| axes[1] != Role::Z && columns.get(Role::Height) != Some(at)));
        let measured = Role::ALL[Role::Height as usize..].iter().map(|&role| (role, columns.get(role)));
        let measured: Vec<(Role, usize)> =
            measured.chain([(Role::Elevation, height)]).filter_map(|it| Some((it.0, it.1?))).collect();

        let (mut offsets, mut places, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        let (mut values, mut names) = (vec![Vec::new(); Role::ALL.len()], Vec::<(String, usize)>::new());
        let (mut numbers, mut name) = (HashMap::<String, u32>::new(), String::new());
        let (mut skipped, mut odd) = (Faults::default(), Faults::default());
        sheet.rows(|offset, row| {
            let cell = |role: Role| columns.get(role).and_then(|at| row.get(at)).unwrap_or_default().trim();
            if has_units && offset == sheet.body {
                return Ok(());
            }
            if row.len() > sheet.names.len() && row.iter().skip(sheet.names.len()).any(|extra| !extra.trim().is_empty())
            {
                skipped.add(
                    offset,
                    format_args!(
                        "skipped for more cells than the header has, as an unquoted separator in a name or number gives"
                    ),
                );
                return Ok(());
            }
            let place = coordinate(cell(axes[0])).zip(coordinate(cell(axes[1]))).map(DVec2::from);
            let Some(place) = place.filter(|place| place.abs().cmple(limit).all()) else {
                let cause =
                    if axes.iter().any(|axis| is_blank(cell(*axis))) { "missing" } else { "not a number in range" };
                skipped.add(offset, format_args!("skipped because a coordinate is {cause}"));
                return Ok(());
            };
            for &(role, at) in &measured {
                let text = row.get(at).unwrap_or_default();
                let form = || Form::ALL.iter().position(|form| form.name().eq_ignore_ascii_case(text.trim()));
                let (number, expected) = match role {
                    Role::Form => (form().map(|number| number as f64), "open, edge, stand, shaded or dead"),
                    _ => (cell_number(text).filter(|number| number.abs() < 1e30), "a number"),
                };
                if number.is_none() && !is_blank(text) {
                    odd.add(offset, format_args!("kept without {}, which is not {expected}", sheet.names[at]));
                }
                values[role as usize].push(number.map_or(f32::NAN, |number| number as f32));
            }
            let [genus, species] = [Role::Genus, Role::Species]
                .map(|role| Some(cell(role)).filter(|it| !is_blank(it)).unwrap_or_default());
            name.clear();
            if !species.strip_prefix(genus).is_some_and(|rest| rest.starts_with(' ')) {
                name.extend([genus, if genus.is_empty() || species.is_empty() { "" } else { " " }]);
            }
            name.push_str(species);
            let kind = numbers.get(&name).copied().unwrap_or_else(|| {
                names.push((name.clone(), 0));
                *numbers.entry(name.clone()).or_insert(names.len() as u32 - 1)
            });
            names[kind as usize].1 += 1;
            offsets.push(offset);
            places.push(place);
            kinds.push(kind);
            if places.len() > Planting::MAX_TREES || names.len() > MAX_NAMES {
                bail!("the table has more than {} rows or {MAX_NAMES} species names", Planting::MAX_TREES);
            }
            Ok(())
        })?;
        if places.is_empty() {
            bail!(
                "the table has no trees{}",
                skipped.describe(&sheet).map(|fault| format!("; {fault}")).collect::<String>()
            );
        }
        // Among places that are far from it, 0, 0 stands for none.
        let is_far = |place: &&DVec2| place.abs().max_element() > if degrees { 1.0 } else { 1e5 };
        let zeros = places.iter().filter(|place| **place == DVec2::ZERO).count();
        if zeros > 0 && zeros < places.len() && zeros + places.iter().filter(is_far).count() == places.len() {
            let kept: Vec<bool> = places.iter().map(|place| *place != DVec2::ZERO).collect();
            for tree in (0..kept.len()).filter(|&tree| !kept[tree]) {
                skipped.add(offsets[tree], format_args!("skipped for lying at 0, 0, far from all others"));
                names[kinds[tree] as usize].1 -= 1;
            }
            keep(&mut offsets, &kept);
            keep(&mut places, &kept);
            keep(&mut kinds, &kept);
            values.iter_mut().for_each(|values| keep(values, &kept));
        }
        notes.extend(skipped.describe(&sheet).chain(odd.describe(&sheet)));
        notes.extend(columns.size_hint(&sheet.names, &values[Role::Elevation as usize]));
        to_scene(&mut places, axes, columns.unit_m(axes[0]), ground, notes);
        units::convert(&mut values, &columns, &sheet.names, notes);
        let used =
            axes.into_iter().chain([Role::Species, Role::Genus]).filter_map(|role| Some((role, columns.get(role)?)));
        let columns = used.chain(measured).map(|(role, at)| (role.name(), sheet.names[at].clone())).collect();
        Ok(Self {
            sheet,
            columns,
            offsets,
            places,
            kinds,
            names,
            values,
            skipped: skipped.0.iter().map(|fault| fault.1).sum(),
        })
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
        self.names
            .iter()
            .filter(|entry| !entry.0.is_empty() && entry.1 > 0)
            .map(|(name, count)| (name.as_str(), *count))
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

/// Turns the two coordinates of each row into X and Z.
fn to_scene(
    places: &mut [DVec2],
    axes: [Role; 2],
    unit_m: Option<f64>,
    ground: Option<[DVec2; 2]>,
    notes: &mut Vec<String>,
) {
    let [low, high] = bounds(&*places);
    // No stand is a few decimetres wide, least of all so far from its origin.
    let tiny = (high - low).max_element() < 0.3 && high != low && low.abs().min_element() > 0.5 && places.len() > 2;
    let guessed = axes[1] == Role::Y && unit_m.is_none() && tiny && low.x.abs() <= 180.0 && low.y.abs() <= 85.0;
    let flip = DVec2::new(1.0, if axes[1] == Role::Z { 1.0 } else { -1.0 });
    if axes[0] != Role::Longitude && !guessed {
        // Adding 0 turns -0 into 0.
        return places.iter_mut().for_each(|place| *place = *place * flip * unit_m.unwrap_or(1.0) + 0.0);
    }
    let zone = Zone::nearest(places[places.len() / 2], ground);
    notes.push(format!(
        "{}converting longitude and latitude to {zone}",
        if guessed { "x and y look like degrees; " } else { "" }
    ));
    places.par_iter_mut().for_each(|place| *place = zone.project(*place) * flip);
}
