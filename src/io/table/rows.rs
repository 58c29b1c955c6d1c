//! The pass over a table's rows, which keeps those that are trees.

use super::cells::{DecimalMark, cell_measure, cell_point, has_several_points, is_blank};
use super::columns::{Columns, Role};
use super::places::{Reading, Unplaced};
use super::sheet::Sheet;
use super::status::{Life, Status, names_no_tree};
use super::units::Measure;
use crate::error::{Result, bail};
use crate::forest::Planting;
use crate::io::words::{self, WORDS};
use crate::tree::Form;
use csv::StringRecord;
use glam::DVec2;
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

const MAX_NAMES: usize = 100_000;

/// A species as a table names it.
#[derive(Debug)]
pub(in crate::io) struct Named {
    /// As it is first spelled. It is empty for rows that name none.
    pub name: String,
    /// What another column calls it.
    pub other_name: String,
    pub trees: usize,
}

/// Counts rows with one fault, and remembers the first.
#[derive(Default)]
pub(super) struct Faults(Vec<(String, usize, usize)>);

impl Faults {
    pub fn add(&mut self, offset: usize, fault: &str) {
        match self.0.iter_mut().find(|entry| entry.0 == fault) {
            Some(entry) => entry.1 += 1,
            None => self.0.push((fault.into(), 1, offset)),
        }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|fault| fault.1).sum()
    }

    pub fn describe(&self, sheet: &Sheet) -> impl Iterator<Item = String> {
        self.0.iter().map(|(fault, count, first)| {
            format!("{} {fault} (first on {})", crate::error::counted(*count, "row"), sheet.place_of(*first))
        })
    }
}

/// For each tree: its row's offset in the text, its place, its number in `species`, and its measures by role.
#[derive(Default)]
pub(super) struct Trees {
    pub offsets: Vec<usize>,
    pub places: Vec<DVec2>,
    pub kinds: Vec<u32>,
    pub measures: Vec<Measure>,
    pub species: Vec<Named>,
    /// Rows that are meant as trees and are none.
    pub skipped: Faults,
    /// Other rows that are worth a word.
    pub remarks: Faults,
}

impl Trees {
    /// Skips each tree for which `fault` gives a reason.
    pub fn skip(&mut self, fault: impl Fn(usize, DVec2) -> Option<String>) {
        let mut kept = vec![true; self.places.len()];
        for (tree, place) in self.places.iter().enumerate() {
            if let Some(fault) = fault(tree, *place) {
                self.skipped.add(self.offsets[tree], &fault);
                self.species[self.kinds[tree] as usize].trees -= 1;
                kept[tree] = false;
            }
        }
        fn keep<T>(values: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            values.retain(|_| kept.next() == Some(&true));
        }
        keep(&mut self.offsets, &kept);
        keep(&mut self.places, &kept);
        keep(&mut self.kinds, &kept);
        for measure in &mut self.measures {
            keep(&mut measure.values, &kept);
            keep(&mut measure.in_metres, &kept);
        }
    }
}

pub(super) struct Reader<'a> {
    sheet: &'a Sheet,
    columns: &'a Columns,
    reading: &'a Reading,
    marks: &'a [DecimalMark],
    measured: Vec<(Role, usize)>,
    /// The points hold the elevations.
    has_raised_points: bool,
    /// Each column that tells of life.
    statuses: Vec<Status>,
    /// The number of each spelling of a species, as written and plain; `None` where no tree stands.
    numbers: HashMap<String, Option<u32>>,
    name: String,
    trees: Trees,
}

pub(in crate::io) fn is_total(cell: &str) -> bool {
    const LONGEST: usize = 40;
    let words = || words::split(cell).into_iter().take_while(|word| !word.starts_with(char::is_numeric));
    cell.len() < LONGEST
        && cell.starts_with(char::is_alphabetic)
        && WORDS.list("columns.totals").has(&words().collect::<String>())
}

