//! The near tier: trees that are posed one by one, with their attributes in push constants.

use super::context::{Context, Draw, Indirect, Pen};
use super::lens::Lens;
use super::library::{Resident, STEMS};
use super::pipelines::NEAR_MESH;
use super::select::Picked;
use super::settings::{Lod, Settings, Shadows, Strategy};
use super::{Frame, Scene};
use crate::error::Result;
use crate::layout::{
    DETAILED, FADING, FIN, IS_LEAF, LEAF_DETAIL_SHARE, MIN_LEAF_PX, MIN_RELIEF_PX, NONE, OUTPUT_CASTER, POSED, RELIEF,
    VERTEX_LIGHT,
};
use crate::lod::tubes::{FULL_DETAIL, LADDER};
use crate::lod::{Levels, SolidLevel};
use ash::vk;
use std::ops::Range;

/// Normal maps and highlights fade out between these widths of a pixel.
pub(super) const DETAIL_FADE_M: [f32; 2] = [0.02, 0.04];
/// The error of `lod=stems`: Kjær's pixel at the 25 m within which he draws full detail.
const STEMS_ERROR_M: f32 = 0.012;
/// Thinner rungs are too few pixels wide for a normal map to show, and for relief.
const FIRST_TUBE_RUNG: usize = 3;
const FIRST_RELIEF_RUNG: usize = 4;

/// A run of spans that take the same grid.
pub(super) struct Run {
    pub rung: usize,
    pub slots: Range<u32>,
    pub features: u32,
}

pub(super) struct NearTree {
    pub picked: Picked,
    pub runs: Vec<Run>,
    /// Each mesh part with its features and its draws, near to far.
    meshes: Vec<(usize, u32, Indirect)>,
}

/// The features of a part of a tree. With `thick`, it may be wide enough for a normal map, relief and fins.
pub(super) fn features(resident: &Resident, part: usize, tree: &Picked, settings: &Settings, thick: bool) -> u32 {
    let own = resident.features(part);
    let rough =
        thick && own & IS_LEAF == 0 && resident.skin(part).material.relief_m > MIN_RELIEF_PX * tree.trunk_pixel_m;
    // Leaves lie many deep, so only those that are wide on screen are lit pixel by pixel.
    let leaf = own & IS_LEAF != 0;
    let fine = if leaf { tree.pixel_m / LEAF_DETAIL_SHARE } else { tree.trunk_pixel_m } < DETAIL_FADE_M[1] && thick;
    let detailed = (settings.normal_maps || settings.highlights)
        && fine
        && (!leaf || resident.skin(part).material.normal.is_some());
    // Long faces need their shadows looked up in each pixel.
    let small =
        resident.is_foliage(part) || settings.shadows != Shadows::On || (part == STEMS && !thick && tree.gain > 0.0);
    let flags = [
        (tree.is_fading(), FADING),
        (detailed, DETAILED),
        (!detailed && small && !(rough && (settings.relief || settings.fins)), VERTEX_LIGHT),
        (rough && settings.relief, RELIEF),
        (rough && settings.fins, FIN),
    ];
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
    pub fn new(context: &mut Context, scene: &Scene, frame: &Frame, lens: &Lens, picked: Picked) -> Result<Self> {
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
                geometry.tubes.runs(
                    error_m,
                    0.0,
                    |rung| if rung > FULL_DETAIL { LADDER.len() - 1 } else { FULL_DETAIL },
                )
            }
        };
        let runs = runs.into_iter().map(|(rung, slots)| {
            let thick = rung >= FIRST_TUBE_RUNG
                && geometry.tubes.poses[slots.start as usize].p0.w > 2.0 * picked.pixel_m / picked.stance.scale;
            let features = features(resident, STEMS, &picked, settings, thick);
            Run {
                rung,
                slots,
                features: POSED | if rung >= FIRST_RELIEF_RUNG { features } else { features & !(RELIEF | FIN) },
            }
        });

        let (scale, warp_m) = (picked.stance.scale, picked.warp_m(geometry));
        let (posed, mut meshes) = (if picked.draw.pose.x == NONE { 0 } else { POSED }, Vec::new());
        for (part, levels) in resident.mesh_parts(settings) {
            // Each draw with its depth, and whether it is close enough for a normal map.
            let mut draws: Vec<(f32, bool, Range<u32>)> = Vec::new();
            match levels {
                Levels::Solid(levels) => draws.push((0.0, true, SolidLevel::choose(levels, picked.error_m))),
                Levels::Foliage(foliage) => {
                    draws.extend(foliage.clusters.iter().enumerate().filter_map(|(at, cluster)| {
                        let (center, radius_m) =
                            (picked.scene_point(cluster.center), (cluster.half_m.length() + foliage.leaf_m) * scale);
                        let pixel_m = lens.pixel_m((center.length() - radius_m).max(0.0));
                        let margin_m = (picked.reach_m + warp_m + MIN_LEAF_PX * picked.middle_error_m) * scale;
                        let draw = || {
                            (
                                lens.depth(center),
                                pixel_m < DETAIL_FADE_M[1] * LEAF_DETAIL_SHARE,
                                cluster.indices(foliage.keep(pixel_m * lens.error_px / scale)),
                            )
                        };
                        (picked.showing(part) >> at & 1 == 1
                            && lens.frustum.touches_sphere(center, radius_m + margin_m))
                        .then(draw)
                    }))
                }
            }
            draws.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.total_cmp(&b.0)));
            for alike in draws.chunk_by(|a, b| a.1 == b.1) {
                let list: Vec<Draw> = alike.iter().map(|draw| Draw::of(draw.2.clone())).collect();
                meshes.push((
                    part,
                    posed | features(resident, part, &picked, settings, alike[0].1),
                    context.indirect(&list)?,
                ));
            }
        }
        Ok(Self { runs: runs.collect(), meshes, picked })
    }
}

/// Draws the leaves, or else the imported bark, of near trees.
pub(super) fn draw_meshes(pen: &mut Pen, scene: &Scene, frame: &Frame, trees: &[NearTree], leaves: bool) -> Result<()> {
    for NearTree { picked, meshes, .. } in trees.iter().filter(|tree| !tree.meshes.is_empty()) {
        let resident = scene.library.get(picked.slot);
        pen.cmd.bind_vertices(0, resident.vertices.handle, 0);
        pen.cmd.bind_indices(resident.indices.handle, vk::IndexType::UINT32);
        pen.push(&picked.draw);
        for (part, features, draws) in meshes.iter().filter(|mesh| (mesh.1 & IS_LEAF != 0) == leaves) {
            resident.bind(pen, picked.slot, *part, &frame.settings)?;
            with_fins(pen, *features, |pen, features| {
                pen.program(&NEAR_MESH, features)?;
                pen.indirect_triangles(*draws);
                Ok(())
            })?;
        }
    }
    Ok(())
}
