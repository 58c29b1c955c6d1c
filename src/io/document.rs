//! Our TOML files: read with each key's line, and written from lists of parameters.

use crate::error::{Error, Result, bail, suggestion};
use crate::params::{Parameters, Value, parse_number};
use glam::DVec2;
use std::fmt::Write;
use toml::de::{DeTable, DeValue};

enum Item {
    Value(Value),
    Texts(Vec<String>),
    Lists(Vec<Vec<f64>>),
    Sections(Vec<Section>),
}

/// A table whose keys are taken one by one. What is left at the end is a mistake.
#[derive(Default)]
pub(super) struct Section {
    /// Its path with a dot at the end, or nothing at the top.
    prefix: String,
    pub line: usize,
    entries: Vec<(String, usize, Item)>,
    asked: Vec<&'static str>,
}

fn number_of(value: &DeValue) -> Option<f64> {
    match value {
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|it| it as f64),
        DeValue::Float(real) => real.as_str().parse().ok(),
        _ => None,
    }
}

fn numbers_of(value: &DeValue) -> Option<Vec<f64>> {
    value.as_array()?.iter().map(|it| number_of(it.get_ref())).collect()
}

impl Section {
    /// Parses a file of the format `what`, whose newest version is `newest`. A file that names none is version 1.
    pub fn parse(text: &str, what: &str, newest: u32) -> Result<Self> {
        // Web pages and word processors put these between words, where TOML takes none.
        if text.contains(['\u{a0}', '“']) && DeTable::parse(text).is_err() {
            return Self::parse(&text.replace('\u{a0}', " ").replace(['“', '”'], "\""), what, newest);
        }
        let starts: Vec<usize> = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let line = |offset: usize| starts.partition_point(|start| *start <= offset);
        let table = DeTable::parse(text).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let column = text.get(starts[line(at) - 1]..at).map_or(1, |before| before.chars().count() + 1);
            Error::invalid(format!("not valid TOML: {}", error.message())).at(line(at), column)
        })?;
        let mut top = Self::new(table.get_ref(), String::new(), 1, &line)?;
        let version = top.number("version", 1.0..=f64::MAX)?.unwrap_or(1.0);
        if version > f64::from(newest) {
            bail!("this is a {what} of version {version}, and this sylva reads up to {newest}; get a newer sylva");
        }
        Ok(top)
    }

    fn new(table: &DeTable, prefix: String, first_line: usize, line: &dyn Fn(usize) -> usize) -> Result<Self> {
        let mut entries = Vec::new();
        for (key, value) in table {
            let (name, at) = (key.get_ref().to_string(), line(key.span().start));
            let section = |table, offset| Self::new(table, format!("{prefix}{name}."), line(offset), line);
            let item = match value.get_ref() {
                DeValue::String(text) => Some(Item::Value(Value::Text(text.to_string()))),
                DeValue::Boolean(on) => Some(Item::Value(Value::Switch(*on))),
                // A float would round it.
                DeValue::Integer(whole) if whole.as_str().len() > 15 => {
                    Some(Item::Value(Value::Text(whole.as_str().into())))
                }
                DeValue::Table(table) => Some(Item::Sections(vec![section(table, key.span().start)?])),
                DeValue::Array(list) => {
                    let tables: Option<Vec<_>> =
                        list.iter().map(|it| Some((it.get_ref().as_table()?, it.span().start))).collect();
                    let sections =
                        tables.map(|all| all.into_iter().map(|it| section(it.0, it.1)).collect()).transpose()?;
                    let lists = || list.iter().map(|it| numbers_of(it.get_ref())).collect::<Option<_>>();
                    let texts = || list.iter().map(|it| it.get_ref().as_str().map(String::from)).collect::<Option<_>>();
                    sections
                        .map(Item::Sections)
                        .or_else(|| numbers_of(value.get_ref()).map(Value::List).map(Item::Value))
                        .or_else(|| texts().map(Item::Texts))
                        .or_else(|| lists().map(Item::Lists))
                }
                other => number_of(other).map(Value::Number).map(Item::Value),
            };
            let refusal =
                || Error::invalid(format!("{prefix}{name} is a date or a mixed list, which no key takes")).at_line(at);
            entries.push((name.clone(), at, item.ok_or_else(refusal)?));
        }
        entries.sort_by_key(|entry| entry.1);
        Ok(Self { prefix, line: first_line, entries, asked: Vec::new() })
    }

    /// The line of a key that has not been taken yet.
    pub fn line_of(&self, key: &str) -> Option<usize> {
        self.entries.iter().find(|entry| entry.0.eq_ignore_ascii_case(key)).map(|entry| entry.1)
    }

    pub fn has_section(&self, key: &str) -> bool {
        self.entries.iter().any(|entry| entry.0.eq_ignore_ascii_case(key) && matches!(entry.2, Item::Sections(_)))
    }

    /// Takes `key` through `read`, which gives nothing if the item is not what is `expected`.
    fn take<T>(
        &mut self,
        key: &'static str,
        expected: &str,
        read: impl FnOnce(Item) -> Option<T>,
    ) -> Result<Option<T>> {
        self.asked.push(key);
        let Some(at) = self.entries.iter().position(|entry| entry.0.eq_ignore_ascii_case(key)) else { return Ok(None) };
        let (_, line, item) = self.entries.remove(at);
        let shown = if let Item::Value(value) = &item { value.to_string() } else { "a list or a section".into() };
        let refusal = || Error::invalid(format!("{}{key} is {shown}, expected {expected}", self.prefix)).at_line(line);
        read(item).ok_or_else(refusal).map(Some)
    }

    pub fn number(&mut self, key: &'static str, range: std::ops::RangeInclusive<f64>) -> Result<Option<f64>> {
        let expected = match *range.end() {
            f64::MAX => format!("a number from {}", range.start()),
            end => format!("a number from {} to {end}", range.start()),
        };
        self.take(key, &expected, |item| {
            let number = match item {
                Item::Value(Value::Number(number)) => Some(number),
                Item::Value(Value::Text(text)) => parse_number(&text),
                _ => None,
            };
            number.filter(|number| range.contains(number))
        })
    }

    pub fn real(&mut self, key: &'static str, range: std::ops::RangeInclusive<f64>) -> Result<Option<f32>> {
        Ok(self.number(key, range)?.map(|number| number as f32))
    }

    pub fn numbers<const N: usize>(&mut self, key: &'static str) -> Result<Option<[f64; N]>> {
        self.take(key, &format!("{N} numbers in brackets, each within 1e9"), |item| match item {
            Item::Value(Value::List(list)) if list.iter().all(|it| it.abs() <= 1e9) => list.try_into().ok(),
            _ => None,
        })
    }

    /// The same, or one number that `spread` makes them of.
    pub fn numbers_or<const N: usize>(
        &mut self,
        key: &'static str,
        spread: fn(f64) -> [f64; N],
    ) -> Result<Option<[f64; N]>> {
        self.take(key, &format!("a number, or {N} in brackets, each within 1e9"), |item| {
            let numbers = match item {
                Item::Value(Value::Number(number)) => Some(spread(number)),
                Item::Value(Value::List(list)) => list.try_into().ok(),
                _ => None,
            };
            numbers.filter(|numbers| numbers.iter().all(|it| it.abs() <= 1e9))
        })
    }

    /// The X and Z of each.
    pub fn points(&mut self, key: &'static str) -> Result<Option<Vec<DVec2>>> {
        let point = |list: Vec<f64>| <[f64; 2]>::try_from(list).ok().filter(|at| at.iter().all(|it| it.abs() <= 1e9));
        let expected = "points as in [[x, z], [x, z]], each within 1e9; GeoJSON is named by `file`";
        self.take(key, expected, |item| match item {
            Item::Lists(lists) => lists.into_iter().map(|list| point(list).map(DVec2::from)).collect(),
            _ => None,
        })
    }

    /// `N` numbers within `range`, or one that stands for them all.
    pub fn each_within<const N: usize>(
        &mut self,
        key: &'static str,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<Option<[f64; N]>> {
        let expected = format!("{N} numbers in brackets, each from {} to {}", range.start(), range.end());
        self.take(key, &expected, |item| {
            let numbers = match item {
                Item::Value(Value::Number(number)) => Some([number; N]),
                Item::Value(Value::List(list)) => list.try_into().ok(),
                _ => None,
            };
            numbers.filter(|numbers| numbers.iter().all(|it| range.contains(it)))
        })
    }

    /// Red, green and blue, each from 0 to `most`.
    pub fn color(&mut self, key: &'static str, most: f64) -> Result<Option<[f32; 3]>> {
        self.take(key, &format!("3 numbers in brackets, each from 0 to {most}"), |item| match item {
            Item::Value(Value::List(list)) if list.iter().all(|it| (0.0..=most).contains(it)) => {
                <[f64; 3]>::try_from(list).ok().map(|rgb| rgb.map(|part| part as f32))
            }
            _ => None,
        })
    }

    /// A word or number as the type reads it from text.
    pub fn parsed<T: std::str::FromStr>(&mut self, key: &'static str, expected: &str) -> Result<Option<T>> {
        self.take(key, expected, |item| match item {
            Item::Value(Value::Text(text)) => text.parse().ok(),
            Item::Value(other) => other.to_string().parse().ok(),
            _ => None,
        })
    }

    pub fn switch(&mut self, key: &'static str) -> Result<Option<bool>> {
        self.take(key, "true or false (on or off)", |item| match item {
            Item::Value(value) => crate::params::Field::from_value(&value, &[]),
            _ => None,
        })
    }

    pub fn text(&mut self, key: &'static str) -> Result<Option<String>> {
        self.take(
            key,
            "text in quotes",
            |item| if let Item::Value(Value::Text(text)) = item { Some(text) } else { None },
        )
    }

    pub fn texts(&mut self, key: &'static str) -> Result<Vec<String>> {
        let read = |item| match item {
            Item::Texts(texts) => Some(texts),
            Item::Value(Value::Text(text)) => Some(vec![text]),
            Item::Sections(none) if none.is_empty() => Some(Vec::new()),
            _ => None,
        };
        self.take(key, "a list of texts", read).map(Option::unwrap_or_default)
    }

    pub fn sections(&mut self, key: &'static str) -> Result<Vec<Self>> {
        let read = |item| if let Item::Sections(sections) = item { Some(sections) } else { None };
        self.take(key, "a section", read).map(Option::unwrap_or_default)
    }

    /// The section, or an empty one.
    pub fn section(&mut self, key: &'static str) -> Result<Self> {
        let read = |item| if let Item::Sections(mut one) = item { one.pop().filter(|_| one.is_empty()) } else { None };
        self.take(key, "one section", read).map(Option::unwrap_or_default)
    }

    /// An error for a key that must be there.
    pub fn lacks(&self, key: &str) -> Error {
        Error::invalid(format!("{}{key} is missing", self.prefix)).at_line(self.line)
    }

    /// Takes the keys of `group` and sets them. Returns those that were there.
    pub fn apply(&mut self, group: &mut dyn Parameters) -> Result<Vec<(String, Value)>> {
        let mut given = Vec::new();
        for parameter in group.list() {
            let line = self.line_of(parameter.name).unwrap_or_default();
            let read = |item| if let Item::Value(value) = item { Some(value) } else { None };
            if let Some(value) = self.take(parameter.name, &parameter.kind.to_string(), read)? {
                group
                    .set(parameter.name, &value)
                    .map_err(|error| Error::invalid(format!("{}{error}", self.prefix)).at_line(line))?;
                given.push((parameter.name.into(), value));
            }
        }
        Ok(given)
    }

    /// All its keys, which the user names freely, with their texts.
    pub fn pairs(self) -> Result<Vec<(String, String)>> {
        let pair = |(key, line, item)| match item {
            Item::Value(Value::Text(text)) => Ok((key, text)),
            _ => Err(Error::invalid(format!("{}{key} must be text in quotes", self.prefix)).at_line(line)),
        };
        self.entries.into_iter().map(pair).collect()
    }

    pub fn finish(self) -> Result<()> {
        let Some((key, line, _)) = self.entries.first() else { return Ok(()) };
        let twice = self.asked.iter().any(|asked| asked.eq_ignore_ascii_case(key));
        let cause =
            if twice { "is given twice".into() } else { format!("is not a known key{}", suggestion(key, self.asked)) };
        Err(Error::invalid(format!("{}{key} {cause}", self.prefix)).at_line(*line))
    }
}

