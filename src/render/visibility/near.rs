//! The detail of a near tree: a grid for each run of its spans, and the clusters of its leaves that show.

use super::detail::GeometryTree;
use super::surface::{Shading, Surface};
use super::view::View;
use crate::layout::MIN_LEAF_PX;
use crate::lod::tubes::{FULL_DETAIL, LADDER};
use crate::lod::{Foliage, Levels, SolidLevel};
use crate::render::api::{Lod, Settings, Strategy};
use crate::render::scene::{Entry, STEMS};
use std::ops::Range;

/// The error of `lod=stems`: Kjær's pixel at the 25 m within which he draws full detail.
const STEMS_ERROR_M: f32 = 0.012;
/// The rungs below this are ribbons.
const FIRST_TUBE_RUNG: usize = 2;
/// Thinner rungs are too few pixels wide for a normal map to show, and for relief.
const FIRST_DETAILED_RUNG: usize = 3;
const FIRST_ROUGH_RUNG: usize = 4;

/// Spans that take the same grid.
pub struct StemRun {
    pub rung: usize,
    pub slots: Range<u32>,
    pub surface: Surface,
}

/// Ranges of a mesh part's indices that are shaded alike, near to far.
pub struct MeshRun {
    pub part: usize,
    pub surface: Surface,
    pub ranges: Vec<Range<u32>>,
}

pub struct NearTree {
    pub tree: GeometryTree,
    pub stems: Vec<StemRun>,
    pub meshes: Vec<MeshRun>,
}

/// Each run of spans with its rung.
fn rungs(tree: &GeometryTree, entry: &Entry, settings: &Settings) -> Vec<(usize, Range<u32>)> {
    let tubes = &entry.geometry().tubes;
    match settings.lod {
        // A mesh that is built once can neither face the eye nor thin out.
        Lod::On if settings.strategy == Strategy::Static => {
            tubes.runs(tree.error_m, 0.0, |rung| rung.max(FIRST_TUBE_RUNG))
        }
        Lod::On => tubes.runs(tree.error_m, tree.middle_error_m, |rung| rung),
        Lod::Stems => tubes.runs(STEMS_ERROR_M, 0.0, |rung| rung.max(FIRST_TUBE_RUNG)),
        Lod::Off => {
            let error_m = tree.pixel_m * settings.error_px / tree.stance.scale;
            tubes.runs(error_m, 0.0, |rung| if rung > FULL_DETAIL { LADDER.len() - 1 } else { FULL_DETAIL })
        }
    }
}

fn stem_run(tree: &GeometryTree, entry: &Entry, settings: &Settings, rung: usize, slots: Range<u32>) -> StemRun {
    let radius_m = entry.geometry().tubes.poses[slots.start as usize].p0.w * tree.stance.scale;
    let finest = if rung >= FIRST_ROUGH_RUNG { Shading::Rough } else { Shading::Detailed };
    let shading = if rung >= FIRST_DETAILED_RUNG && radius_m > 2.0 * tree.pixel_m {
        Shading::close(entry, STEMS, tree.trunk_pixel_m, settings).min(finest)
    } else {
        Shading::plain(entry, STEMS, true, settings)
    };
    StemRun { rung, slots, surface: Surface::of(entry, STEMS, shading) }
}

/// The clusters of `foliage` that may show: the finely shaded first, and else near to far.
fn leaf_runs(
    tree: &GeometryTree,
    entry: &Entry,
    part: usize,
    foliage: &Foliage,
    view: &View,
    settings: &Settings,
) -> Vec<MeshRun> {
    let scale = tree.stance.scale;
    let margin_m = (tree.reach_m + tree.warp_m() + MIN_LEAF_PX * tree.middle_error_m) * scale;
    let mut shown: Vec<(Shading, f32, Range<u32>)> = Vec::new();
    for (_, cluster) in foliage.clusters.iter().enumerate().filter(|(at, _)| tree.showing(part) >> at & 1 == 1) {
        let center = tree.scene_point(cluster.center);
        let radius_m = (cluster.half_m.length() + foliage.leaf_m) * scale;
        if view.frustum.touches_sphere(center, radius_m + margin_m) {
            let pixel_m = view.pixel.at((center.length() - radius_m).max(0.0));
            let indices = cluster.indices(foliage.keep(pixel_m * view.error_px / scale));
            shown.push((Shading::close(entry, part, pixel_m, settings), view.depth(center), indices));
        }
    }
    shown.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)));
    let run = |alike: &[(Shading, f32, Range<u32>)]| {
        let ranges = alike.iter().map(|(.., indices)| indices.clone()).collect();
        MeshRun { part, surface: Surface::of(entry, part, alike[0].0), ranges }
    };
    shown.chunk_by(|a, b| a.0 == b.0).map(run).collect()
}

impl NearTree {
    pub fn new(entry: &Entry, tree: GeometryTree, view: &View, settings: &Settings) -> Self {
        let runs = rungs(&tree, entry, settings).into_iter();
        let stems = runs.map(|(rung, slots)| stem_run(&tree, entry, settings, rung, slots)).collect();
        let meshes = entry.mesh_parts(settings).flat_map(|(part, levels)| match levels {
            Levels::Foliage(foliage) => leaf_runs(&tree, entry, part, foliage, view, settings),
            Levels::Solid(levels) => {
                let pixel_m = if entry.is_leaf(part) { tree.pixel_m } else { tree.trunk_pixel_m };
                let surface = Surface::of(entry, part, Shading::close(entry, part, pixel_m, settings));
                vec![MeshRun { part, surface, ranges: vec![SolidLevel::choose(levels, tree.error_m)] }]
            }
        });
        Self { stems, meshes: meshes.collect(), tree }
    }
}