/// The same for all ways to type one name.
fn plain_name(name: &str) -> String {
    let name: String = name.nfkc().flat_map(char::to_lowercase).collect();
    name.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ")
}

impl<'a> Reader<'a> {
    pub fn new(sheet: &'a Sheet, columns: &'a Columns, reading: &'a Reading, marks: &'a [DecimalMark]) -> Self {
        let measured =
            Role::ALL[Role::Elevation as usize..].iter().filter_map(|&role| Some((role, columns.get(role)?)));
        let points = columns
            .get(Role::Point)
            .filter(|_| columns.get(Role::Elevation).is_none() && !columns.is_given(Role::Elevation));
        let mut points = points.into_iter().flat_map(|at| sheet.column(at)).filter_map(cell_point);
        Self {
            sheet,
            columns,
            reading,
            marks,
            measured: measured.collect(),
            has_raised_points: points.any(|point| point.elevation.is_some()),
            statuses: [Role::Status, Role::Condition]
                .iter()
                .filter_map(|it| Status::new(sheet, columns, *it))
                .collect(),
            numbers: HashMap::new(),
            name: String::new(),
            trees: Trees { measures: vec![Measure::default(); Role::ALL.len()], ..Trees::default() },
        }
    }

    /// With `has_units`, the first row holds those.
    pub fn read(mut self, has_units: bool, notes: &mut Vec<String>) -> Result<Trees> {
        let (sheet, mut is_units) = (self.sheet, has_units);
        // The first cell is usually the same kind of thing in every row, so it is judged only when it is new.
        let mut firsts = HashMap::<String, bool>::new();
        sheet.rows(|offset, row| {
            let first = row.iter().map(str::trim).find(|cell| !cell.is_empty()).unwrap_or_default();
            let stem = first.trim_end_matches(|letter: char| !letter.is_alphabetic());
            let sums_up = !stem.is_empty()
                && firsts.get(stem).copied().unwrap_or_else(|| {
                    firsts.extend((firsts.len() < MAX_NAMES).then(|| (stem.to_owned(), is_total(stem))));
                    is_total(stem)
                });
            if sums_up && !self.is_of_a_tree(row, first) {
                self.trees.remarks.add(offset, "left out as a total");
            } else if !std::mem::take(&mut is_units) {
                self.row(offset, row);
            }
            if self.trees.places.len() > Planting::MAX_TREES || self.numbers.len() > 2 * MAX_NAMES {
                bail!("the table has more than {} rows or {MAX_NAMES} species names", Planting::MAX_TREES);
            }
            Ok(())
        })?;
        notes.extend(self.statuses.iter().filter_map(|status| status.note(&sheet.names)));
        Ok(self.trees)
    }

