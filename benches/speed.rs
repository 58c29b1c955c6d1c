//! Most speed figures of `docs/performance.md`: `cargo bench --bench speed [-- PART…]`, where a part is `kjaer`,
//! `strategies`, `growth`, `wind`, `bake`, `planting`, `scale`, `effects`, `standard` or `peer`.

mod common;

use common::*;
use serde_json::Value as Json;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use sylva::host::{Device, Host, Options, Shot};
use sylva::io::{self, TableSource, TreeSource};
use sylva::{
    Age, Camera, FrameDesc, Mix, Model, Parameters, Placement, Plant, Planting, Result, Season, Terrain, Wind, glam,
};

const KJAER: &str = "--trees 100 --area 200 --wind 8 --set floor=off --size 800x600 --eye 0,25,190 --target 0,10,0";
const FRAME: &str = "/frame_ms/median";
/// The values of `--treat-as`.
const TREATMENTS: [&str; 2] = ["cpu", "gpu"];

/// The median milliseconds of `rounds` calls.
fn time<T>(rounds: usize, mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(work()?);
        Ok(start.elapsed().as_secs_f64() * 1e3)
    };
    (0..rounds).map(once).collect::<Result<_>>().map(median)
}

fn bench(words: &str, paths: &[&Path]) -> Json {
    sylva(&format!("bench {words}"), paths).remove(0)
}

fn kjaer(tree: &Path) {
    let (ours, baseline) =
        (bench(KJAER, &[tree]), bench(&format!("{KJAER} --strategy cpu --set lod=off --frames 5"), &[tree]));
    for figure in [FRAME, "/cpu_ms/median"] {
        let (ours, baseline) = (number(&ours, figure), number(&baseline, figure));
        at_least(&format!("{figure}: baseline {baseline:.1} ms over default {ours:.2} ms"), baseline / ours, 10.0);
    }
    let [ours, baseline] = ["", "--strategy cpu --set lod=off"].map(|flags| {
        sylva(&format!("render {KJAER} {flags} --aov mask -o"), &[&scratch("mask.png"), tree]);
        image::open(scratch("mask.png")).map_or(0.0, |mask| mask.into_bytes().into_iter().map(f64::from).sum())
    });
    at_most("difference in covered area", (ours / baseline - 1.0).abs(), 0.1);
}

fn strategies(tree: &Path) {
    let records =
        sylva(&format!("bench {KJAER} --strategy all --set lod=off --set shadows=off --frames 9 --warmup 1"), &[tree]);
    let ladder = sylva(&format!("bench {KJAER} --ablation --set shadows=off --frames 5 --warmup 1"), &[tree]);
    println!("| case | frame ms | cpu ms | record ms | draws | streamed MB |\n|---|---|---|---|---|---|");
    for it in records.iter().chain(&ladder) {
        let [frame, cpu, record, draws, bytes] =
            [FRAME, "/cpu_ms/median", "/record_ms/median", "/draw_calls", "/streamed_bytes"].map(|at| number(it, at));
        println!(
            "| {} | {frame:.0} | {cpu:.1} | {record:.2} | {draws} | {:.1} |",
            it["case"].as_str().unwrap_or_default(),
            bytes / 1048576.0
        );
    }
    let [uniform, push, instanced] = [2, 3, 4].map(|at| number(&records[at], "/record_ms/median"));
    at_most("record_ms, instanced over push", instanced / push, 0.2);
    at_most("record_ms, push over uniform", push / uniform, 1.0);
}

fn growth() -> Result<()> {
    for (name, most_ms) in [("quaking_aspen", 4.0), ("weeping_willow", 48.0)] {
        let Some(path) = shared(&format!("weber-penn/arbaro/{name}.xml")) else { continue };
        let (species, mut seeds) = (io::load_species(path, &mut Vec::new())?, 1..);
        at_most(
            &format!("{name}, ms"),
            time(41, || species.grow(seeds.next().unwrap_or_default(), Age::FULL_GROWN))?,
            most_ms,
        );
    }
    for branches in [40, 400, 4000] {
        let mut species = io::load_species("maple", &mut Vec::new())?;
        species.levels[1].branches = branches;
        let stems = species.grow(1, Age::FULL_GROWN)?.figures().stems();
        println!("{stems} stems: {:.0} ns a stem", time(5, || species.grow(1, Age::FULL_GROWN))? * 1e6 / stems as f64);
    }
    let regrow = |name| {
        let mut species = io::load_species(name, &mut Vec::new())?;
        species.general.variants = 1;
        let model = Model::new(&Plant::grow(&species, 1, Age::FULL_GROWN)?, Season::SUMMER)?;
        time(5, || model.revised(&Plant::grow(&species, 2, Age::FULL_GROWN)?, Season::SUMMER))
    };
    let slowest_ms = io::built_in_species().map(regrow).try_fold(0.0, |slowest, ms| ms.map(|ms| ms.max(slowest)))?;
    at_most("the slowest built-in species to regrow in a drag, ms", slowest_ms, 100.0);
    Ok(())
}

