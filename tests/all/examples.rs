//! The two example hosts, the C header, and the library without its default features.

use crate::support::*;
use std::path::Path;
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

#[test]
fn every_c_function_is_called_by_a_test() {
    let read = |name: &str| std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
    let header = read("include/sylva.h");
    let tests = ["tests/c/engine.h", "tests/c/weather.c", "tests/release-1/functions.c"].map(read).concat();
    let words = header.split([' ', '*', '\n']).filter_map(|word| word.split_inclusive('(').next());
    let functions: Vec<&str> = words.filter(|word| word.starts_with("sylva_") && word.ends_with('(')).collect();
    let uncalled: Vec<_> = functions.iter().filter(|call| !tests.contains(**call)).collect();
    assert!(functions.len() >= 29 && uncalled.is_empty(), "{uncalled:?} of {}", functions.len());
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
