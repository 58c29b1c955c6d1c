//! Text with a header and rows, whatever separates its cells and whatever stands above the header.

use crate::error::{Error, Result, bail};
use crate::io::file::line_of;
use crate::params::parse_number;
use csv::StringRecord;

/// A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b",;\t| ";
const MAX_TITLE_LINES: usize = 100;
const MAX_COLUMNS: usize = 16_384;

#[derive(Debug)]
pub(in crate::io) struct Sheet {
    text: String,
    separator: u8,
    /// In a file with no header, the columns' numbers.
    pub names: Vec<String>,
    /// The offset of the first row.
    pub body: usize,
}

/// A number, also one with its thousands set apart.
pub(in crate::io) fn cell_number(cell: &str) -> Option<f64> {
    parse_number(cell).or_else(|| {
        let mark = cell.rfind(['.', ',']).filter(|&at| cell.matches(&cell[at..=at]).count() == 1).unwrap_or(cell.len());
        let mut groups = cell[..mark].trim().split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}']);
        let first = groups.next()?.to_owned();
        let whole = groups.try_fold(first, |whole, group| (group.len() == 3).then(|| whole + group))?;
        parse_number(&(whole + &cell[mark..]))
    })
}

/// Degrees, which may end in their hemisphere's letter.
pub(super) fn cell_degrees(cell: &str) -> Option<f64> {
    let sign = if cell.ends_with(['S', 'W', 's', 'w']) { -1.0 } else { 1.0 };
    parse_number(cell.trim_end_matches(['N', 'E', 'S', 'W', 'n', 'e', 's', 'w', '°', ' ']))
        .map(|degrees| sign * degrees)
}

/// Whether a cell says that it has no value.
pub(super) fn is_blank(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", ".", "?"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(cell.trim()))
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
            lines.get(at).map_or(0, |line| {
                first_row(line.1, separator).iter().filter(|cell| cell_number(cell).is_some()).count()
            })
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
        Ok(Self { text, separator, names, body })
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
