//! The words that tables use, which are kept in `assets/words`.

use super::LengthUnit;
use std::collections::HashMap;
use std::sync::LazyLock;
use toml::de::{DeTable, DeValue};

const FILES: [(&str, &str); 3] = [
    ("columns", include_str!("../../assets/words/columns.toml")),
    ("species", include_str!("../../assets/words/species.toml")),
    ("status", include_str!("../../assets/words/status.toml")),
];

pub(super) static WORDS: LazyLock<Words> = LazyLock::new(Words::read);

/// Each list by its file and its keys, joined by dots. The key of an item of an array is its number.
pub(super) struct Words(HashMap<String, List>);

#[derive(Default)]
pub(super) struct List(Vec<String>);

/// The runs of letters or digits in `text`, in lower case and without accents.
pub(super) fn split(text: &str) -> Vec<String> {
    let plain = deunicode::deunicode(text).to_lowercase();
    plain.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

impl List {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Whether `word` is in it, whole.
    pub fn has(&self, word: &str) -> bool {
        self.iter().any(|entry| entry.trim_matches('*') == word)
    }

    /// The same, where a `*` stands for any start or end.
    pub fn matches(&self, word: &str) -> bool {
        self.iter().any(|entry| match (entry.starts_with('*'), entry.ends_with('*'), entry.trim_matches('*')) {
            (true, true, stem) => word.contains(stem),
            (true, false, stem) => word.ends_with(stem),
            (false, true, stem) => word.starts_with(stem),
            (false, false, stem) => word == stem,
        })
    }

    pub fn matches_any(&self, words: &[String]) -> bool {
        words.iter().any(|word| self.matches(word))
    }
}

impl Words {
    fn read() -> Self {
        let mut words = Self(HashMap::new());
        for (name, text) in FILES {
            let table = DeTable::parse(text).expect("the built-in words are valid TOML");
            words.add(name.into(), &DeValue::Table(table.into_inner()));
        }
        words
    }

    fn add(&mut self, path: String, value: &DeValue) {
        match value {
            DeValue::Table(table) => {
                table.iter().for_each(|(key, value)| self.add(format!("{path}.{}", key.get_ref()), value.get_ref()));
            }
            DeValue::Array(items) => {
                items.iter().enumerate().for_each(|(at, item)| self.add(format!("{path}.{at}"), item.get_ref()));
            }
            other => {
                let words = other.as_str().unwrap_or_default().split_whitespace();
                self.0.insert(path, List(words.map(String::from).collect()));
            }
        }
    }

    /// The list at `path`, which is empty if there is none.
    pub fn list(&self, path: &str) -> &List {
        static EMPTY: List = List(Vec::new());
        self.0.get(path).unwrap_or(&EMPTY)
    }

    /// The lists at the paths that `path` gives for 0, 1 and so on.
    pub fn numbered(&self, path: impl Fn(usize) -> String) -> impl Iterator<Item = &List> {
        (0..).map_while(move |number| self.0.get(&path(number)))
    }

    pub fn unit(&self, written: &str) -> Option<LengthUnit> {
        static UNITS: LazyLock<Vec<&List>> = LazyLock::new(|| {
            LengthUnit::ALL.iter().map(|unit| WORDS.list(&format!("columns.units.{}", unit.name()))).collect()
        });
        let word: String = written.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect();
        UNITS.iter().position(|list| list.has(&word)).map(|at| LengthUnit::ALL[at])
    }
}
