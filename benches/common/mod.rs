//! What the benchmarks share: the binary, the files beside the project, and reporting against a target.
#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod tally;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use sylva::Model;
use sylva::host::{Device, Host, Options};
use sylva::io::{Scene, TableSource, TreeSource};

/// The settings at which sylva is compared with a renderer that has no floor, shadows or post-processing.
pub const PLAIN: &str =
    "--quality medium --wind 8 --set floor=off --set shadows=off --set msaa=1 --set bloom=off --set god_rays=off";
/// Name, eye and target.
pub type View = (&'static str, [f64; 3], [f64; 3]);
pub const VIEWS: [View; 2] =
    [("walk", [0.0, 1.7, 0.0], [0.0, 8.0, -100.0]), ("fly", [0.0, 90.0, 480.0], [0.0, 0.0, 200.0])];

/// A file of the reference data beside the project, or `None` after saying what is skipped.
pub fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name);
    if !path.exists() {
        println!("skipped: what needs ../shared/{name}");
    }
    path.exists().then_some(path)
}

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// A host that holds `scene`, and the height and radius of its first tree.
pub fn stage(scene: &Scene) -> sylva::Result<(Host, (f32, f32))> {
    let options = Options::default();
    let (mut host, site) = (Host::new(Device::new(&options)?, &options)?, scene.open(&mut Vec::new())?);
    let model = Model::new(&site.plants[0].1, scene.season)?;
    let species = host.renderer().add_species(&model)?;
    site.place(&mut Vec::new(), |_, tree| host.renderer().add_tree(species, &tree).map(drop))?;
    Ok((host, model.extent_m(0).unwrap_or_default()))
}

/// One kind of `tree` at all the `places` of a table.
pub fn table_scene(tree: &Path, places: &Path) -> Scene {
    let (mut scene, mut table) = (Scene::default(), TableSource::new(places));
    table.species.push(TreeSource::new(tree));
    scene.tables.push(table);
    scene
}

/// Each line of JSON that `command` prints.
pub fn json_lines(command: &mut Command) -> Vec<Value> {
    let output = command
        .env("MALLOC_TRIM_THRESHOLD_", "1073741824")
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// Runs the binary with `words` and then `paths`, which may hold spaces.
pub fn sylva(words: &str, paths: &[&Path]) -> Vec<Value> {
    json_lines(Command::new(env!("CARGO_BIN_EXE_sylva")).args(words.split_whitespace()).args(paths).arg("--json"))
}

pub fn number(record: &Value, pointer: &str) -> f64 {
    record.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("{record} lacks {pointer}"))
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Whether the part `name` is to run: all do, unless some are named on the command line.
pub fn wanted(name: &str) -> bool {
    let named: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = named.is_empty() || named.iter().any(|word| word == name);
    if wanted {
        println!("\n## {name}");
    }
    wanted
}

pub fn at_least(what: &str, value: f64, target: f64) {
    println!("{what}: {value:.3} (target at least {target}: {})", if value >= target { "met" } else { "MISSED" });
}

pub fn at_most(what: &str, value: f64, target: f64) {
    println!("{what}: {value:.3} (target at most {target}: {})", if value <= target { "met" } else { "MISSED" });
}

fn runs(folder: &Path, words: &[&str]) -> bool {
    let ran = Command::new(words[0]).args(&words[1..]).current_dir(folder).output().is_ok_and(|it| it.status.success());
    if !ran {
        println!("skipped: what needs the peer, which needs npm, node and chromium");
    }
    ran
}

/// A working copy of one of the three.js programs beside the project, with its packages.
pub fn node_folder(name: &str) -> Option<PathBuf> {
    let (source, folder) = (shared(name)?, scratch(name));
    std::fs::create_dir_all(&folder).ok()?;
    for file in std::fs::read_dir(source).ok()?.flatten() {
        std::fs::write(folder.join(file.file_name()), std::fs::read(file.path()).ok()?).ok()?;
    }
    (folder.join("node_modules").exists() || runs(&folder, &["npm", "install"])).then_some(folder)
}

/// One of the trees that the peer can export, as a `file` of its folder.
pub fn peer_tree(preset: &str, file: &str) -> Option<PathBuf> {
    let folder = node_folder("peer")?;
    let export = ["node", "peer.mjs", "export", "--preset", preset, "--out", file];
    (folder.join(file).exists() || runs(&folder, &export)).then(|| folder.join(file))
}

/// The oak that sylva and the peer both draw.
pub fn peer_oak() -> Option<PathBuf> {
    peer_tree("Oak Medium", "oak.glb")
}