fn wind() -> Result<()> {
    let model = Model::new(&TreeSource::new("oak").load(1, Age::FULL_GROWN, &mut Vec::new())?, Season::SUMMER)?;
    let mut trial = sylva::trial::WindTrial::new(&model, &Wind::new(8.0, 270.0));
    let trees = 1_000_000usize.div_ceil(trial.stems());
    let mut ns_a_stem = |plain| {
        let stems = (trees * trial.stems()) as f64;
        time(3, || Ok((0..trees).map(|_| trial.solve(plain)).count())).map(|ms| ms * 1e6 / stems)
    };
    let (plain, fast) = (ns_a_stem(true)?, ns_a_stem(false)?);
    at_most(&format!("one thread: solver {fast:.0} ns a stem over plain {plain:.0}"), fast / plain, 0.2);
    let posed = "oak --trees 75 --size 64x64 --quality lowest --set lod=stems --set leaves=off --wind 8 --frames 11";
    for (solver, figure) in [("cpu", "/cpu_ms/median"), ("gpu", "/pass_ms/wind")] {
        let record = bench(&format!("{posed} --set wind_solver={solver}"), &[]);
        println!(
            "in frames, all cores, wind_solver={solver}: {:.0} ns a stem",
            number(&record, figure) * 1e6 / number(&record, "/stems")
        );
    }
    let round = |_| {
        let [blowing, still] =
            ["8", "0"].map(|speed| number(&bench(&format!("--wind {speed} --frames 7 --warmup 1"), &[]), FRAME));
        blowing / still
    };
    at_most("the built-in forest's frame in wind over still air", median((0..3).map(round).collect()), 1.1);
    Ok(())
}

fn bake() -> Result<()> {
    let (mesh, baked, mut dense) =
        (scratch("bake.glb"), scratch("bake.sylva"), io::load_species("oak", &mut Vec::new())?);
    for (branches, triangles, most_s) in [(1, 14_000, 2.0), (4, 100_000, 15.0), (28, 1_000_000, 15.0)] {
        (dense.levels[2].branches, dense.general.variants) = (15 * branches, 1);
        let mut options = io::Export::default();
        options.triangles = Some(triangles);
        let triangles = io::export(&Plant::grow(&dense, 1, Age::FULL_GROWN)?, &options, &mesh)?[0];
        let load = |path: &Path| TreeSource::new(path).load(1, Age::FULL_GROWN, &mut Vec::new());
        let (bake_ms, load_ms) = (
            time(1, || io::save_baked(&load(&mesh)?, None, &baked))?,
            time(3, || Model::new(&load(&baked)?, Season::SUMMER))?,
        );
        at_most(&format!("baking {triangles} triangles, s"), bake_ms / 1e3, most_s);
        at_least("baking over loading", bake_ms / load_ms, 5.0);
    }
    Ok(())
}

fn planting_of(trees: u32) -> Planting {
    let (mut planting, mut mix) =
        (Planting::new(glam::DVec2::ZERO, glam::DVec2::splat((f64::from(trees) / 0.03).sqrt()), 1), Mix::default());
    mix.count = trees;
    planting.add(mix, 4.0, None);
    planting
}

/// From a scene's text to trees that a renderer can take, 300 to a hectare.
fn plant_with_forms(trees: u32) -> Result<()> {
    let side_m = (f64::from(trees) / 0.03).sqrt();
    let text =
        format!("[[planting]]\nsize_m = [{side_m}, {side_m}]\n[[planting.mix]]\nspecies = 'oak'\ncount = {trees}\n");
    io::write_atomically(&scratch("wood.toml"), |out| out.write_all(text.as_bytes()))?;
    let site = io::Scene::load(scratch("wood.toml"), &mut Vec::new())?.open(&mut Vec::new())?;
    let model = Model::new(&site.plants[0].1, Season::SUMMER)?;
    let mut batch = Vec::new();
    site.place(&mut Vec::new(), |_, tree| {
        batch.push(tree);
        if batch.len() < 16_384 { Ok(()) } else { model.prepare(&std::mem::take(&mut batch)) }
    })?;
    model.prepare(&batch)
}

