//! Whether the tree of a row lives, stands dead, or is gone.

use super::columns::{Columns, Role};
use super::sheet::Sheet;
use crate::error::counted;
use crate::io::words::{self, WORDS};
use std::collections::HashMap;

/// A column with more values than this holds remarks.
const MOST_VALUES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Life {
    Alive,
    Dead,
    Gone,
}

pub(super) struct Status {
    role: Role,
    column: usize,
    /// The paths of the lists of words that apply.
    lists: Vec<String>,
    /// Each cell that has been met, with its meaning and its count.
    met: HashMap<String, (Option<Life>, usize)>,
}

fn meaning(lists: &[String], cell: &str) -> Option<Life> {
    let mut words = words::split(cell);
    if words.len() > 1 {
        words.retain(|word| !word.starts_with(char::is_numeric) && !WORDS.list("status.fillers").has(word));
    }
    let word = words.concat();
    let kinds = [("alive", Life::Alive), ("dead", Life::Dead), ("gone", Life::Gone)];
    let find = |path: &String| kinds.iter().find(|kind| WORDS.list(&format!("{path}.{}", kind.0)).has(&word));
    lists.iter().find_map(find).map(|kind| kind.1)
}

/// Whether the name of a species says that no tree stands there.
pub(super) fn names_no_tree(name: &str) -> bool {
    let joined = words::split(name).concat();
    WORDS.list("status.no_tree").iter().any(|start| joined.starts_with(start))
}

impl Status {
    /// `None` if no column has this role.
    pub fn new(sheet: &Sheet, columns: &Columns, role: Role) -> Option<Self> {
        let column = columns.get(role)?;
        let plain = vec![String::from("status")];
        let groups = WORDS.numbered(|number| format!("status.codes.{number}.columns")).enumerate();
        let fitting = groups.filter(|(_, names)| names.has(columns.key(role)));
        let mut with_codes = fitting.map(|(number, _)| vec![plain[0].clone(), format!("status.codes.{number}")]);
        let cells: std::collections::HashSet<&str> = sheet.column(column).collect();
        // G and P alone could as well be good and poor.
        let explains = |lists: &Vec<String>| {
            let meanings: Option<Vec<Life>> = cells.iter().map(|cell| meaning(lists, cell)).collect();
            meanings.is_some_and(|all| all.iter().any(|life| *life != Life::Gone))
        };
        Some(Self { role, column, lists: with_codes.find(explains).unwrap_or(plain.clone()), met: HashMap::new() })
    }

    pub fn of(&mut self, row: &csv::StringRecord) -> Life {
        let cell = row.get(self.column).unwrap_or_default().trim();
        if let Some((life, count)) = self.met.get_mut(cell) {
            *count += 1;
            return life.unwrap_or(Life::Alive);
        }
        let life = if super::cells::is_blank(cell) { Some(Life::Alive) } else { meaning(&self.lists, cell) };
        if self.met.len() < MOST_VALUES || life.is_some() {
            self.met.insert(cell.into(), (life, 1));
        }
        life.unwrap_or(Life::Alive)
    }

    /// What was made of the column, unless all its trees plainly live.
    pub fn note(&self, header: &[String]) -> Option<String> {
        let (name, role) = (&header[self.column], self.role.name());
        let kinds = [(Some(Life::Dead), "as dead"), (Some(Life::Gone), "as gone"), (None, "as living, not knowing")];
        let describe = |(life, said): (Option<Life>, &str)| {
            let mut own: Vec<_> =
                self.met.iter().filter(|met| met.1.0 == life).map(|met| (met.0.as_str(), met.1.1)).collect();
            own.sort();
            let (trees, cells) =
                (own.iter().map(|it| it.1).sum(), own.iter().take(5).map(|it| format!("{:.30}", it.0)));
            (trees > 0).then(|| format!("{} {said} ({})", counted(trees, "tree"), cells.collect::<Vec<_>>().join(", ")))
        };
        let parts: Vec<String> = kinds.into_iter().filter_map(describe).collect();
        (!parts.is_empty())
            .then(|| format!("by {name}, taking {} (to ignore it: --column {role}=none)", parts.join("; ")))
    }
}
