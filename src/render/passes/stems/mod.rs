//! The stems of near trees: the one place where strategies differ.
//!
//! All get the same trees, poses and runs of spans. Each is a [`Feed`], which brings the spans to the GPU in its way.

#[cfg(feature = "strategy-indirect")]
mod indirect;
mod instanced;
mod jobs;
#[cfg(any(feature = "strategy-uniform", feature = "strategy-push"))]
mod per_span;
#[cfg(any(feature = "strategy-cpu", feature = "strategy-static"))]
mod swept;

use super::{STEM_MATERIALS, Style, surface_pipelines};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::layout::{Output, SET_TEXTURES, TreeDraw, TreePart};
use crate::render::animation::Poses;
use crate::render::api::{Settings, Strategy};
use crate::render::culling::Layout;
use crate::render::pipeline::{Commands, PipelineDesc, Program, Recorder, Scope, Sets};
use crate::render::scene::{GeometryTables, Grids, Library, STEMS, Textures};
use crate::render::visibility::{NearTree, Shading, StemRun, Surface, View};
use ash::vk;
use instanced::Instanced;

/// What a strategy works from.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "each strategy reads its own part, and a build may lack some")]
pub struct Sources<'a> {
    pub sets: &'a Sets,
    pub library: &'a Library,
    pub geometry: &'a GeometryTables,
    pub grids: &'a Grids,
    pub poses: &'a Poses,
    pub view: &'a View,
    pub trees: &'a [NearTree],
}

impl<'a> Sources<'a> {
    /// Every run of every tree. Feeds number runs in this order.
    fn runs(self) -> impl Iterator<Item = (&'a NearTree, &'a StemRun)> {
        self.trees.iter().flat_map(|near| near.stems.iter().map(move |run| (near, run)))
    }

    fn tree_part(self, near: &NearTree) -> TreePart {
        let tree =
            TreeDraw { pieces: self.geometry.get(near.tree.slot).pieces[STEMS], ..self.poses.draw_of(&near.tree) };
        TreePart { tree, part: self.library.get(near.tree.slot).part_draw(STEMS, 0) }
    }
}

/// A strategy that is ready to draw one view's runs.
trait Feed: Send {
    fn program(&self) -> &'static Program;

    /// Records its part of the device's culling, with the view's set bound.
    fn cull(&self, _: &mut Commands) -> Result<()> {
        Ok(())
    }

    /// Binds what all its runs share.
    fn begin(&self, _: &mut Recorder) {}

    /// Draws the run of this number, whether or not those before it were drawn.
    /// Its program, the grids' buffers, its push constants and its bark are bound.
    fn draw(&self, recorder: &mut Recorder, run: usize);
}

/// Only instancing can reach the previous frame's pose.
fn needs_instancing(scope: &Scope) -> bool {
    matches!(scope.output, Output::Motion | Output::GBuffer)
}

/// Those that the strategy runs before it draws.
pub fn compute_pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    match settings.strategy {
        #[cfg(feature = "strategy-indirect")]
        Strategy::Indirect => vec![PipelineDesc::Cull(indirect::CULL)],
        Strategy::Instanced if settings.occludes() => vec![PipelineDesc::Cull(instanced::NARROW)],
        _ => Vec::new(),
    }
}

pub fn pipelines(scope: &Scope, settings: &Settings) -> Vec<PipelineDesc> {
    let program: &'static Program = match settings.strategy {
        _ if needs_instancing(scope) => &instanced::INSTANCED,
        #[cfg(feature = "strategy-cpu")]
        Strategy::Cpu => &swept::SWEPT,
        #[cfg(feature = "strategy-static")]
        Strategy::Static => &swept::SWEPT,
        #[cfg(feature = "strategy-uniform")]
        Strategy::Uniform => &per_span::UNIFORM,
        #[cfg(feature = "strategy-push")]
        Strategy::Push => &per_span::PUSH,
        #[cfg(feature = "strategy-indirect")]
        Strategy::Indirect => &indirect::INDIRECT,
        _ => &instanced::INSTANCED,
    };
    let surfaces = Surface::all(&STEM_MATERIALS, Shading::Rough, settings);
    [surface_pipelines(scope, program, &surfaces, settings), compute_pipelines(settings)].concat()
}

