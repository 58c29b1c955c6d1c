//! The middle tier: variants' rest poses in device memory, swayed in the shader, with trees as the instances of
//! multi-draws.

use super::context::{Context, Draw, Indirect, Pen};
use super::grids::PULLED_RUNGS;
use super::library::STEMS;
use super::near::features;
use super::pipelines::{MIDDLE_MESH, MIDDLE_TUBES};
use super::select::Picked;
use super::{Frame, Scene};
use crate::error::Result;
use crate::layout::TreeDraw;
use crate::lod::{Levels, SolidLevel};
use ash::vk;
use std::collections::BTreeMap;

/// Past this many trees, ordering each one's clusters costs more than the overdraw that it saves.
const SORTED_TREES: usize = 512;

/// The draws of one part of one variant in one band of distance. Sorting by these keeps bands near to far, and
/// changes pipeline seldom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Batch {
    band: u32,
    stems: bool,
    features: u32,
    slot: usize,
    part: usize,
}

#[derive(Default)]
pub(super) struct Middle {
    trees_offset: u64,
    batches: Vec<(Batch, Indirect)>,
    pub stems: u64,
}

impl Middle {
    /// `trees` are sorted near to far.
    pub fn new(context: &mut Context, scene: &Scene, frame: &Frame, trees: &[Picked]) -> Result<Self> {
        let (mut draws, mut stems) = (BTreeMap::<Batch, Vec<Draw>>::new(), 0);
        for (tree, number) in trees.iter().zip(0..) {
            let resident = scene.library.get(tree.slot);
            let batch = |part: usize| Batch {
                band: (number / 8 + 1u32).ilog2(),
                stems: part == STEMS,
                features: features(resident, part, tree, &frame.settings, false),
                slot: tree.slot,
                part,
            };
            let tubes = &resident.variant().geometry.tubes;
            let runs = tubes.runs(tree.error_m, tree.middle_error_m, |rung| rung.min(PULLED_RUNGS - 1));
            if let Some(last) = runs.last() {
                stems += u64::from(tubes.stems_within(last.1.end));
                let pulled = runs.into_iter().flat_map(|(rung, slots)| scene.grids.pulled(rung, slots, number));
                draws.entry(batch(STEMS)).or_default().extend(pulled);
            }
            for (part, levels) in resident.mesh_parts(&frame.settings) {
                let draws = draws.entry(batch(part)).or_default();
                let mut add = |indices| draws.push(Draw { first_instance: number, ..Draw::of(indices) });
                match levels {
                    Levels::Solid(levels) => add(SolidLevel::choose(levels, tree.error_m)),
                    Levels::Foliage(foliage) => {
                        let (keep, showing) = (foliage.keep(tree.error_m), tree.showing(part));
                        if keep >= 1.0
                            && number as usize >= SORTED_TREES
                            && showing.trailing_ones() as usize >= foliage.clusters.len()
                        {
                            add(foliage.all());
                        } else {
                            let shown = foliage.orders[tree.octant].iter().filter(|&&at| showing >> at & 1 == 1);
                            shown.for_each(|&at| add(foliage.clusters[usize::from(at)].indices(keep)));
                        }
                    }
                }
            }
        }
        let trees_offset = context.ring.write(&trees.iter().map(|tree| tree.draw).collect::<Vec<TreeDraw>>())?;
        let batches =
            draws.iter().map(|(batch, draws)| Ok((*batch, context.indirect(draws)?))).collect::<Result<_>>()?;
        Ok(Self { trees_offset, batches, stems })
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub fn draw(&self, pen: &mut Pen, scene: &Scene, frame: &Frame) -> Result<()> {
        pen.bind_ring(0, self.trees_offset);
        for (batch, draws) in &self.batches {
            let resident = scene.library.get(batch.slot);
            resident.bind(pen, batch.slot, batch.part, &frame.settings)?;
            if batch.stems {
                pen.program(&MIDDLE_TUBES, batch.features)?;
                pen.cmd.bind_indices(scene.grids.indices.handle, vk::IndexType::UINT16);
            } else {
                pen.program(&MIDDLE_MESH, batch.features)?;
                pen.cmd.bind_vertices(1, resident.vertices.handle, 0);
                pen.cmd.bind_indices(resident.indices.handle, vk::IndexType::UINT32);
            }
            pen.indirect_triangles(*draws);
        }
        Ok(())
    }
}
