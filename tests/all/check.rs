//! `sylva check`.

use crate::support::*;

#[test]
fn every_view_passes_with_validation_silent() {
    let records = Folder::new().json(&format!("check --validate --treat-as {}", treated_as().name())).0;
    assert!(records.len() >= 20 && records.iter().all(|it| it["passed"] == true && it["error"].is_number()));
}

#[test]
fn a_missing_technique_fails_and_the_report_shows_it() {
    let folder = Folder::new();
    folder.refuses("check grove --set leaves=off", 1, &["1 of 1 views differ"]);
    folder.refuses("check cascades stems --set shadows=off -o out", 1, &["1 of 2 views differ"]);
    let page = String::from_utf8(folder.read("out/report.html")).unwrap();
    let driver = &folder.json("info").0[0]["devices"][0]["driver"];
    assert!(page.contains(driver.as_str().unwrap()) && page.contains("1 of 2"), "{page:.1000}");
    assert_eq!(page.matches("<img").count(), 6);
    folder.refuses("check nothing", 2, &["no view", "cascades"]);
}

#[test]
fn speed_prints_a_bench_line_for_a_scene() {
    let records = Folder::new().json("check above --speed --size 64x36").0;
    assert!(records.len() == 1 && records[0]["trees"] == 30_000, "{records:?}");
    assert!(records[0]["frame_ms"]["median"].as_f64() > Some(0.0) && records[0]["frames"].as_u64() >= Some(12));
}

#[test]
fn renewing_writes_the_picture_that_was_drawn() {
    let folder = Folder::new();
    assert!(folder.run("check stems --renew new").status.success());
    let kept = image::open(std::path::Path::new(ROOT).join("assets/check/stems.png")).unwrap().into_bytes();
    let new = image::open(folder.path("new/stems.png")).unwrap().into_bytes();
    assert!(new.len() == kept.len() && new.iter().zip(&kept).filter(|(a, b)| a.abs_diff(**b) > 16).count() < 500);
}
