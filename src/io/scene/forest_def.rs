//! Celba's forest and tree definition files ("Dynamic Level of Detail", 4.5.2).

use super::{Member, Scene, Stand};
use crate::error::{Error, Result, bail, suggestion};
use crate::io::file::{self, SMALL_BYTES};
use crate::io::ini::{self, Entry};
use crate::io::{TreeSource, species};
use glam::DVec2;
use std::path::{Path, PathBuf};

const TREE_KEYS: [&str; 12] = [
    "TreeFile",
    "Density",
    "SizeDeviationXMin",
    "SizeDeviationYMin",
    "SizeDeviationZMin",
    "SizeDeviationXMax",
    "SizeDeviationYMax",
    "SizeDeviationZMax",
    "BaseRotationX",
    "BaseRotationY",
    "BaseRotationZ",
    "BaseTranslationY",
];

fn unknown(entry: &Entry, known: &[&str]) -> Error {
    Error::invalid(format!("{} is not a known key{}", entry.key, suggestion(entry.key, known.iter().copied())))
        .at_line(entry.line)
}

fn within(entry: &Entry, low: f64, high: f64) -> Result<f64> {
    let refusal =
        || Error::invalid(format!("{} is {}, expected {low} to {high}", entry.key, entry.value)).at_line(entry.line);
    Some(entry.number()?).filter(|number| (low..=high).contains(number)).ok_or_else(refusal)
}

/// Looks for `written` under `trees_path` from each of `folders`, and then beside them.
fn find(folders: &[&Path], trees_path: &str, written: &str) -> Option<PathBuf> {
    folders.iter().find_map(|folder| file::find_beside(folder, &format!("{trees_path}/{written}")))
}

pub(super) fn parse(text: &str, path: &Path, notes: &mut Vec<String>) -> Result<Scene> {
    let (mut size_m, mut trees_path, mut trees) = ([None; 2], ".", Vec::new());
    for entry in ini::parse(text)? {
        match entry.key.to_lowercase().as_str() {
            "width" => size_m[0] = Some(within(&entry, 1.0, 1e6)?),
            "depth" => size_m[1] = Some(within(&entry, 1.0, 1e6)?),
            "treespath" => trees_path = entry.value,
            // It shapes his hierarchy, not the forest.
            "nodespernode" => {}
            key if key.strip_prefix("tree").is_some_and(|number| number.parse::<u32>().is_ok()) => trees.push(entry),
            _ => return Err(unknown(&entry, &["Width", "Depth", "NodesPerNode", "TreesPath", "Tree0"])),
        }
    }
    let ([Some(width_m), Some(depth_m)], false) = (size_m, trees.is_empty()) else {
        bail!("a forest definition needs Width, Depth and Tree0");
    };
    let folder = file::folder_of(path);
    let mut member = |entry: &Entry| {
        let missing = || Error::invalid(format!("the tree definition {} is missing", entry.value)).at_line(entry.line);
        let own = file::find_beside(folder, entry.value)
            .or_else(|| find(&[folder], trees_path, entry.value))
            .ok_or_else(missing)?;
        tree(&own, folder, trees_path, notes).map_err(|error| error.in_file(own))
    };
    let members = trees.iter().map(&mut member).collect::<Result<_>>()?;
    let stand = Stand { size_m: Some(DVec2::new(width_m, depth_m)), members, ..Stand::default() };
    Ok(Scene { stands: vec![stand], ..Scene::default() })
}

fn tree(path: &Path, forest_folder: &Path, trees_path: &str, notes: &mut Vec<String>) -> Result<Member> {
    let (text, mut member) = (file::read_text(path, SMALL_BYTES)?, Member::new(TreeSource::default()));
    let mix = &mut member.mix;
    (mix.size_min, mix.size_max, mix.width_var, mix.lean_deg) = (1.0, 1.0, 0.0, 0.0);
    for entry in ini::parse(&text)? {
        match TREE_KEYS
            .iter()
            .position(|key| key.eq_ignore_ascii_case(entry.key))
            .ok_or_else(|| unknown(&entry, &TREE_KEYS))?
        {
            0 => {
                let found = stand_in(&[forest_folder, file::folder_of(path)], trees_path, entry.value);
                member.source.path = found.map_err(|error| error.at_line(entry.line))?;
                if entry.value.to_lowercase().ends_with(".lodtree") {
                    notes.push(format!(
                        "{}: using {} for {}",
                        path.display(),
                        member.source.path.display(),
                        entry.value
                    ));
                }
            }
            1 => member.mix.per_hectare = within(&entry, 0.0, 1e6)? as f32,
            key @ 2..8 => member.stretch[(key - 2) / 3][(key - 2) % 3] = within(&entry, 1e-3, 1e3)? as f32,
            key @ 8..11 => member.source.rotation_deg[key - 8] = within(&entry, -3600.0, 3600.0)? as f32,
            _ => member.source.lift_m = Some(within(&entry, -1e3, 1e3)? as f32).filter(|lift_m| *lift_m != 0.0),
        }
    }
    if member.source.path.as_os_str().is_empty() {
        bail!("a tree definition needs TreeFile");
    }
    Ok(member)
}

/// The tree file itself or, since `.LODTree` is undocumented, a mesh or species of the same base name.
fn stand_in(folders: &[&Path], trees_path: &str, written: &str) -> Result<PathBuf> {
    let (base, extension) = written.rsplit_once('.').unwrap_or((written, ""));
    let own = (!extension.eq_ignore_ascii_case("lodtree")).then_some(extension);
    let mut extensions = own.into_iter().chain(["sylva", "glb", "gltf", "obj", "3ds", "toml", "xml", "tsp"]);
    let name = base.rsplit(['/', '\\']).next().unwrap_or_default();
    let found = extensions.find_map(|extension| find(folders, trees_path, &format!("{base}.{extension}")));
    let missing = || {
        Error::invalid(format!(
            "{written} cannot be read, and there is no mesh or species called {name} to use instead"
        ))
    };
    found.or_else(|| species::built_in_text(name).map(|_| name.to_lowercase().into())).ok_or_else(missing)
}
