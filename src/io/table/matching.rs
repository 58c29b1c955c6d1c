//! Finds the tree to show for each species name of a table.

use super::rows::Named;
use super::{Table, TableSource};
use crate::error::{Result, counted};
use crate::io::kind::{FileKind, identify};
use crate::io::source::TreeSource;
use crate::io::words::{List, WORDS, split as words};
use crate::io::{built_in_species, file, load_species};

const STAND_IN: &str = "oak";

/// Its Latin name is that of the tree that it once was.
const DEAD: &str = "dead";
const TREE_FILES: [&str; 8] = ["toml", "tsp", "xml", "glb", "gltf", "obj", "3ds", "sylva"];

/// The `genera` or the `names` that a built-in species stands for.
fn kin(species: &str, list: &str) -> &'static List {
    WORDS.list(&format!("species.{species}.{list}"))
}

pub(super) fn is_tree_file(name: &str) -> bool {
    TREE_FILES.contains(&file::extension(name.as_ref()).as_str())
}

pub(super) fn is_latin_name(cell: &str) -> bool {
    words(cell).first().is_some_and(|genus| built_in_species().any(|species| kin(species, "genera").has(genus)))
}

/// The last word of a common name is its kind, as in "red oak".
pub(super) fn is_common_name(cell: &str) -> bool {
    let is_known =
        |word: &String| built_in_species().any(|it| it != DEAD && (it == word || kin(it, "names").matches(word)));
    words(cell).last().is_some_and(|word| word.len() > 2 && is_known(word))
}

/// A tree that rows may name.
struct Candidate {
    source: TreeSource,
    name: Vec<String>,
    latin: Vec<String>,
    kin: [&'static List; 2],
}

impl Candidate {
    fn new(source: TreeSource) -> Result<Self> {
        let general = match identify(&source.path)? {
            FileKind::Species => Some(load_species(&source.path, &mut Vec::new())?.general),
            _ => None,
        };
        let (name, latin) =
            general.map_or_else(|| (file::stem(&source.path), String::new()), |it| (it.name, it.latin_name));
        let word = source.path.to_string_lossy();
        let latin = if word == DEAD { Vec::new() } else { words(&latin) };
        Ok(Self { kin: ["genera", "names"].map(|list| kin(&word, list)), name: words(&name), latin, source })
    }

    /// Greater for a closer match, and 0 for none.
    fn fit(&self, name: &[String]) -> u32 {
        let same = !self.latin.is_empty() && name.starts_with(&self.latin);
        // As in "P. sylvestris".
        let short = matches!((name, &self.latin[..]), ([initial, kind, ..], [genus, own, ..])
            if initial.len() <= 2 && genus.starts_with(initial.as_str()) && kind == own);
        let tests = [
            self.kin[1].matches_any(name),
            name.last().is_some_and(|kind| self.kin[1].matches(kind)),
            name.iter().any(|word| self.kin.iter().any(|list| list.has(word))),
            name.iter().any(|word| std::slice::from_ref(word) == self.name),
            name.first().is_some_and(|genus| self.latin.first() == Some(genus)),
            same || short || name == self.name,
        ];
        tests.iter().rposition(|passed| *passed).map_or(0, |rank| rank as u32 + 1)
    }
}

/// For each of the table's names the trees to show: one, or the stand-ins to mix evenly.
pub(in crate::io) fn choose_sources(
    source: &TableSource,
    table: &Table,
    notes: &mut Vec<String>,
) -> Result<Vec<Vec<TreeSource>>> {
    source.species_map.iter().for_each(|entry| crate::io::writing::note_input(&entry.1.path));
    let offered = source.species.iter().cloned().chain(built_in_species().map(TreeSource::new));
    let candidates = offered.map(Candidate::new).collect::<Result<Vec<_>>>()?;
    let stand_ins = if source.species.is_empty() { vec![TreeSource::new(STAND_IN)] } else { source.species.clone() };
    let mut unmatched = Vec::new();
    let find = |written: &str| {
        let name = words(written);
        let mapped = source.species_map.iter().filter(|entry| name.starts_with(&words(&entry.0)));
        let mapped = mapped.max_by_key(|entry| entry.0.len()).map(|entry| entry.1.clone());
        let by_file =
            || is_tree_file(written).then(|| TreeSource::new(file::locate(file::folder_of(&source.path), written)));
        let by_name = || {
            // A cultivar, as in "Ginkgo biloba 'Tall Boy'", says nothing of the kind.
            let name = words(written.split(" '").next().unwrap_or_default());
            let best = candidates.iter().rev().map(|it| (it.fit(&name), it)).max_by_key(|it| it.0);
            best.filter(|best| best.0 > 0).map(|best| best.1.source.clone())
        };
        mapped.or_else(by_file).or_else(by_name)
    };
    let choose = |Named { name: written, other_name, trees: count }: &Named| {
        let found = find(written).or_else(|| find(other_name));
        if found.is_none() && *count > 0 && (!written.is_empty() || source.species.is_empty()) {
            unmatched.push((*count, if written.is_empty() { "no name".into() } else { written.clone() }));
        }
        found.map_or_else(|| stand_ins.clone(), |found| vec![found])
    };
    let chosen = table.names.iter().map(choose).collect();
    for (key, _) in &source.species_map {
        let unused = !table
            .names
            .iter()
            .any(|it| [&it.name, &it.other_name].iter().any(|name| words(name).starts_with(&words(key))));
        notes.extend(unused.then(|| format!("{}: no row names the species {key}", source.path.display())));
    }
    if !unmatched.is_empty() {
        unmatched.sort_by(|a, b| b.cmp(a));
        let examples: Vec<String> = unmatched.iter().take(5).map(|(count, name)| format!("{name}: {count}")).collect();
        let shown: Vec<String> = stand_ins.iter().map(|it| it.path.display().to_string()).collect();
        notes.push(format!(
            "{}: {} stands in for {} of no known species ({}{}); see --species NAME=TREE",
            source.path.display(),
            shown.join(" or "),
            counted(unmatched.iter().map(|entry| entry.0).sum(), "tree"),
            examples.join(", "),
            if unmatched.len() > 5 { ", …" } else { "" },
        ));
    }
    Ok(chosen)
}
