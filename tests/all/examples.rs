//! The example hosts, the C API, and the library without its default features.

use crate::support::*;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs a host with validation on, with and without its wall and its trees.
pub fn hides_and_shades(host: &Path, shaders: Option<&str>) {
    let folder = Folder::new();
    let [both, wall, trees] = ["", "no-trees", "no-wall"].map(|word| {
        run_validated(Command::new(host).arg(folder.path("a.ppm")).args(shaders).arg(word));
        let bytes = folder.read("a.ppm");
        bytes[bytes.len() - 3 * 512 * 512..]
            .chunks(3)
            .map(|it| [0, 1, 2].map(|at| i32::from(it[at])))
            .collect::<Vec<_>>()
    });
    let (red, green) = (
        |it: [i32; 3]| it[0] > 2 * it[1] - 10 && it[0] > it[2] + 30,
        |it: [i32; 3]| it[1] > it[0] + 4 && it[1] > it[2] + 8,
    );
    let count = |test: &dyn Fn(usize) -> bool| (0..both.len()).filter(|at| test(*at)).count();
    let counts = [
        ("the wall hides a tree", count(&|at| green(trees[at]) && red(both[at]))),
        ("a tree hides the wall", count(&|at| red(wall[at]) && green(both[at]))),
        ("a tree shades the wall", count(&|at| red(both[at]) && both[at][0] < wall[at][0] - 40)),
        ("the wall shades a tree", count(&|at| green(both[at]) && green(trees[at]) && both[at][1] < trees[at][1] - 20)),
    ];
    assert!(counts.iter().all(|it| it.1 > 300), "{counts:?}");
}

#[test]
fn the_rust_host_is_short_and_mixes_with_the_trees() {
    assert!(std::fs::read_to_string(Path::new(ROOT).join("examples/host.rs")).unwrap().lines().count() < 300);
    assert!(built("examples/host").exists(), "run `cargo build --example host`, or all of `cargo test`");
    hides_and_shades(&built("examples/host"), None);
}

#[test]
fn the_c_host_links_both_ways_and_mixes_with_the_trees() {
    let folder = Folder::new();
    for library in ["deps/libsylva.a", "deps/libsylva.so"] {
        compile_c("examples/host.c", "include", library, &folder.path("host"));
    }
    hides_and_shades(&folder.path("host"), Some(env!("OUT_DIR")));
}

fn run_c_test(name: &str, folder: &Folder, arguments: &[PathBuf]) {
    compile_c(&format!("tests/c/{name}.c"), "include", "deps/libsylva.so", &folder.path(name));
    run_validated(Command::new(folder.path(name)).arg(Path::new(ROOT).join("tests/c/pole.toml")).args(arguments));
}

#[test]
fn c_has_what_a_deferred_renderer_needs() {
    run_c_test("deferred", &Folder::new(), &[]);
}

#[test]
fn c_has_models_tiles_queries_the_floor_and_the_hosts_resources() {
    let folder = Folder::new();
    let slab = folder.write("slab.obj", "v -9 0 -9\nv -9 0 9\nv 9 0 9\nv 9 0 -9\nf 1 2 3 4\n");
    run_c_test("world", &folder, &[slab]);
}

#[test]
fn the_deferred_engine_streams_its_world_into_autumn_and_no_frame_compiles() {
    let folder = Folder::new();
    compile_c("examples/deferred/main.cpp", "include", "deps/libsylva.so", &folder.path("deferred"));
    let mut engine = Command::new(folder.path("deferred"));
    let printed = run_validated(engine.arg(folder.path("a.ppm")).args([env!("OUT_DIR"), "8", "96", "1"]));
    let frames: Vec<serde_json::Value> = printed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let figures = |name: &'static str| frames.iter().map(move |frame| frame[name].as_f64().unwrap());
    assert!(figures("pipelines_made").all(|count| count == 0.0) && figures("incomplete").next_back() == Some(0.0));
    let steps: Vec<f64> = figures("trees").zip(figures("trees").skip(1)).map(|(before, now)| now - before).collect();
    assert!(steps.iter().any(|step| *step > 0.0) && steps.iter().any(|step| *step < 0.0), "{steps:?}");
    // The first frame has the whole window of the terrain.
    assert!(figures("uploaded_bytes").skip(1).all(|bytes| bytes < 6e6));
    let picture = folder.read("a.ppm");
    let upper_half = picture[picture.len() - 3 * 96 * 54..].chunks(3).take(96 * 27);
    let turned = upper_half.filter(|it| it[0] > it[1] && u32::from(it[0]) > 40 + u32::from(it[2])).count();
    assert!(turned > 100, "{turned}");
}

#[test]
fn every_c_function_is_called_by_a_test() {
    let read = |name: &str| std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
    let header = read("include/sylva.h");
    let tests = [
        "tests/c/engine.h",
        "tests/c/weather.c",
        "tests/c/deferred.c",
        "tests/c/world.c",
        "tests/release-1/functions.c",
    ]
    .map(read)
    .concat();
    let words = header.split([' ', '*', '\n']).filter_map(|word| word.split_inclusive('(').next());
    let functions: Vec<&str> = words.filter(|word| word.starts_with("sylva_") && word.ends_with('(')).collect();
    let uncalled: Vec<_> = functions.iter().filter(|call| !tests.contains(**call)).collect();
    assert!(functions.len() >= 70 && uncalled.is_empty(), "{uncalled:?} of {}", functions.len());
}

#[test]
fn the_header_is_current() {
    let (include, mut generated) = (Path::new(ROOT).join("include"), Vec::new());
    let config = cbindgen::Config::from_file(include.join("cbindgen.toml")).unwrap();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(Path::new(ROOT).join("src/ffi/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    if std::env::var_os("SYLVA_BLESS").is_some() {
        std::fs::write(include.join("sylva.h"), &generated).unwrap();
    }
    assert!(std::fs::read(include.join("sylva.h")).unwrap() == generated, "run `SYLVA_BLESS=1 cargo test header`");
}

#[test]
fn without_default_features_no_window_or_file_crate_is_built() {
    let output = Command::new(env!("CARGO"))
        .current_dir(ROOT)
        .args(["tree", "--offline", "--no-default-features", "--edges", "normal", "--prefix", "none"])
        .output()
        .unwrap();
    let crates: Vec<String> = String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(|line| line.split(' ').next())
        .map(String::from)
        .collect();
    assert!(crates.contains(&"ash".into()), "{}", String::from_utf8_lossy(&output.stderr));
    ["winit", "egui", "clap", "image", "gltf", "toml", "csv", "libloading"]
        .iter()
        .for_each(|name| assert!(!crates.contains(&name.to_string()), "{name}"));
}
