//! What a cell holds: a number, a length, degrees or a point.

use crate::io::LengthUnit;
use crate::io::words::{self, WORDS};
use crate::params::{choice, parse_number};
use glam::DVec2;
use unicode_normalization::UnicodeNormalization;

choice! {
    /// What parts the whole of a number from its fraction.
    pub enum DecimalMark {
        /// `1,234` is over a thousand.
        Point = "point",
        /// `1.234` is over a thousand.
        Comma = "comma",
    }
}

impl DecimalMark {
    fn of(mark: char) -> Self {
        if mark == ',' { Self::Comma } else { Self::Point }
    }

    pub(super) fn other(self) -> Self {
        if self == Self::Comma { Self::Point } else { Self::Comma }
    }

    /// The one that a number shows, if it can be read in one way alone.
    pub(super) fn shown_by(cell: &str) -> Option<Self> {
        let mark = cell.chars().rfind(|letter| ['.', ','].contains(letter))?;
        let sets_thousands_apart = cell.matches(mark).count() > 1;
        let own = if sets_thousands_apart { Self::of(mark).other() } else { Self::of(mark) };
        (doubtful_mark(cell).is_none() && cell_number(cell).is_some()).then_some(own)
    }
}

/// The mark in a number such as `1,234`, which may set its thousands apart just as well as its fraction.
pub(super) fn doubtful_mark(cell: &str) -> Option<DecimalMark> {
    let digits = cell.trim().trim_start_matches('-').as_bytes();
    let (whole, [mark @ (b'.' | b','), rest @ ..]) = digits.split_last_chunk::<4>()? else { return None };
    let is_doubtful =
        (1..=3).contains(&whole.len()) && whole[0] != b'0' && whole.iter().chain(rest).all(u8::is_ascii_digit);
    is_doubtful.then(|| DecimalMark::of(char::from(*mark)))
}

/// A number with its thousands set apart.
fn grouped_number(cell: &str) -> Option<f64> {
    let mark = cell.rfind(['.', ',']).filter(|&at| cell.matches(&cell[at..=at]).count() == 1).unwrap_or(cell.len());
    let mut groups = cell[..mark].trim().split(['.', ',', ' ', '\'', '’']);
    let first = groups.next()?.to_owned();
    let whole = groups.try_fold(first, |whole, group| (group.len() == 3).then(|| whole + group))?;
    parse_number(&(whole + &cell[mark..]))
}

/// A number in any of the ways that spreadsheets show one. A doubtful mark is a decimal one.
pub(in crate::io) fn cell_number(cell: &str) -> Option<f64> {
    parse_number(cell).or_else(|| {
        let plain: String = cell.contains(char::is_numeric).then(|| cell.trim().nfkc().collect())?;
        let negative = plain.strip_prefix('(').and_then(|it| it.strip_suffix(')')).or(plain.strip_suffix('-'));
        let digits = negative.unwrap_or(&plain);
        parse_number(digits)
            .or_else(|| grouped_number(digits))
            .map(|size| if negative.is_some() { -size } else { size })
    })
}

/// The same in a column that has this decimal mark.
pub(in crate::io) fn marked_number(cell: &str, decimal: DecimalMark) -> Option<f64> {
    match doubtful_mark(cell) {
        Some(mark) if mark != decimal => parse_number(&cell.replace(['.', ','], "")),
        _ => cell_number(cell),
    }
}

/// A measure, with the unit that its cell names: `22 m`, `5'6"`, `~15`, `40%`, or the middle of `10-15 m`.
pub(super) fn cell_measure(cell: &str, decimal: DecimalMark) -> Option<(f64, Option<LengthUnit>)> {
    if let Some(number) = marked_number(cell, decimal) {
        return Some((number, None));
    }
    let number = |text: &str| marked_number(text.trim(), decimal);
    let cell = cell.trim().trim_start_matches(['~', '≈', '<', '>', ' ']).trim_start_matches("ca.");
    if let Some((feet, inches)) =
        cell.split_once(['\'', '′', '’']).or_else(|| cell.strip_suffix("in")?.split_once("ft"))
    {
        let inches = inches.trim_end_matches(['"', '″', '\'']).trim();
        return Some((
            number(feet)? + if inches.is_empty() { 0.0 } else { number(inches)? / 12.0 },
            Some(LengthUnit::Foot),
        ));
    }
    let (amount, written) = cell.split_at(cell.trim_end_matches(|letter: char| !letter.is_ascii_digit()).len());
    let unit = match written.trim() {
        "" | "%" | "°" => None,
        "\"" | "″" => Some(LengthUnit::Inch),
        word => Some(LengthUnit::named(word)?),
    };
    let middle = || ends_of_range(amount).and_then(|(low, high)| Some(number(low)?.midpoint(number(high)?)));
    Some((number(amount).or_else(middle)?, unit))
}

