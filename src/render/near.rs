//! The near tier: trees that are posed one by one, with their attributes in push constants.

use super::context::{Draw, Pen};
use super::lens::Lens;
use super::library::{Resident, STEMS};
use super::pipelines::NEAR_MESH;
use super::select::Picked;
use super::settings::{Lod, Settings, Strategy};
use super::{Frame, Scene};
use crate::error::Result;
use crate::layout::{DETAILED, FADING, FIN, IS_LEAF, NONE, OUTPUT_CASTER, POSED, RELIEF};
use crate::lod::tubes::{FULL_DETAIL, LADDER};
use crate::lod::{Levels, SolidLevel};
use ash::vk;
use std::ops::Range;

/// Normal maps and highlights fade out between these widths of a pixel.
pub(super) const DETAIL_FADE_M: [f32; 2] = [0.025, 0.05];
/// The error of `lod=stems`: Kjær's pixel at the 25 m within which he draws full detail.
const STEMS_ERROR_M: f32 = 0.012;
/// Thinner rungs are too few pixels wide for relief to show.
const FIRST_RELIEF_RUNG: usize = 3;

/// A run of spans that take the same grid.
pub(super) struct Run {
    pub rung: usize,
    pub slots: Range<u32>,
    pub features: u32,
}

pub(super) struct NearTree {
    pub picked: Picked,
    pub runs: Vec<Run>,
    /// Each mesh part with its features and the ranges of indices to draw, near to far.
    meshes: Vec<(usize, u32, Vec<Range<u32>>)>,
}

/// The features of a part of a tree. With `thick`, it may be wide enough for relief and fins.
pub(super) fn features(resident: &Resident, part: usize, tree: &Picked, settings: &Settings, thick: bool) -> u32 {
    let own = resident.features(part);
    let rough = thick && own & IS_LEAF == 0 && resident.skin(part).material.relief_m > 0.8 * tree.pixel_m;
    let detailed = (settings.normal_maps || settings.highlights) && tree.pixel_m < DETAIL_FADE_M[1];
    let flags = [(tree.is_fading(), FADING), (detailed, DETAILED), (rough && settings.relief, RELIEF), (rough && settings.fins, FIN)];
    flags.iter().fold(own, |features, &(on, feature)| if on { features | feature } else { features })
}

/// Calls `draw` with `features` for the surface, and once more for its fins if it has any.
pub(super) fn with_fins(pen: &mut Pen, features: u32, mut draw: impl FnMut(&mut Pen, u32) -> Result<()>) -> Result<()> {
    draw(pen, features & !FIN)?;
    if features & pen.allowed & FIN != 0 && pen.base.output != OUTPUT_CASTER {
        pen.context.stats.fin_draws += 1;
        draw(pen, features & !FADING)?;
    }
    Ok(())
}

impl NearTree {
    pub fn new(scene: &Scene, frame: &Frame, lens: &Lens, picked: Picked) -> Self {
        let (resident, settings) = (scene.library.get(picked.slot), &frame.settings);
        let geometry = &resident.variant().geometry;
        // A mesh that is built once can neither face the eye nor thin out.
        let fixed = settings.strategy == Strategy::Static;
        let twig_error_m = if fixed { 0.0 } else { picked.middle_error_m };
        let runs = match settings.lod {
            Lod::On => geometry.tubes.runs(picked.error_m, twig_error_m, |rung| rung.max(if fixed { 2 } else { 0 })),
            Lod::Stems => geometry.tubes.runs(STEMS_ERROR_M, 0.0, |rung| rung.max(2)),
            Lod::Off => {
                let error_m = picked.pixel_m * settings.error_px / picked.stance.scale;
                geometry.tubes.runs(error_m, 0.0, |rung| if rung > FULL_DETAIL { LADDER.len() - 1 } else { FULL_DETAIL })
            }
        };
        let runs = runs.into_iter().map(|(rung, slots)| {
            let thick = rung >= FIRST_RELIEF_RUNG && geometry.tubes.poses[slots.start as usize].p0.w > 3.0 * picked.pixel_m / picked.stance.scale;
            Run { rung, slots, features: POSED | features(resident, STEMS, &picked, settings, thick) }
        });

        let (scale, warp_m) = (picked.stance.scale, picked.warp_m(geometry));
        let meshes = resident.mesh_parts(settings).map(|(part, levels)| {
            let ranges = match levels {
                Levels::Solid(levels) => vec![SolidLevel::choose(levels, picked.error_m)],
                Levels::Foliage(foliage) => {
                    let clusters = foliage.orders[picked.octant].iter().map(|&index| &foliage.clusters[usize::from(index)]);
                    let visible = clusters.filter_map(|cluster| {
                        let (center, radius_m) = (picked.scene_point(cluster.center), cluster.radius_m * scale);
                        let error_m = lens.pixel_m((center.length() - radius_m).max(0.0)) * lens.error_px / scale;
                        let margin_m = (picked.reach_m + warp_m + 8.0 * picked.middle_error_m) * scale;
                        lens.frustum.touches_sphere(center, radius_m + margin_m).then(|| cluster.indices(foliage.keep(error_m)))
                    });
                    visible.collect()
                }
            };
            let posed = if picked.draw.pose.x == NONE { 0 } else { POSED };
            (part, posed | features(resident, part, &picked, settings, true), ranges)
        });
        Self { runs: runs.collect(), meshes: meshes.collect(), picked }
    }
}

/// Draws the leaves and imported bark of near trees.
pub(super) fn draw_meshes(pen: &mut Pen, scene: &Scene, frame: &Frame, trees: &[NearTree]) -> Result<()> {
    for NearTree { picked, meshes, .. } in trees.iter().filter(|tree| !tree.meshes.is_empty()) {
        let resident = scene.library.get(picked.slot);
        pen.cmd.bind_vertices(0, resident.vertices.handle, 0);
        pen.cmd.bind_indices(resident.indices.handle, vk::IndexType::UINT32);
        pen.push(&picked.draw);
        for (part, features, ranges) in meshes {
            resident.bind(pen, picked.slot, *part, &frame.settings)?;
            with_fins(pen, *features, |pen, features| {
                pen.program(&NEAR_MESH, features)?;
                ranges.iter().for_each(|range| pen.triangles(Draw::of(range.clone())));
                Ok(())
            })?;
        }
    }
    Ok(())
}
