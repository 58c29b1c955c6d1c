//! Whether the tree of a row lives, stands dead, or is gone.

use super::columns::{Columns, Role};
use super::sheet::Sheet;
use crate::error::counted;
use crate::io::words::{self, WORDS};
use std::collections::HashMap;

/// A column with more values than this holds remarks.
const MOST_VALUES: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Life {
    Alive,
    Dead,
    Gone,
}

pub(super) struct Status {
    /// The paths of the lists of words that apply.
    lists: Vec<String>,
    /// Each cell that has been met, with its meaning and its count.
    met: HashMap<String, (Option<Life>, usize)>,
}

fn meaning(lists: &[String], cell: &str) -> Option<Life> {
    let word = words::split(cell).concat();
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
    pub fn new(sheet: &Sheet, columns: &Columns) -> Self {
        let plain = vec![String::from("status")];
        let groups = WORDS.numbered(|number| format!("status.codes.{number}.columns")).enumerate();
        let fitting = groups.filter(|(_, names)| names.has(columns.key(Role::Status)));
        let mut with_codes = fitting.map(|(number, _)| vec![plain[0].clone(), format!("status.codes.{number}")]);
        let cells = columns.get(Role::Status).into_iter().flat_map(|at| sheet.column(at));
        let cells: std::collections::HashSet<&str> = cells.collect();
        // G and P alone could as well be good and poor.
        let explains = |lists: &Vec<String>| {
            let meanings: Option<Vec<Life>> = cells.iter().map(|cell| meaning(lists, cell)).collect();
            meanings.is_some_and(|all| all.iter().any(|life| *life != Life::Gone))
        };
        Self { lists: with_codes.find(explains).unwrap_or(plain.clone()), met: HashMap::new() }
    }

    pub fn of(&mut self, cell: &str) -> Life {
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

    /// What was made of the column of this `name`, unless all its trees plainly live.
    pub fn note(&self, name: &str) -> Option<String> {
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
            .then(|| format!("by {name}, taking {} (to ignore it: --column status=none)", parts.join("; ")))
    }
}
