//! Hardware instancing: one draw for each tree and grid, with the posed spans as instance attributes.

use super::{Feed, Item, Work};
use crate::error::Result;
use crate::layout::NONE;
use crate::render::context::Pen;
use crate::render::pipelines::NEAR_TUBES;

pub(super) struct Instanced;

impl Feed for Instanced {
    fn draw(&self, pen: &mut Pen, work: Work, Item { tree, run, .. }: Item, features: u32) -> Result<()> {
        pen.program(&NEAR_TUBES, features)?;
        if run.slots.start == 0 {
            let resident = work.scene.library.get(tree.picked.slot);
            let (poses, offset, _) = work.scene.poses.storage(pen.context);
            match tree.picked.draw.pose.x {
                NONE => pen.cmd.bind_vertices(1, resident.rest.handle, 0),
                texel => pen.cmd.bind_vertices(1, poses, offset + u64::from(texel) * 16),
            }
            pen.cmd.bind_vertices(2, resident.looks.handle, 0);
        }
        pen.triangles(work.scene.grids.instanced(run.rung, run.slots.clone()));
        Ok(())
    }
}
