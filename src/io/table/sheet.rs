//! Text with a header and rows, whatever separates its cells and whatever stands above the header.

use super::cells::{DecimalMark, cell_number, cell_point, doubtful_mark, is_all_nines};
use crate::error::{Error, Result, bail};
use crate::io::file::line_of;
use csv::StringRecord;

/// A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b",;\t| ";
const MAX_TITLE_LINES: usize = 100;
pub(super) const MAX_COLUMNS: usize = 16_384;
/// What a column holds is judged by so many rows.
const SAMPLE_ROWS: usize = 1000;

#[derive(Debug)]
pub(in crate::io) struct Sheet {
    text: String,
    separator: u8,
    /// In a file with no header, the columns' numbers.
    pub names: Vec<String>,
    /// The offset of the first row.
    pub body: usize,
    /// The first rows.
    pub sample: Vec<StringRecord>,
    /// If it was made from a GeoJSON file: for each line, the number of its feature.
    features: Vec<usize>,
}

/// A number such as `1,234`.
pub(in crate::io) struct Doubt {
    /// How it was read.
    pub taken: String,
    /// The file's other numbers do not settle it.
    pub is_guess: bool,
}

/// How many numbers a cell holds.
fn numbers_in(cell: &str) -> usize {
    cell_number(cell).map_or_else(|| 2 * usize::from(cell_point(cell).is_some()), |_| 1)
}

/// The mark that most of `cells` show.
fn usual_mark<'a>(cells: impl Iterator<Item = &'a str>) -> Option<DecimalMark> {
    let votes = cells.filter_map(DecimalMark::shown_by).map(|mark| if mark == DecimalMark::Comma { 1 } else { -1 });
    votes.reduce(|a, b| a + b).map(|commas| if commas > 0 { DecimalMark::Comma } else { DecimalMark::Point })
}

/// Calls `visit` with each row's offset and cells, until it returns false.
fn split(text: &str, separator: u8, mut visit: impl FnMut(usize, &StringRecord) -> Result<bool>) -> Result<()> {
    let mut row = StringRecord::new();
    if separator != b' ' {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        while reader.read_record(&mut row).map_err(|error| Error::invalid(error.to_string()))? {
            if !visit(row.position().map_or(0, |at| at.byte() as usize), &row)? {
                break;
            }
        }
        return Ok(());
    }
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        row.clear();
        for (index, piece) in line.split('"').enumerate() {
            if index % 2 == 1 { row.push_field(piece) } else { row.extend(piece.split_ascii_whitespace()) }
        }
        if !visit(offset, &row)? {
            break;
        }
        offset += line.len();
    }
    Ok(())
}

fn first_row(text: &str, separator: u8) -> Vec<String> {
    let mut cells = Vec::new();
    let _ = split(text, separator, |_, row| {
        cells = row.iter().take(MAX_COLUMNS + 1).map(|cell| cell.trim().trim_matches('"').to_owned()).collect();
        Ok(false)
    });
    cells
}

impl Sheet {
    /// The header is the first line that passes `is_header` and has numbers under it, or else the last line before
    /// the first row of numbers.
    pub fn new(text: String, is_header: impl Fn(&[String]) -> bool) -> Result<Self> {
        let lines =
            text.split_inclusive('\n').scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
        let lines: Vec<(usize, &str)> =
            lines.filter(|(_, line)| !line.trim().is_empty()).take(MAX_TITLE_LINES).collect();
        let header = |at: usize, separator| first_row(lines[at].1.trim_start_matches('#'), separator);
        let numbers = |at: usize, separator| {
            lines.get(at).map_or(0, |line| first_row(line.1, separator).iter().map(|cell| numbers_in(cell)).sum())
        };
        let tries = || (0..lines.len()).flat_map(|at| SEPARATORS.map(|separator| (at, separator)));
        let named = tries().filter(|&(at, separator)| is_header(&header(at, separator)));
        // A title may mention x and y too, but the true header is nearer to the rows.
        let named = named.max_by_key(|&(at, separator)| {
            (
                (at + 1..at + 4).any(|row| numbers(row, separator) > 1),
                separator != b' ',
                numbers(at + 1, separator) > 1,
                usize::MAX - at,
            )
        });
        let guessed = || {
            let first = tries().find(|&(at, separator)| numbers(at, separator) > 1)?.0;
            let separator =
                SEPARATORS.into_iter().rev().max_by_key(|&it| (numbers(first, it) > 1, it != b' ', it != b','))?;
            Some((first.checked_sub(1).filter(|&at| header(at, separator).len() > 1), first, separator))
        };
        let Some((at, first, separator)) = named.map(|(at, separator)| (Some(at), at + 1, separator)).or_else(guessed)
        else {
            bail!("not a table: its first {MAX_TITLE_LINES} lines have no row with two numbers");
        };
        let numbered = || (1..=header(first, separator).len()).map(|number| number.to_string()).collect();
        let mut names = at.map_or_else(numbered, |at| header(at, separator));
        if names.len() > MAX_COLUMNS {
            bail!("the table has more than {MAX_COLUMNS} columns");
        }
        // R writes no name over its row numbers.
        let row = lines.get(first).map_or(Vec::new(), |line| first_row(line.1, separator));
        if row.len() == names.len() + 1 && lines[first].1.starts_with("\"1\"") {
            names.insert(0, String::new());
        }
        let body = lines.get(first).map_or(text.len(), |line| line.0);
        Self { text, separator, names, body, sample: Vec::new(), features: Vec::new() }.sampled()
    }

