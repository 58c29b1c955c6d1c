//! `sylva bake`.

use crate::args::BakeArgs;
use crate::report::{self, rounded};
use std::time::Instant;
use sylva::{Model, Result, Season, io};

pub fn run(args: &BakeArgs) -> Result<()> {
    if !args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sylva")) {
        report::usage("a baked tree is written as .sylva; for .glb and .obj, see `sylva grow`");
    }
    if args.tree.season.is_some() {
        report::warn("a baked tree serves every season, so --season has no effect here");
    }
    let (start, bar) = (Instant::now(), report::progress(4).with_message("reading"));
    let step = |next: &'static str| {
        bar.inc(1);
        bar.set_message(next);
    };
    let mut notes = Vec::new();
    let plant = args.tree.source(&args.input).load(args.tree.seed(), args.tree.age.unwrap_or_default(), &mut notes);
    bar.suspend(|| notes.iter().for_each(report::warn));
    let plant = args.tree.formed(plant?)?;
    crate::export::check_outside(plant.outside_files(), &args.copy)?;
    step("simplifying");
    let model = Model::new(&plant, Season::SUMMER)?;
    step("baking distant views");
    model.bake();
    step("writing");
    io::save_baked(&plant, Some(&model), &args.output)?;
    bar.finish_and_clear();

    let mut record = crate::grow::figures(&plant);
    (record["file"], record["bake_ms"]) =
        (args.output.to_string_lossy().into(), rounded(start.elapsed().as_secs_f64() * 1e3).into());
    report::record(&record, args.json)
}