/// `text` as a TOML string.
pub(super) fn quoted(text: &str) -> String {
    if text.contains('\n')
        && !text.contains("''")
        && !text.ends_with('\'')
        && text.chars().all(|it| it == '\n' || !it.is_control())
    {
        return format!("'''\n{text}'''");
    }
    // TOML takes JSON's escapes, but not a bare delete character.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007F")
}

pub(super) struct Writer(pub String);

impl Writer {
    pub fn new(version: u32) -> Self {
        Self(format!("version = {version}\n"))
    }

    /// `header` has its own brackets.
    pub fn section(&mut self, header: &str) {
        let _ = writeln!(self.0, "\n{header}");
    }

    /// A number, a switch, or a list of them.
    pub fn plain(&mut self, key: &str, value: impl std::fmt::Debug) {
        let _ = writeln!(self.0, "{key} = {value:?}");
    }

    pub fn text(&mut self, key: &str, text: &str) {
        let _ = writeln!(self.0, "{key} = {}", quoted(text));
    }

    pub fn texts(&mut self, key: &str, texts: &[String]) {
        if !texts.is_empty() {
            let _ = writeln!(self.0, "{key} = [{}]", texts.iter().map(|it| quoted(it)).collect::<Vec<_>>().join(", "));
        }
    }

    pub fn value(&mut self, key: &str, value: &Value) {
        match value {
            Value::Text(text) => self.text(key, text),
            other => self.plain(key, format_args!("{other}")),
        }
    }

    pub fn group(&mut self, group: &dyn Parameters) {
        group.list().iter().for_each(|parameter| self.value(parameter.name, &parameter.value));
    }
}
