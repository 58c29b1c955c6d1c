//! What the command says: results on standard output, and everything else on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;
use std::fmt::Display;
use std::io::Write;
use sylva::{Error, Result};

/// Names come from files, and must not reach a terminal as commands.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(|it: char| it.is_control() && it != '\n' && it != '\t', "\u{fffd}")
}

pub fn line(text: impl Display) -> Result<()> {
    writeln!(std::io::stdout(), "{}", harmless(text)).map_err(|error| Error::io("standard output", error))
}

pub fn aside(text: impl Display) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(std::io::stderr(), "{}", harmless(text));
}

pub fn warn(text: impl Display) {
    aside(format_args!("warning: {text}"));
}

/// Runs `read`, and shows its notes whether or not it succeeds.
pub fn noting<T>(read: impl FnOnce(&mut Vec<String>) -> T) -> T {
    let mut notes = Vec::new();
    let result = read(&mut notes);
    notes.iter().for_each(warn);
    result
}

/// Ends the program as a wrong use of it does.
pub fn usage(message: impl Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{}\n", harmless(message))).exit()
}

/// A bar that shows on a terminal alone.
pub fn progress(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:32} {pos}/{len} {msg} ({eta} left)");
    ProgressBar::new(steps)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(indicatif::ProgressFinish::AndClear)
}

/// Four decimals are enough for people and programs alike.
pub fn rounded(number: impl Into<f64>) -> f64 {
    (number.into() * 1e4).round() / 1e4
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(list) => list.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name}: {}", plain(value))).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

/// An object as one line of JSON, or else as a line for each field.
pub fn record(fields: &Value, json: bool) -> Result<()> {
    if json {
        return line(fields);
    }
    fields
        .as_object()
        .into_iter()
        .flatten()
        .try_for_each(|(name, value)| line(format_args!("{name:<18} {}", plain(value))))
}

/// A table in Markdown, with its columns lined up.
pub fn table(rows: &[Vec<String>]) -> Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default();
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let rule: Vec<String> = widths.iter().map(|width| "-".repeat(*width)).collect();
    rows[..1].iter().chain([&rule]).chain(&rows[1..]).try_for_each(|row| {
        line(format_args!(
            "|{}",
            row.iter().zip(&widths).map(|(cell, width)| format!(" {cell:<width$} |")).collect::<String>()
        ))
    })
}