fn planting() -> Result<()> {
    let mut first_s: Option<f64> = None;
    for trees in [1_000_000, 10_000_000] {
        let (planting, mut text, path) =
            (planting_of(trees), String::from("x,y,species,height,dbh\n"), scratch("table.csv"));
        at_most(
            &format!("planting {trees} trees, s"),
            time(1, || planting.plant(&Terrain::flat(), |_, _| Ok(())))? / 1e3,
            f64::from(trees) * 2e-6,
        );
        let with_forms_s = time(1, || plant_with_forms(trees))? / 1e3;
        let most_s = first_s.map_or(2.0, |first_s| 12.0 * first_s);
        at_most(&format!("planting {trees} oaks and growing their forms, s"), with_forms_s, most_s);
        first_s.get_or_insert(with_forms_s);
        planting.plant(&Terrain::flat(), |_, it| {
            let _ =
                writeln!(text, "{:.2},{:.2},Picea abies,{:.1},{:.1}", it.x, it.z, it.scale.y * 20.0, it.scale.x * 30.0);
            Ok(())
        })?;
        io::write_atomically(&path, |out| out.write_all(text.as_bytes()))?;
        at_most(
            &format!("reading {trees} rows, s"),
            time(1, || TableSource::new(&path).load(&mut Vec::new()))? / 1e3,
            f64::from(trees) * 2e-6,
        );
    }
    Ok(())
}

fn scale() {
    let views = [
        ("side", "--eye 0,100,0 --target 0,0,-1000"),
        ("above", "--eye 0,1500,0 --target 0,0,-1"),
        ("5° lens", "--eye 0,100,0 --target 0,0,-1000 --fov 5"),
    ];
    let run = |trees: f64, view: &str| {
        bench(&format!("oak --trees {trees} --area {} {view} {PLAIN} --frames 9", (trees / 0.03).sqrt().round()), &[])
    };
    for (name, view) in views {
        let (few, many) = (run(1e5, view), run(1e6, view));
        at_most(
            &format!("{name}: a million trees, {:.0} ms, over 100,000", number(&many, FRAME)),
            number(&many, FRAME) / number(&few, FRAME),
            2.0,
        );
        [("/cpu_ms/median", 2.0), ("/first_frame_ms", 5000.0), ("/peak_memory_mb", 600.0)]
            .into_iter()
            .for_each(|(figure, most)| at_most(figure, number(&many, figure), most));
    }
    let most = run(1e7, views[0].1);
    at_most(
        &format!("ten million trees, {:.0} ms: peak MB", number(&most, FRAME)),
        number(&most, "/peak_memory_mb"),
        2048.0,
    );
}

/// Each technique's cost: all passes together with it over those without it, in frames that alternate.
fn effects() -> Result<()> {
    let options = Options::default();
    let mut host = Host::new(Device::new(&options)?, &options)?;
    let plant = TreeSource::new("oak").load(1, Age::FULL_GROWN, &mut Vec::new())?;
    let species = host.renderer().add_species(&Model::new(&plant, Season::SUMMER)?)?;
    for (x, z) in (0..36).map(|at| (f64::from(at % 6 - 3), f64::from(at / 6))) {
        host.renderer().add_tree(species, &Placement::at(16.0 * x + 5.0 * z, -17.0 * z))?;
    }
    let camera =
        Camera::look_at([1.5, 1.7, 2.5].into(), [-4.0, 8.0, -30.0].into(), Camera::perspective(60.0, 16.0 / 9.0, 0.05));
    let mut with = FrameDesc::default();
    with.lighting = sylva::Lighting::daylight(10.0, 14.0);
    println!("| off | share of the frame saved | of ms |\n|---|---|---|");
    for change in "shadows=off msaa=1 relief=off fins=off bloom=off god_rays=off leaf_glow=off haze=off".split(' ') {
        let (mut without, (key, value)) = (with.clone(), change.split_once('=').unwrap_or_default());
        without.settings.set(key, &sylva::Value::Text(value.into()))?;
        // A frame's times come when its slot is used again.
        let mut sums = Vec::new();
        for frame in [&with, &without].repeat(9) {
            host.draw(frame, &camera, Shot::new(1280, 720)).and_then(|_| host.wait())?;
            sums.push(host.renderer().stats().pass_ms.iter().map(|pass| f64::from(pass.1)).sum::<f64>());
        }
        let pairs = || sums[2 + options.frames_in_flight as usize..].chunks_exact(2);
        let saved = median(pairs().map(|pair| 1.0 - pair[1] / pair[0]).collect());
        println!("| {change} | {:.0}% | {:.0} |", 100.0 * saved, median(pairs().map(|pair| pair[0]).collect()));
    }
    Ok(())
}