    fn cell<'r>(&self, row: &'r StringRecord, role: Role) -> &'r str {
        self.columns.get(role).and_then(|at| row.get(at)).filter(|cell| !is_blank(cell)).unwrap_or_default().trim()
    }

    /// Whether a row names a species, or starts with a tag such as `SUM001`.
    fn is_of_a_tree(&self, row: &StringRecord, first: &str) -> bool {
        let names = [Role::Genus, Role::Species].map(|role| self.cell(row, role));
        let is_tag = first.ends_with(char::is_numeric) && !first.contains(' ');
        is_tag || names.iter().any(|name| name.starts_with(char::is_alphabetic) && !is_total(name))
    }

    /// Whether a row without a place is the header again, or a line of text.
    fn is_remark(&self, row: &StringRecord) -> bool {
        let is_header = row.iter().zip(&self.sheet.names).all(|(cell, name)| cell.trim().eq_ignore_ascii_case(name));
        let is_text = row.iter().skip(1).all(|cell| cell.trim().is_empty()) && row[0].trim().contains(' ');
        is_header || row.iter().all(is_blank) || is_text && cell_point(&row[0]).is_none()
    }

    fn row(&mut self, offset: usize, row: &StringRecord) {
        let is_long = row.iter().skip(self.sheet.names.len()).any(|extra| !extra.trim().is_empty());
        let place = match self.reading.place(row, self.marks) {
            Err(_) if self.is_remark(row) => {
                return self.trees.remarks.add(offset, "left out as a heading or a remark");
            }
            _ if is_long => {
                Err("skipped for more cells than the header has, as an unquoted separator in a name or number gives")
            }
            Err(Unplaced::Missing) => Err("skipped because a coordinate is missing"),
            Err(Unplaced::Unreadable) => Err("skipped because a coordinate is not a number in range"),
            Ok(place) => Ok(place),
        };
        let place = match place {
            Ok(place) => place,
            Err(fault) => return self.trees.skipped.add(offset, fault),
        };
        let life = self.statuses.iter_mut().map(|status| status.of(row)).max().unwrap_or(Life::Alive);
        let Some(kind) = self.species(row).filter(|_| life != Life::Gone) else {
            return self.trees.skipped.add(offset, "skipped because no tree stands there");
        };
        self.trees.species[kind as usize].trees += 1;
        self.trees.offsets.push(offset);
        self.trees.places.push(place);
        self.trees.kinds.push(kind);
        self.measure(offset, row);
        if has_several_points(self.cell(row, Role::Point)) {
            self.trees.remarks.add(offset, "kept with only the first of several points");
        }
        if life == Life::Dead {
            let forms = &mut self.trees.measures[Role::Form as usize].values;
            forms.resize(self.trees.places.len(), f32::NAN);
            forms[self.trees.places.len() - 1] =
                Form::ALL.iter().position(|form| *form == Form::Dead).unwrap_or_default() as f32;
        }
    }

    fn measure(&mut self, offset: usize, row: &StringRecord) {
        for &(role, at) in &self.measured {
            let text = row.get(at).unwrap_or_default();
            let form = || Form::ALL.iter().position(|form| form.name().eq_ignore_ascii_case(text.trim()));
            let (measure, expected) = match role {
                Role::Form => (form().map(|number| (number as f64, None)), "open, edge, stand, shaded or dead"),
                _ => (cell_measure(text, self.marks[at]).filter(|measure| measure.0.abs() < 1e30), "a number"),
            };
            if measure.is_none() && !is_blank(text) {
                self.trees
                    .remarks
                    .add(offset, &format!("kept without {}, which is not {expected}", self.sheet.names[at]));
            }
            self.trees.measures[role as usize].push(measure);
        }
        if self.has_raised_points {
            let elevation = cell_point(self.cell(row, Role::Point)).and_then(|point| point.elevation);
            self.trees.measures[Role::Elevation as usize].push(elevation.map(|elevation| (elevation, None)));
        }
    }

    /// `None` if its name says that no tree stands there.
    fn species(&mut self, row: &StringRecord) -> Option<u32> {
        let [genus, species, other] = [Role::Genus, Role::Species, Role::OtherName].map(|role| self.cell(row, role));
        let has_genus = species.split_once(' ').is_some_and(|parts| parts.0.eq_ignore_ascii_case(genus));
        self.name.clear();
        if !has_genus && !species.strip_prefix(genus).is_some_and(|rest| rest.starts_with(' ')) {
            self.name.extend([genus, if genus.is_empty() || species.is_empty() { "" } else { " " }]);
        }
        self.name.push_str(if self.name.is_empty() && species.is_empty() { other } else { species });
        if let Some(kind) = self.numbers.get(&self.name) {
            return *kind;
        }
        // The names of files keep their case.
        let is_file = super::matching::is_tree_file(&self.name);
        let plain = if is_file { self.name.clone() } else { plain_name(&self.name) };
        let kind = *self.numbers.entry(plain).or_insert_with(|| {
            (is_file || !names_no_tree(&self.name)).then(|| {
                self.trees.species.push(Named { name: self.name.clone(), other_name: other.into(), trees: 0 });
                self.trees.species.len() as u32 - 1
            })
        });
        self.numbers.insert(self.name.clone(), kind);
        kind
    }
}
