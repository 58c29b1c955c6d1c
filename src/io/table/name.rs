//! The name of a column, taken apart.

use super::columns::Role;
use crate::io::LengthUnit;
use crate::io::words::{self, WORDS};

/// A column's name as lower-case words, without its unit.
pub(super) struct Name {
    pub words: Vec<String>,
    pub unit: Option<LengthUnit>,
    /// Its words without numbers, joined.
    pub key: String,
}

impl Name {
    pub fn new(name: &str) -> Self {
        let (mut spaced, mut last) = (String::new(), ' ');
        for letter in name.chars().take(100) {
            if last.is_numeric() != letter.is_numeric() || (last.is_lowercase() && letter.is_uppercase()) {
                spaced.push(' ');
            }
            spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
            last = letter;
        }
        let mut words = words::split(&spaced);
        // A year may follow the unit, but in "at 1.3 m" that is not the column's.
        let is_year = |word: &String| word.len() == 4 && word.starts_with(['1', '2']);
        let last = words.iter().rposition(|word| !is_year(word)).filter(|at| *at > 0);
        let is_amount = |at: usize| at > 1 && words[at - 2..at].iter().all(|word| word.starts_with(char::is_numeric));
        let unit = last.filter(|at| !is_amount(*at)).and_then(|at| LengthUnit::named(&words[at]));
        if let Some(at) = last.filter(|at| unit.is_some() || ["deg", "degrees"].contains(&words[*at].as_str())) {
            words.remove(at);
        }
        let key = words.iter().filter(|word| !word.starts_with(char::is_numeric)).map(String::as_str).collect();
        Self { words, unit, key }
    }

    pub fn mentions(&self, list: &str) -> bool {
        WORDS.list(&format!("columns.{list}")).matches_any(&self.words)
    }

    /// The role that its words suggest.
    pub fn suggests(&self) -> Option<Role> {
        use Role::*;
        let (group, roles) = match self.mentions("crown.words") {
            true => ("crown", &[CrownBase, CrownRadius, CrownWidth, CrownRatio, CrownLength][..]),
            false => ("parts", &[Diameter, Girth, Height, Species][..]),
        };
        let role = roles.iter().copied().find(|role| self.mentions(&format!("{group}.{}", role.name())))?;
        let is_of_a_part = role == Height && self.mentions("not_a_height");
        (!is_of_a_part && !self.mentions("not_a_measure")).then_some(role)
    }

    /// If it names an eastward axis: what the northward one could be called, and whether it is a main coordinate.
    pub fn partners(&self) -> Vec<(String, bool)> {
        let whole = WORDS.numbered(|number| format!("columns.axes.{number}")).filter_map(|axes| {
            let (east, north) = axes.iter().next().zip(axes.iter().nth(1))?;
            let mut words = self.words.clone();
            *words.iter_mut().find(|word| *word == east)? = north.into();
            Some((words.concat(), words.len() == 1 || north.len() > 1 || self.mentions("main_coordinates")))
        });
        let joined = self.words.concat();
        let partner = joined.strip_prefix('x').map(|rest| format!("y{rest}"));
        let partner = partner.or_else(|| Some(format!("{}y", joined.strip_suffix('x')?)));
        let is_main = WORDS.list("columns.main_coordinates").has(joined.trim_matches('x'));
        whole.chain(partner.map(|partner| (partner, is_main))).collect()
    }
}
