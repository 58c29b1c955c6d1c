//! The detail of a near tree: a grid for each run of its spans, and a level for each mesh that is not foliage.

use super::detail::GeometryTree;
use super::surface::{Shading, Surface};
use crate::layout::FIRST_TUBE_RUNG;
use crate::lod::tubes::{FULL_DETAIL, LADDER};
use crate::lod::{Levels, SolidLevel};
use crate::render::api::{Lod, Settings, Strategy};
use crate::render::scene::{Entry, STEMS};
use std::ops::Range;

/// The error of `lod=stems`: Kjær's pixel at the 25 m within which he draws full detail.
const STEMS_ERROR_M: f32 = 0.012;
/// Thinner rungs are too few pixels wide for a normal map to show, and for relief.
const FIRST_DETAILED_RUNG: usize = 3;
const FIRST_ROUGH_RUNG: usize = 4;

/// Spans that take the same grid.
pub struct StemRun {
    pub rung: usize,
    pub slots: Range<u32>,
    pub surface: Surface,
}

/// One level of a mesh part.
pub struct MeshRun {
    pub part: usize,
    pub surface: Surface,
    pub indices: Range<u32>,
}

pub struct NearTree {
    pub tree: GeometryTree,
    pub stems: Vec<StemRun>,
    /// The slots that are too thin to be tubes. They go the middle tier's way.
    pub ribbons: Range<u32>,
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

impl NearTree {
    pub fn new(entry: &Entry, tree: GeometryTree, settings: &Settings) -> Self {
        let (tubes, thin): (Vec<_>, Vec<_>) =
            rungs(&tree, entry, settings).into_iter().partition(|(rung, _)| *rung >= FIRST_TUBE_RUNG);
        let ribbons = thin.into_iter().map(|(_, slots)| slots).reduce(|first, next| first.start..next.end);
        let stems = tubes.into_iter().map(|(rung, slots)| stem_run(&tree, entry, settings, rung, slots)).collect();
        let meshes = entry.mesh_parts(settings).filter_map(|(part, levels)| match levels {
            Levels::Foliage(_) => None,
            Levels::Solid(levels) => {
                let pixel_m = if entry.is_leaf(part) { tree.pixel_m } else { tree.trunk_pixel_m };
                let surface = Surface::of(entry, part, Shading::close(entry, part, pixel_m, settings));
                Some(MeshRun { part, surface, indices: SolidLevel::choose(levels, tree.error_m) })
            }
        });
        Self { stems, ribbons: ribbons.unwrap_or_default(), meshes: meshes.collect(), tree }
    }
}