/// Of `10-15`, or `10 to 15` in some language.
fn ends_of_range(text: &str) -> Option<(&str, &str)> {
    text.split_once(['-', '–']).or_else(|| {
        let (low, rest) = text.split_once(' ')?;
        let (word, high) = rest.split_once(' ')?;
        WORDS.list("columns.to").has(&words::split(word).concat()).then_some((low, high))
    })
}

/// Degrees, which may have minutes, seconds and their hemisphere's letter.
pub(super) fn cell_degrees(cell: &str) -> Option<f64> {
    const LETTERS: [char; 8] = ['N', 'E', 'S', 'W', 'n', 'e', 's', 'w'];
    parse_number(cell).or_else(|| {
        let cell: String = cell.trim().replace('º', "°").nfkc().collect();
        let is_negative = cell.starts_with(['S', 'W', 's', 'w', '-']) || cell.ends_with(['S', 'W', 's', 'w']);
        let parts = cell.trim_matches(LETTERS).split(['°', '\'', '"', '′', '’', ' ', ':']);
        let parts: Vec<f64> = parts.filter(|part| !part.is_empty()).map(parse_number).collect::<Option<_>>()?;
        let is_sound = (1..=3).contains(&parts.len()) && parts[1..].iter().all(|part| (0.0..=60.0).contains(part));
        let size: f64 = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per_degree)| part.abs() / per_degree).sum();
        is_sound.then_some(if is_negative { -size } else { size })
    })
}

/// Two coordinates in one cell.
pub(super) struct Point<'a> {
    pub place: DVec2,
    pub elevation: Option<f64>,
    /// Its format puts east first. People put latitude first.
    pub is_east_first: bool,
    /// The EPSG code that PostGIS writes before it.
    pub srid: Option<&'a str>,
}

fn well_known_point(text: &str) -> Option<wkt::types::Coord> {
    // Anything else could nest without end.
    let is_point =
        ["POINT", "MULTI"].iter().any(|start| text.get(..5).is_some_and(|own| own.eq_ignore_ascii_case(start)));
    match is_point.then(|| text.parse::<wkt::Wkt>().ok())?? {
        wkt::Wkt::Point(point) => point.coord().copied(),
        wkt::Wkt::MultiPoint(points) => points.points().first()?.coord().copied(),
        _ => None,
    }
}

/// Whether it is WKT for more than one point.
pub(super) fn has_several_points(cell: &str) -> bool {
    cell.contains(',') && cell.as_bytes().windows(5).any(|word| word.eq_ignore_ascii_case(b"MULTI"))
}

/// WKT, a list of JSON or of R, or `latitude, longitude`.
pub(super) fn cell_point(cell: &str) -> Option<Point<'_>> {
    let cell = cell.trim();
    let (srid, cell) =
        cell.strip_prefix("SRID=").and_then(|it| it.split_once(';')).map_or((None, cell), |it| (Some(it.0), it.1));
    if let Some(point) = well_known_point(cell) {
        return Some(Point { place: DVec2::new(point.x, point.y), elevation: point.z, is_east_first: true, srid });
    }
    let list = cell.split_once('[').and_then(|it| it.1.split_once(']')).map(|it| it.0);
    let list = list.or_else(|| cell.strip_prefix("c(")?.strip_suffix(')'));
    let pair = list.unwrap_or(cell.trim_matches(['(', ')']));
    // A comma alone parts two numbers only if they have points, or else it is a decimal comma.
    let separator =
        [";", ", ", ",", " "].into_iter().find(|it| pair.contains(it) && (*it != "," || pair.contains('.')))?;
    let mut numbers = pair.split(separator).filter(|part| !part.is_empty());
    let place = DVec2::new(cell_degrees(numbers.next()?)?, cell_degrees(numbers.next()?)?);
    Some(Point { place, elevation: None, is_east_first: list.is_some(), srid })
}

/// Whether a cell says that it has no value.
pub(super) fn is_blank(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "#nv", "n.a.", "k.a.", "nan", "null", "<null>", "none", "-", "--", "–", "—", ".", "?"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(cell.trim()))
}

/// Whether it is 99, 999, 999.9 or the like, which tables write for what was not measured.
pub(super) fn is_all_nines(number: f32) -> bool {
    [99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999_999.0].contains(&number.abs())
}