/// The strong peer and sylva in turns, with the peer's oak.
fn peer_table(folder: &Path, oak: &Path, scenes: &Path) {
    let [walk, fly] = VIEWS.map(|(_, eye, target)| {
        let [eye, target] = [eye, target].map(|at| at.map(|it| it.to_string()).join(","));
        format!("--eye {eye} --target {target}")
    });
    let rows = [
        ("closed walk", "closed-stand.csv", &walk, false, 2.5),
        ("open walk", "square-km.csv", &walk, false, 2.0),
        ("closed fly", "closed-stand.csv", &fly, false, 1.5),
        ("open fly", "square-km.csv", &fly, false, 1.5),
        ("closed walk, shadows and 4x MSAA", "closed-stand.csv", &walk, true, 7.0),
    ];
    for (name, places, camera, is_lit, target) in rows {
        let places = scenes.join(places);
        let (our_flags, their_flags) =
            if is_lit { ("--set shadows=on --set msaa=4", "--shadows --msaa --frames 3") } else { ("", "") };
        let ours = |kind: &str| {
            let words = format!("{PLAIN} {camera} --frames 9 --set timers=off {our_flags} --treat-as {kind}");
            number(&bench(&words, &[&places, oak]), FRAME)
        };
        let theirs = || {
            let mut node = Command::new("node");
            node.current_dir(folder).args(format!("peer.mjs {camera} {their_flags}").split_whitespace());
            number(&json_lines(node.arg("--positions").arg(&places).arg("--tree").arg(oak))[0], "/frame_ms_median")
        };
        // They take turns, so that drift hits both alike.
        let (our_ms, their_ms): (Vec<_>, Vec<_>) = (0..3).map(|_| (TREATMENTS.map(ours), theirs())).unzip();
        let their_ms = median(their_ms);
        for (column, kind) in TREATMENTS.into_iter().enumerate() {
            let our_ms = median(our_ms.iter().map(|round| round[column]).collect());
            let what = format!("{name}, as {kind}: the peer's {their_ms:.0} ms over sylva's {our_ms:.0} ms");
            at_least(&what, their_ms / our_ms, target);
        }
    }
}

/// The scenes of `sylva check --speed`, on the code paths of each kind of device.
fn standard() {
    println!("| scene | treated as | frame ms | triangles | draws |\n|---|---|---|---|---|");
    for kind in TREATMENTS {
        for it in sylva(&format!("check inside above million --speed --treat-as {kind}"), &[]) {
            let [frame, triangles, draws] = [FRAME, "/triangles", "/draw_calls"].map(|at| number(&it, at));
            println!("| {} | {kind} | {frame:.0} | {triangles} | {draws} |", it["case"].as_str().unwrap_or_default());
        }
    }
}

fn main() -> Result<()> {
    let device = Device::new(&Options::default())?.info().clone();
    println!("{}, {}", device.name, device.driver);
    let plane = |name| wanted(name).then(|| shared("scenes/plane.tsp")).flatten();
    plane("kjaer").inspect(|tree| kjaer(tree));
    plane("strategies").inspect(|tree| strategies(tree));
    wanted("growth").then(growth).transpose()?;
    wanted("wind").then(wind).transpose()?;
    wanted("bake").then(bake).transpose()?;
    wanted("planting").then(planting).transpose()?;
    wanted("scale").then(scale);
    wanted("effects").then(effects).transpose()?;
    wanted("standard").then(standard);
    if wanted("peer")
        && let (Some(folder), Some(oak), Some(scenes)) = (node_folder("peer-lod"), peer_oak(), shared("scenes"))
    {
        peer_table(&folder, &oak, &scenes);
    }
    Ok(())
}
