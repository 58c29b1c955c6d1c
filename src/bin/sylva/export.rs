//! `sylva export`, and the guard that all commands which copy textures share.

use crate::args::{CopyArgs, ExportArgs};
use crate::{inputs, report};
use std::path::PathBuf;
use sylva::io::{self, StandExport};
use sylva::{Error, Result};

/// Refuses to copy `outside_files` without the user's word.
pub fn check_outside<'a>(outside_files: impl IntoIterator<Item = &'a PathBuf>, args: &CopyArgs) -> Result<()> {
    match outside_files.into_iter().next().filter(|_| !args.copy_outside_files) {
        Some(path) => Err(Error::invalid(
            "a mesh names this file outside its own folder; to put a copy of it in the output, say --copy-outside-files",
        )
        .in_file(path)),
        None => Ok(()),
    }
}

pub fn run(args: &ExportArgs) -> Result<()> {
    if !args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb")) {
        report::usage("a stand is written as .glb; for one tree as .obj, see `sylva grow`");
    }
    let site = report::noting(|notes| inputs::forest(&args.forest, notes)?.open(notes))?;
    let of_trees = site.plants.iter().flat_map(|(_, plant)| plant.outside_files());
    check_outside(of_trees.chain(site.props.iter().flat_map(|placed| placed.prop.outside_files())), &args.copy)?;
    let mut options = StandExport::default();
    (options.triangles, options.total_triangles) = (args.triangles, args.total_triangles);
    (options.plain_nodes, options.without_terrain) = (args.plain_nodes, args.no_terrain);
    let summary = report::noting(|notes| io::export_stand(&site, &options, &args.output, notes))?;
    let record = serde_json::json!({
        "file": args.output.to_string_lossy(),
        "trees": summary.trees,
        "variants": summary.variants,
        "triangles": summary.triangles,
        "total_triangles": summary.total_triangles,
    });
    report::record(&record, args.json)
}
