//! The figures for the inside of a wood in `docs/performance.md`: `cargo bench --bench forest [-- PART…]`, where a part
//! is `release`, `creep`, `start`, `bounds` or `kinds`.
//!
//! The first three run release 1 in turns. It is built from this repository's history, unless `SYLVA_RELEASE_1` names
//! its binary.

mod common;

use common::*;
use serde_json::Value as Json;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

const RELEASE_1: &str = "88de405";
const WALK: &str = "--eye 0,1.7,0 --target 0,8,-100";
const OAKS: &str = "oak --trees 30000 --area 1000";
const DOZEN: &str = "oak beech birch maple aspen cherry poplar willow spruce fir pine cypress";
const NO_FLOOR: &str = "--set floor=off";
const FRAME: &str = "/frame_ms/median";
const ROUNDS: usize = 3;

fn succeeds(command: &mut Command) -> bool {
    command.status().is_ok_and(|status| status.success())
}

fn release_1() -> Option<PathBuf> {
    if let Some(binary) = std::env::var_os("SYLVA_RELEASE_1") {
        return Some(binary.into());
    }
    let folder = scratch("release-1");
    let binary = folder.join("target/release/sylva");
    let is_built = binary.exists()
        || ((folder.exists()
            || succeeds(Command::new("git").args(["clone", "-q", env!("CARGO_MANIFEST_DIR")]).arg(&folder)))
            && succeeds(Command::new("git").args(["checkout", "-q", RELEASE_1]).current_dir(&folder))
            && succeeds(
                Command::new("cargo").args(["build", "--release", "--target-dir", "target"]).current_dir(&folder),
            ));
    if !is_built {
        println!("skipped: what needs release 1, which is commit {RELEASE_1}");
    }
    is_built.then_some(binary)
}

fn run(binary: &Path, words: &str, paths: &[&Path]) -> Json {
    json_lines(Command::new(binary).args(words.split_whitespace()).args(paths).arg("--json")).remove(0)
}

fn today() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_sylva"))
}

/// The median of one figure for each of `runs`, which take turns.
fn in_turns<const N: usize>(runs: [(&Path, String); N], figure: &str) -> [f64; N] {
    let round = |_| runs.each_ref().map(|(binary, words)| number(&run(binary, words, &[]), figure));
    let rounds: Vec<[f64; N]> = (0..ROUNDS).map(round).collect();
    std::array::from_fn(|at| median(rounds.iter().map(|round| round[at]).collect()))
}

fn release(old: &Path) {
    let words = format!("bench {OAKS} {WALK} --frames 3");
    let ours = format!("{words} {NO_FLOOR}");
    let [before, open, grown] =
        in_turns([(old, words), (today(), format!("{ours} --crowding off")), (today(), ours)], FRAME);
    at_least(
        &format!("the oak stand with crowding off: release 1's {before:.0} ms over {open:.0} ms"),
        before / open,
        5.0,
    );
    println!("forest-grown: {grown:.0} ms, {:.1} times as fast", before / grown);
}

fn start(old: &Path) {
    let words = "bench forest --frames 1";
    let [before, now] = in_turns([(old, words.into()), (today(), format!("{words} {NO_FLOOR}"))], "/first_frame_ms");
    at_most("the built-in forest's first frame against release 1's, ms", now, before.round());
}

/// The mean change of a channel, in steps of 255, as the camera moves ahead and aside by a centimetre in still air.
fn change_in_creeping(binary: &Path, words: &str, paths: &[&Path], (_, eye, target): View) -> f64 {
    let picture = |step_m: f64| {
        let moved = |at: [f64; 3]| format!("{},{},{}", at[0] + 0.6 * step_m, at[1], at[2] - 0.8 * step_m);
        let file = scratch("creep.png");
        // Release 1 has no such setting.
        let plain = if binary == today() { PLAIN.into() } else { PLAIN.replace(NO_FLOOR, "") };
        let words = format!("render {words} {plain} --wind 0 --eye {} --target {} -o", moved(eye), moved(target));
        run(binary, &words, &[&[file.as_path()], paths].concat());
        image::open(file).expect("it was just written").into_rgb8().into_raw()
    };
    let (before, after) = (picture(0.0), picture(0.01));
    before.iter().zip(&after).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / before.len() as f64
}

