//! Finds the tree to show for each species name of a table.

use super::{Table, TableSource};
use crate::error::{Result, counted};
use crate::io::kind::{FileKind, identify};
use crate::io::source::TreeSource;
use crate::io::{built_in_species, file, load_species};

const STAND_IN: &str = "oak";

/// Genera and common names that a built-in species serves for, besides its own.
const KIN: [(&str, &str); 15] = [
    ("oak", "castanea chestnut juglans walnut carya hickory eiche chêne roble"),
    ("beech", "carpinus hornbeam nothofagus ulmus elm buche hêtre"),
    ("birch", "alnus alder birke bouleau"),
    ("maple", "platanus plane sycamore liquidambar liriodendron tilia linden lime fraxinus ash ahorn érable"),
    ("poplar", "cottonwood pappel peuplier"),
    ("willow", "weide saule"),
    ("cherry", "malus apple pyrus pear sorbus rowan kirsche"),
    ("acacia", "acacia senegalia albizia robinia"),
    ("spruce", "larix larch tamarack tsuga hemlock fichte épicéa"),
    ("fir", "pseudotsuga sequoia redwood cedrus cedar tanne sapin"),
    ("pine", "kiefer pin pino"),
    ("cypress", "juniperus juniper thuja chamaecyparis taxus yew"),
    ("palm", "astrocaryum attalea euterpe oenocarpus phoenix roystonea sabal washingtonia elaeis"),
    ("bush", "shrub buxus sambucus viburnum crataegus"),
    ("dead", "snag"),
];

fn words(name: &str) -> Vec<String> {
    name.to_lowercase()
        .split(|it: char| !it.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// A tree that rows may name.
struct Candidate {
    source: TreeSource,
    name: Vec<String>,
    latin: Vec<String>,
}

impl Candidate {
    fn new(source: TreeSource) -> Result<Self> {
        let general = match identify(&source.path)? {
            FileKind::Species => Some(load_species(&source.path, &mut Vec::new())?.general),
            _ => None,
        };
        let (name, latin) =
            general.map_or_else(|| (file::stem(&source.path), String::new()), |it| (it.name, it.latin_name));
        Ok(Self { source, name: words(&name), latin: words(&latin) })
    }

    /// Greater for a closer match, and 0 for none.
    fn fit(&self, name: &[String]) -> u32 {
        let kin = KIN.iter().find(|kin| self.source.path.as_os_str() == kin.0).map_or("", |kin| kin.1);
        let same = !self.latin.is_empty() && name.starts_with(&self.latin);
        // As in "P. sylvestris".
        let short = matches!((name, &self.latin[..]), ([initial, kind, ..], [genus, own, ..])
            if initial.len() <= 2 && genus.starts_with(initial.as_str()) && kind == own);
        let tests = [
            name.iter().any(|word| kin.split(' ').any(|known| known == word)),
            name.iter().any(|word| std::slice::from_ref(word) == self.name),
            self.latin.first().is_some_and(|genus| name.first() == Some(genus)),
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
    let offered = source.species.iter().cloned().chain(built_in_species().map(TreeSource::new));
    let candidates = offered.map(Candidate::new).collect::<Result<Vec<_>>>()?;
    let stand_ins = if source.species.is_empty() { vec![TreeSource::new(STAND_IN)] } else { source.species.clone() };
    let mut unmatched = Vec::new();
    let choose = |(written, count): &(String, usize)| {
        let name = words(written);
        let mapped = source
            .species_map
            .iter()
            .filter(|entry| name.starts_with(&words(&entry.0)))
            .max_by_key(|entry| entry.0.len());
        let path = std::path::Path::new(written);
        let tree_file =
            ["toml", "tsp", "xml", "glb", "gltf", "obj", "3ds", "sylva"].contains(&file::extension(path).as_str());
        let by_file = || tree_file.then(|| TreeSource::new(file::locate(file::folder_of(&source.path), written)));
        let by_name = || {
            let best = candidates.iter().rev().map(|it| (it.fit(&name), it)).max_by_key(|it| it.0);
            best.filter(|best| best.0 > 0).map(|best| best.1.source.clone())
        };
        let found = mapped.map(|entry| entry.1.clone()).or_else(by_file).or_else(by_name);
        if found.is_none() && *count > 0 && (!written.is_empty() || source.species.is_empty()) {
            unmatched.push((*count, if written.is_empty() { "no name".into() } else { written.clone() }));
        }
        found.map_or_else(|| stand_ins.clone(), |found| vec![found])
    };
    let chosen = table.names.iter().map(choose).collect();
    for (key, _) in &source.species_map {
        let unused = !table.names.iter().any(|name| words(&name.0).starts_with(&words(key)));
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
