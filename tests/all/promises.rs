//! What was written against release 1 still builds and works. `tests/release-1` holds it, and never changes.

use crate::examples::hides_and_shades;
use crate::support::*;
use serde_json::Value as Json;
use std::path::{Path, PathBuf};
use std::process::Command;
use sylva::{Parameters, Settings, Value};

fn kept(name: &str) -> PathBuf {
    Path::new(ROOT).join("tests/release-1").join(name)
}

#[test]
fn the_c_host_of_release_1_works_with_its_own_header() {
    let folder = Folder::new();
    compile_c("tests/release-1/host.c", "tests/release-1", "deps/libsylva.so", &folder.path("host"));
    hides_and_shades(&folder.path("host"), Some(env!("OUT_DIR")));
}

#[test]
fn the_rust_host_of_release_1_works() {
    hides_and_shades(&built("examples/release-1-host"), None);
}

#[test]
fn the_c_functions_of_release_1_work_through_its_header_and_through_todays() {
    let folder = Folder::new();
    for include in ["tests/release-1", "include"] {
        compile_c("tests/release-1/functions.c", include, "deps/libsylva.so", &folder.path("functions"));
        run_validated(Command::new(folder.path("functions")).arg(Path::new(ROOT).join("tests/c/pole.toml")));
    }
}

#[test]
fn the_settings_of_release_1_take_their_values() {
    let text = std::fs::read_to_string(kept("settings.txt")).unwrap();
    let mut settings = Settings::default();
    for (key, value) in text.lines().map(|line| line.split_once('=').unwrap()) {
        settings.set(key, &Value::Text(value.into())).unwrap();
    }
    assert_eq!(text.lines().count(), 34);
}

fn kind_of(value: &Json) -> &'static str {
    match value {
        Json::Null => "null",
        Json::Bool(_) => "bool",
        Json::Number(_) => "number",
        Json::String(_) => "text",
        Json::Array(_) => "list",
        Json::Object(_) => "object",
    }
}

#[test]
fn the_commands_of_release_1_run_and_print_their_fields() {
    let folder = Folder::new();
    for input in std::fs::read_dir(kept("inputs")).unwrap().map(Result::unwrap) {
        folder.write(input.file_name().to_str().unwrap(), std::fs::read(input.path()).unwrap());
    }
    let text = std::fs::read_to_string(kept("commands.txt")).unwrap();
    let lines: Vec<&str> = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    for pair in lines.chunks(2) {
        let printed = &folder.json(pair[0]).0[0];
        for (pointer, kind) in pair[1].split_whitespace().map(|field| field.split_once(':').unwrap()) {
            assert_eq!(printed.pointer(pointer).map(kind_of), Some(kind), "{}: {pointer}", pair[0]);
        }
    }
    assert_eq!(lines.len(), 40);
    // These need a display or RenderDoc to run, so only their words are tried.
    folder.refuses("view bush --target-ms 20 --no-panel --capture 3 --json", 1, &["no display"]);
}