fn creep(old: &Path) {
    let Some((oak, places)) = peer_oak().zip(shared("scenes/closed-stand.csv")) else { return };
    for view in VIEWS {
        let [before, now] = [old, today()].map(|binary| change_in_creeping(binary, "", &[&places, &oak], view));
        at_most(&format!("closed {}: a change of {now:.2} over release 1's {before:.2}", view.0), now / before, 1.25);
    }
    let [before, now] = [(old, ""), (today(), "--crowding off")]
        .map(|(binary, flag)| change_in_creeping(binary, &format!("{OAKS} {flag}"), &[], VIEWS[0]));
    at_most(&format!("the oak stand: a change of {now:.2} over release 1's {before:.2}"), now / before, 1.25);
}

fn bounds() {
    let scenes = [
        ("forest-grown oaks", format!("{OAKS} {WALK}")),
        ("crowding off", format!("{OAKS} {WALK} --crowding off")),
        ("a dozen species", format!("{DOZEN} --trees 30000 --area 1000 {WALK}")),
        ("spruce at 2,000 a hectare", format!("spruce --trees 200000 --area 1000 {WALK}")),
        ("a million, 5° lens", "oak --trees 1000000 --area 5774 --eye 0,100,0 --target 0,0,-1000 --fov 5".into()),
    ];
    println!("| 3840x2160, high | frame ms | draws (300) | triangles (6 M) | CPU ms (3) | streamed MB (4) | peak MB |");
    println!("|---|---|---|---|---|---|---|");
    for (name, scene) in scenes {
        let record = run(today(), &format!("bench {scene} {NO_FLOOR} --size 3840x2160 --quality high --frames 3"), &[]);
        let [frame_ms, draws, triangles, cpu_ms, streamed, peak_mb] =
            [FRAME, "/draw_calls", "/triangles", "/cpu_ms/median", "/streamed_bytes", "/peak_memory_mb"]
                .map(|figure| number(&record, figure));
        let (triangles_m, streamed_mb) = (triangles / 1e6, streamed / 1e6);
        println!(
            "| {name} | {frame_ms:.0} | {draws} | {triangles_m:.2} M | {cpu_ms:.1} | {streamed_mb:.1} | {peak_mb:.0} |"
        );
    }
}

/// Each kind is a file of its own, so it has its own textures and views.
fn kinds() -> std::io::Result<()> {
    let folder = scratch("kinds");
    std::fs::create_dir_all(&folder)?;
    for (kind, name) in (0..200).zip(DOZEN.split(' ').cycle()) {
        let text = std::fs::read_to_string(format!("{}/assets/species/{name}.toml", env!("CARGO_MANIFEST_DIR")))?;
        let others = text.lines().filter(|line| !line.starts_with("variants"));
        let lines: Vec<&str> = ["variants = 1"].into_iter().chain(others).collect();
        std::fs::write(folder.join(format!("{kind}.toml")), lines.join("\n"))?;
    }
    // Every kind stands in each block of 200 trees, from beside the eye to 600 m away.
    let mut table = String::from("x,z,species\n");
    for tree in 0..10_000 {
        let (block, kind) = (tree / 200, tree % 200);
        let _ = writeln!(
            table,
            "{},{},{kind}.toml",
            (block % 5 * 20 + kind % 20 - 50) * 6 + 3,
            -(block / 5 * 10 + kind / 20) * 6 - 6
        );
    }
    std::fs::write(folder.join("trees.csv"), table)?;
    let record =
        run(today(), &format!("bench {WALK} {NO_FLOOR} --crowding off --frames 3"), &[&folder.join("trees.csv")]);
    at_most("200 kinds near and far: device memory, MB", number(&record, "/device_memory_mb"), 1024.0);
    Ok(())
}

fn main() -> std::io::Result<()> {
    for (name, part) in [("release", release as fn(&Path)), ("creep", creep), ("start", start)] {
        wanted(name).then(release_1).flatten().inspect(|old| part(old));
    }
    wanted("bounds").then(bounds);
    wanted("kinds").then(kinds).transpose().map(drop)
}
