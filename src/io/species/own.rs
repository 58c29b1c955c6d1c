//! Our own species files.

use crate::error::{Error, Result, suggestion};
use crate::grow::lsystem::Grammar;
use crate::io::document::{Section, Writer};
use crate::tree::{Grower, Species};

const VERSION: u32 = 1;

pub(in crate::io) fn parse(text: &str) -> Result<Species> {
    let mut top = Section::parse(text, "species file", VERSION)?;
    let base_line = top.line_of("base").unwrap_or_default();
    let mut species = match top.text("base")? {
        None => Species::default(),
        Some(base) => parse(super::built_in_text(&base).ok_or_else(|| {
            let hint = suggestion(&base, super::built_in_species());
            Error::invalid(format!("base is {base:?}, expected a built-in species{hint}")).at_line(base_line)
        })?)?,
    };
    top.apply(&mut species.general)?;
    let mut grammar_lines = [None; 2];
    for (name, group) in species.sections().into_iter().skip(1) {
        let mut section = top.section(name)?;
        if name == "lsystem" {
            grammar_lines = ["rules", "axiom"].map(|key| section.line_of(key));
        }
        section.apply(group)?;
        section.finish()?;
    }
    for (name, grower) in
        [("weber_penn", "weber_penn"), ("trunk", "weber_penn"), ("fractal", "fractal"), ("lsystem", "lsystem")]
    {
        if let Some(line) = top.line_of(name) {
            return Err(
                Error::invalid(format!("[{name}] needs grower = \"{grower}\" at the top of the file")).at_line(line)
            );
        }
    }
    top.finish()?;
    if species.general.grower == Grower::LSystem {
        let mut grammar =
            Grammar::parse(&species.lsystem.rules).map_err(|error| within(text, grammar_lines[0], error))?;
        grammar.parse_axiom(&species.lsystem.axiom).map_err(|error| within(text, grammar_lines[1], error))?;
    }
    Ok(species)
}

/// Moves the place of an error inside the string that is the value on `key_line` to its place in the file.
fn within(text: &str, key_line: Option<usize>, mut error: Error) -> Error {
    let (Some(key_line), Error::Invalid { line: Some(line), column, .. }) = (key_line, &mut error) else {
        return error;
    };
    let whole = text.lines().nth(key_line - 1).unwrap_or_default();
    let value = whole.split_once('=').map_or("", |pair| pair.1).trim_start();
    let rest = value.trim_start_matches(['"', '\'']);
    if !rest.is_empty() && *line == 1 {
        *column = column.map(|column| column + whole.chars().count() - rest.chars().count());
    }
    *line += key_line - usize::from(!rest.is_empty());
    error
}

pub(in crate::io) fn write(species: &Species) -> String {
    let mut writer = Writer::new(VERSION);
    for (name, group) in species.clone().sections() {
        if !name.is_empty() {
            writer.section(&format!("[{name}]"));
        }
        writer.group(group);
    }
    writer.0
}
