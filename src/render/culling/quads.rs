//! The cells whose sprites are quads, for the device to cull tree by tree.

use super::Layout;
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, texels_of};
use crate::layout::{COMMAND_WORDS, QUADS_AT_ONCE, QuadDraw, TreeRecord};
use crate::render::pipeline::{DeviceDraws, Indirect};
use crate::render::scene::{CellTable, Grids};
use crate::render::visibility::SpriteCell;

/// A crown and a bole.
const QUADS_PER_TREE: u32 = 2;

pub struct QuadList {
    /// Each is the instance of its draws.
    pub cells: Streamed,
    pub cell_count: u32,
    pub draws: DeviceDraws,
    /// One quad for each tree of the cells that may hide others.
    pub(super) occluders: Indirect,
}

impl QuadList {
    /// `cells` come with the order of their lists. It draws their `solid` sprites, or else their soft ones.
    pub fn new(
        gpu: &mut Gpu,
        layout: &mut Layout,
        table: &CellTable,
        grids: &Grids,
        cells: &[(&SpriteCell, u32)],
        solid: bool,
    ) -> Result<Self> {
        let trees_of = |cell: &SpriteCell| table.ranges[cell.index].counts[cell.thinning_level];
        let commands_of = |cell: &SpriteCell| (QUADS_PER_TREE * trees_of(cell)).div_ceil(QUADS_AT_ONCE);
        let draws = layout.draws(cells.iter().map(|(cell, _)| commands_of(cell)).sum());
        let mut commands = draws.first_word;
        let mut instances = Vec::new();
        let mut occluders = Vec::new();
        for (&(cell, order), number) in cells.iter().zip(0..) {
            let range = &table.ranges[cell.index];
            instances.push(QuadDraw {
                corner: cell.draw.corner,
                share: cell.draw.share,
                trees: texels_of::<TreeRecord>(range.records.start as usize),
                list: range.list(cell.thinning_level, order),
                count: trees_of(cell),
                commands,
                quads: layout.list((QUADS_PER_TREE * trees_of(cell)) as usize),
                solid: solid.into(),
                pad: [0; 2],
            });
            commands += commands_of(cell) * COMMAND_WORDS;
            if solid && cell.occludes {
                occluders.push(Draw { first_instance: number, ..grids.quads(trees_of(cell)) });
            }
        }
        let occluders = Indirect::stream(gpu, &occluders)?;
        Ok(Self { cells: gpu.stream(&instances)?, cell_count: cells.len() as u32, draws, occluders })
    }
}
