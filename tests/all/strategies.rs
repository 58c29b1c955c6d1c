use crate::support::*;
use std::process::Command;
use sylva::*;

#[test]
fn all_strategies_draw_the_same_picture_with_different_draws() {
    let (mut rig, mut small) = (Rig::with(&options()), species("dead"));
    (small.weber_penn.levels, small.leaves.count) = (3, 4);
    rig.add(&grown(&small), [Placement::at(-4.0, 0.0), Placement::at(11.0, 3.0)]);
    rig.set("lod=off shadows=on").frame.time_s = 2.0;
    let mut draws = Vec::new();
    for strategy in Strategy::ALL {
        rig.frame.wind.speed_m_s = if *strategy == Strategy::Static { 0.0 } else { 12.0 };
        let expected = rig.set("strategy=instanced").color();
        let own = rig.set(&format!("strategy={}", strategy.name())).color();
        assert!(differing(&own, &expected, 8) < 0.005, "{strategy:?}");
        draws.push((rig.stats().draw_calls, rig.stats().streamed_bytes));
    }
    let [cpu, fixed, uniform, push, instanced, _] = draws[..] else { unreachable!() };
    assert!(
        push.0 == uniform.0
            && push.0 > 10 * instanced.0
            && uniform.1 > push.1
            && cpu.1 > 10 * instanced.1
            && fixed.1 < instanced.1,
        "{draws:?}"
    );
}

#[test]
fn bench_reports_strategies_the_ladder_and_sweeps() {
    let (folder, small) = (Folder::new(), "--size 48x48 --frames 2 --warmup 1 --quality lowest --validate");
    folder.write("a.tsp", "[General]\nrecLevels=2\n");
    let records = folder.json(&format!("bench a.tsp --trees 3 --strategy all --set lod=off {small} --plot a.svg")).0;
    assert_eq!(
        records.iter().map(|it| it["strategy"].as_str().unwrap()).collect::<Vec<_>>(),
        ["cpu", "static", "uniform", "push", "instanced", "indirect"]
    );
    for pointer in "trees trees_visible stems triangles draw_calls frame_ms/median frame_ms/p99 cpu_ms/median record_ms/p99 pass_ms/near_stems first_frame_ms device_memory_mb pipeline_statistics/primitives".split(' ') {
        assert!(records.iter().all(|it| it.pointer(&format!("/{pointer}")).and_then(|it| it.as_f64()) > Some(0.0)), "{pointer}");
    }
    for record in &records {
        near(record["triangles"].as_f64().unwrap() / records[2]["triangles"].as_f64().unwrap(), 1.0, 0.2);
    }
    let svg = String::from_utf8(folder.read("a.svg")).unwrap();
    assert!(
        roxmltree::Document::parse(&svg).is_ok()
            && svg.contains(records[0]["driver"].as_str().unwrap())
            && svg.contains("indirect")
    );
    assert_eq!(folder.json(&format!("bench a.tsp --ablation {small}")).0.len(), 10);
    let sweep = folder.json(&format!("bench a.tsp --sweep 2,5 {small} --plot b.svg")).0;
    assert!(sweep[0]["trees"] == 2 && sweep[1]["trees"] == 5 && folder.path("b.svg").exists());
}

#[test]
fn bench_warns_of_a_strategy_with_nothing_to_draw_and_the_scene_of_stems_has_much() {
    let (folder, small) = (Folder::new(), "--strategy push --size 48x48 --frames 1 --warmup 1");
    let (records, errors) = folder.json(&format!("bench stems --trees 1 {small}"));
    assert!(records[0]["draw_calls"].as_u64() > Some(100) && !errors.contains("warning"), "{records:?} {errors}");
    let errors = folder.json(&format!("bench dead --eye 0,2,900 --quality lowest --set floor=off {small}")).1;
    assert!(errors.contains("no tree is near enough"), "{errors}");
}

#[test]
fn a_renderdoc_capture_holds_our_labels_and_names() {
    if Command::new("renderdoccmd").arg("version").output().is_err() {
        return lacks_tool("renderdoccmd");
    }
    let folder = Folder::new();
    folder.json("render dead --size 320x320 --set msaa=1 --capture 0 -o a.png");
    let capture = std::fs::read_dir(folder.path(""))
        .unwrap()
        .map(|it| it.unwrap().path())
        .find(|it| it.extension().unwrap() == "rdc")
        .unwrap();
    assert!(
        Command::new("renderdoccmd")
            .args(["convert", "-c", "xml", "-f"])
            .arg(&capture)
            .arg("-o")
            .arg(folder.path("a.xml"))
            .output()
            .unwrap()
            .status
            .success()
    );
    let xml = String::from_utf8(folder.read("a.xml")).unwrap();
    ["sylva.shadows", "sylva.ground", "sylva.resolve", "sylva.ring", "sylva.spans", "sylva.ground.floor (color)"]
        .iter()
        .for_each(|name| assert!(xml.contains(name), "{name}"));
    match Command::new("xvfb-run").args(["-a", "renderdoccmd", "replay", "--loops", "1"]).arg(capture).output() {
        Ok(replay) => assert!(replay.status.success(), "{}", String::from_utf8_lossy(&replay.stderr)),
        Err(_) => lacks_tool("xvfb-run"),
    }
}