    /// Of lines with commas and no header, and the number of the feature that each came from.
    pub fn of_features(text: String, names: Vec<String>, features: Vec<usize>) -> Result<Self> {
        Self { text, separator: b',', names, body: 0, sample: Vec::new(), features }.sampled()
    }

    pub fn has_features(&self) -> bool {
        !self.features.is_empty()
    }

    fn sampled(mut self) -> Result<Self> {
        split(&self.text[self.body..], self.separator, |_, row| {
            self.sample.push(row.clone());
            Ok(self.sample.len() < SAMPLE_ROWS)
        })?;
        Ok(self)
    }

    /// The sample's cells in one column that are not blank.
    pub fn column(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample
            .iter()
            .filter_map(move |row| row.get(at))
            .map(str::trim)
            .filter(|cell| !super::cells::is_blank(cell))
    }

    /// The decimal mark of a column in which each number is whole or doubtful, if the whole ones tell.
    /// `shown` are the marks that the file's other columns show.
    fn mark_by_whole_numbers(&self, at: usize, shown: &[Option<DecimalMark>]) -> Option<DecimalMark> {
        let doubtful = self.column(at).filter(|cell| doubtful_mark(cell).is_some());
        let written = doubtful.clone().find_map(doubtful_mark).filter(|mark| !shown.contains(&Some(*mark)))?;
        let whole = self.column(at).filter_map(|cell| cell.parse::<i16>().ok()).map(|it| f32::from(it).abs());
        let whole = whole.filter(|it| !is_all_nines(*it)).reduce(f32::max)?;
        // 950 and 1,050 are more likely neighbours than 950 and 1.05.
        let is_far_below = |cell| cell_number(cell).is_some_and(|it| 10.0 * it.abs() < whole.into());
        let are_neighbours = (100.0..1000.0).contains(&whole) && doubtful.clone().all(is_far_below);
        // What writes 7 does not write 1.500.
        let is_padded = shown.contains(&Some(written.other())) && doubtful.clone().any(|cell| cell.ends_with('0'));
        (are_neighbours || is_padded).then(|| written.other())
    }

    /// The decimal mark for each of the columns `used`, and the first number that could be read otherwise.
    pub fn marks(&self, used: &[usize], given: Option<DecimalMark>) -> (Vec<DecimalMark>, Option<Doubt>) {
        let (mut marks, mut note) = (vec![given.unwrap_or(DecimalMark::Point); self.names.len()], None);
        if given.is_some() || self.has_features() {
            return (marks, None);
        }
        let shown: Vec<Option<DecimalMark>> = used.iter().map(|at| usual_mark(self.column(*at))).collect();
        let own = used.iter().zip(&shown).map(|(at, mark)| mark.or_else(|| self.mark_by_whole_numbers(*at, &shown)));
        let own: Vec<Option<DecimalMark>> = own.collect();
        let has = |mark| own.contains(&Some(mark));
        for (&at, own) in used.iter().zip(&own) {
            let doubtful = self.column(at).find_map(|cell| Some((cell, doubtful_mark(cell)?)));
            let written = doubtful.map_or(DecimalMark::Point, |doubtful| doubtful.1);
            let sets_thousands_apart = written == DecimalMark::Comma && has(DecimalMark::Point) && !has(written);
            marks[at] = own.unwrap_or(if sets_thousands_apart { DecimalMark::Point } else { written });
            let is_guess =
                own.is_none() && if written == DecimalMark::Comma { !has(written) } else { has(DecimalMark::Comma) };
            if let Some((cell, _)) = doubtful.filter(|_| is_guess || marks[at] != written) {
                let (name, number) =
                    (&self.names[at], super::cells::marked_number(cell, marks[at]).unwrap_or_default());
                note.get_or_insert(Doubt { taken: format!("{cell} in {name} as {number}"), is_guess });
            }
        }
        (marks, note)
    }

    /// "line 7", or "feature 7".
    pub fn place_of(&self, offset: usize) -> String {
        let line = self.line_of(offset);
        self.features.get(line - 1).map_or_else(|| format!("line {line}"), |feature| format!("feature {feature}"))
    }

    /// Visits each row that is not empty or a comment, with its offset.
    pub fn rows(&self, mut visit: impl FnMut(usize, &StringRecord) -> Result<()>) -> Result<()> {
        split(&self.text[self.body..], self.separator, |offset, row| {
            let comment = row.get(0).is_some_and(|first| first.starts_with("# ") || first == "#");
            if !comment && row.iter().any(|cell| !cell.trim().is_empty()) {
                visit(self.body + offset, row)?;
            }
            Ok(true)
        })
    }

    pub fn row_at(&self, offset: usize) -> Vec<String> {
        first_row(&self.text[offset..], self.separator)
    }

    pub fn line_of(&self, offset: usize) -> usize {
        line_of(&self.text, self.text.len() - self.text[offset..].trim_start_matches('\n').len())
    }
}
