//! The one seam at which strategies differ: how the stems of near trees reach the GPU.
//!
//! All get the same trees, poses and runs of spans. Each may do work before the rendering scope, in
//! [`Strategies::prepare`], and then draws the runs one by one.

#[cfg(feature = "strategy-indirect")]
mod indirect;
mod instanced;
#[cfg(any(feature = "strategy-uniform", feature = "strategy-push"))]
mod per_span;
#[cfg(any(feature = "strategy-cpu", feature = "strategy-static"))]
mod swept;

use super::context::{Context, Pen};
use super::lens::Lens;
use super::library::STEMS;
use super::near::{NearTree, Run, with_fins};
use super::{Frame, Scene};
use crate::error::Result;
use crate::gpu::Cmd;
use crate::layout::{OUTPUT_GBUFFER, OUTPUT_MOTION};

#[allow(unused_imports, reason = "a build may have the default strategy alone")]
use super::settings::Strategy;

/// What a strategy works from.
#[derive(Clone, Copy)]
pub(super) struct Work<'a> {
    pub scene: &'a Scene,
    pub frame: &'a Frame,
    #[allow(dead_code, reason = "only some strategies look through it")]
    pub lens: &'a Lens,
    pub trees: &'a [NearTree],
}

/// One run of one tree, and its number among all runs.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "each strategy reads its own part")]
pub(super) struct Item<'a> {
    tree: &'a NearTree,
    tree_number: usize,
    run: &'a Run,
    number: usize,
}

impl<'a> Work<'a> {
    fn items(self) -> impl Iterator<Item = Item<'a>> {
        let runs = self
            .trees
            .iter()
            .enumerate()
            .flat_map(|(tree_number, tree)| tree.runs.iter().map(move |run| (tree_number, tree, run)));
        runs.enumerate().map(|(number, (tree_number, tree, run))| Item { tree, tree_number, run, number })
    }
}

/// A strategy that is ready to draw one list of trees.
pub(super) trait Feed: Send {
    /// Draws one run. The grids' buffers, the tree's push constants and its bark are bound.
    fn draw(&self, pen: &mut Pen, work: Work, item: Item, features: u32) -> Result<()>;
}

/// What strategies keep from frame to frame.
#[derive(Default)]
pub(super) struct Strategies {
    #[cfg(feature = "strategy-cpu")]
    scratch: swept::Scratch,
    #[cfg(feature = "strategy-static")]
    meshes: swept::Meshes,
    #[cfg(feature = "strategy-indirect")]
    lists: indirect::Lists,
}

impl Strategies {
    #[allow(unused_variables, reason = "a build may have the default strategy alone")]
    pub fn prepare(&mut self, context: &mut Context, cmd: &Cmd, work: Work) -> Result<Box<dyn Feed>> {
        #[allow(clippy::match_single_binding, reason = "a build may have the default strategy alone")]
        Ok(match work.frame.settings.strategy {
            #[cfg(feature = "strategy-cpu")]
            Strategy::Cpu => Box::new(self.scratch.sweep(context, work)?),
            #[cfg(feature = "strategy-static")]
            Strategy::Static => Box::new(self.meshes.find(context, work)?),
            #[cfg(feature = "strategy-uniform")]
            Strategy::Uniform => Box::new(per_span::PerSpan::new(context, work, true)?),
            #[cfg(feature = "strategy-push")]
            Strategy::Push => Box::new(per_span::PerSpan::new(context, work, false)?),
            #[cfg(feature = "strategy-indirect")]
            Strategy::Indirect => Box::new(self.lists.cull(context, cmd, work)?),
            _ => Box::new(instanced::Instanced),
        })
    }
}

pub(super) fn draw_stems(pen: &mut Pen, work: Work, feed: &dyn Feed) -> Result<()> {
    // Only instancing can reach the previous frame's pose.
    let feed = if [OUTPUT_MOTION, OUTPUT_GBUFFER].contains(&pen.base.output) { &instanced::Instanced } else { feed };
    pen.cmd.bind_vertices(0, work.scene.grids.vertices.handle, 0);
    pen.cmd.bind_indices(work.scene.grids.indices.handle, ash::vk::IndexType::UINT16);
    for item in work.items() {
        let picked = &item.tree.picked;
        if item.run.slots.start == 0 {
            work.scene.library.get(picked.slot).bind(pen, picked.slot, STEMS, &work.frame.settings)?;
            pen.push(&picked.draw);
        }
        with_fins(pen, item.run.features, |pen, features| feed.draw(pen, work, item, features))?;
    }
    Ok(())
}
