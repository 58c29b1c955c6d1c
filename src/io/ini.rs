//! `Key=Value` files with `[sections]` and `;` comments, as Kjær and Celba use them.

use crate::error::{Error, Result};
use crate::params::parse_number;

pub(super) struct Entry<'a> {
    pub section: &'a str,
    pub key: &'a str,
    pub value: &'a str,
    pub line: usize,
}

impl Entry<'_> {
    pub fn number(&self) -> Result<f64> {
        let refusal =
            || Error::invalid(format!("{} is {:?}, expected a number", self.key, self.value)).at_line(self.line);
        parse_number(self.value).ok_or_else(refusal)
    }
}

pub(super) fn parse(text: &str) -> Result<Vec<Entry<'_>>> {
    let (mut section, mut entries) = ("", Vec::new());
    for (whole, line) in text.lines().zip(1..) {
        let content = whole.split(';').next().unwrap_or_default().split(" #").next().unwrap_or_default().trim();
        if let Some(name) = content.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            section = name.trim();
        } else if content.is_empty() || content.starts_with(['#', '\'']) || content.starts_with("//") {
            continue;
        } else if let Some((key, value)) = content.split_once('=') {
            entries.push(Entry { section, key: key.trim(), value: value.trim().trim_matches('"'), line });
        } else {
            let shown: String = content.chars().take(40).collect();
            return Err(Error::invalid(format!("{shown:?} is neither Key=Value nor a [section]")).at_line(line));
        }
    }
    Ok(entries)
}