/// What strategies keep from frame to frame.
#[derive(Default)]
pub struct Strategies {
    #[cfg(feature = "strategy-static")]
    meshes: swept::StaticMeshes,
}

impl Strategies {
    /// `None` for `instanced`.
    #[allow(unused_variables, clippy::match_single_binding, reason = "a build may have the default strategy alone")]
    fn feed(
        &mut self,
        gpu: &mut Gpu,
        layout: &mut Layout,
        sources: Sources,
        strategy: Strategy,
    ) -> Result<Option<Box<dyn Feed>>> {
        Ok(match strategy {
            #[cfg(feature = "strategy-cpu")]
            Strategy::Cpu => Some(Box::new(swept::sweep_frame(gpu, sources)?)),
            #[cfg(feature = "strategy-static")]
            Strategy::Static => Some(Box::new(self.meshes.find(gpu, sources)?)),
            #[cfg(feature = "strategy-uniform")]
            Strategy::Uniform => Some(Box::new(per_span::Uniforms::stream(gpu, sources)?)),
            #[cfg(feature = "strategy-push")]
            Strategy::Push => Some(Box::new(per_span::Pushes::gather(gpu, sources)?)),
            #[cfg(feature = "strategy-indirect")]
            Strategy::Indirect => Some(Box::new(indirect::Culled::new(gpu, layout, sources)?)),
            _ => None,
        })
    }
}

struct Tree {
    push: TreePart,
    textures: vk::DescriptorSet,
    /// One for each of its runs.
    styles: Vec<Style>,
}

pub struct NearStems {
    trees: Vec<Tree>,
    instanced: Instanced,
    other: Option<Box<dyn Feed>>,
    pub stems: u64,
}

impl NearStems {
    pub fn new(
        gpu: &mut Gpu,
        strategies: &mut Strategies,
        textures: &mut Textures,
        layout: &mut Layout,
        sources: Sources,
        settings: &Settings,
    ) -> Result<Self> {
        let mut trees = Vec::new();
        let mut stems = 0;
        for near in sources.trees {
            let entry = sources.library.get(near.tree.slot);
            let end = near.stems.last().map_or(0, |last| last.slots.end).max(near.ribbons.end);
            stems += u64::from(entry.geometry().tubes.stems_within(end));
            if near.stems.is_empty() {
                continue;
            }
            trees.push(Tree {
                push: sources.tree_part(near),
                textures: textures.own_set(gpu, sources.sets, settings, entry, STEMS)?,
                styles: near.stems.iter().map(|run| Style::new(run.surface, true, settings)).collect(),
            });
        }
        let other = strategies.feed(gpu, layout, sources, settings.strategy)?;
        let instanced = Instanced::new(gpu, layout, sources, other.is_none() && settings.occludes())?;
        Ok(Self { trees, instanced, other, stems })
    }

    /// Records the strategy's compute pass, if it has one.
    pub fn cull(&self, commands: &mut Commands) -> Result<()> {
        self.other.as_deref().unwrap_or(&self.instanced).cull(commands)
    }

    pub fn draw(&self, recorder: &mut Recorder, grids: &Grids) -> Result<()> {
        if self.trees.is_empty() {
            return Ok(());
        }
        let feed = self.other.as_deref().filter(|_| !needs_instancing(recorder.scope)).unwrap_or(&self.instanced);
        recorder.cmd.bind_vertices(0, grids.vertices.handle, 0);
        recorder.cmd.bind_indices(grids.indices.handle, vk::IndexType::UINT16);
        feed.begin(recorder);
        let mut runs = 0..;
        for tree in &self.trees {
            recorder.bind_set(SET_TEXTURES, tree.textures, &[]);
            recorder.push(&tree.push);
            for (style, run) in tree.styles.iter().zip(&mut runs) {
                style.draw(recorder, feed.program(), |recorder| feed.draw(recorder, run))?;
            }
        }
        Ok(())
    }
}
