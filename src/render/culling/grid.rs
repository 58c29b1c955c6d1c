//! The occlusion grid: how much light passes through each tile of a view, up to each slice of depth.
//!
//! A crown is full of holes, so a depth buffer of crowns would hide nothing. Here limbs, thick wood and far trees are
//! drawn small and add up their optical depth, as in Kim and Neumann, "Opacity Shadow Maps".

use super::{Jobs, Layout, QuadList, Work};
use crate::error::Result;
use crate::gpu::{Attachment, Draw, Gpu, Image, ImageDesc, Use, VertexStream};
use crate::layout::{
    CullBlock, GRID_COLUMNS, GRID_PANELS, GRID_ROWS, GRID_SLICES, GridBlock, MOST_LIMBS, OCCLUDING_SPANS, Output,
    PartJob, QuadDraw, SET_TEXTURES, SET_VIEW, ShaderFeatures as Feature, TreePart, WORKGROUP,
};
use crate::render::api::Attachments;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Blending, Commands, Depth, PipelineDesc, Program, Recorder, Scope, Sets};
use crate::render::scene::Grids;
use crate::render::visibility::Slicing;
use ash::vk;

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const TILES: u32 = GRID_COLUMNS * GRID_ROWS;

const fn occluders(name: &'static str, vertex: &'static Shader, streams: &'static [VertexStream]) -> Program {
    Program {
        name,
        vertex,
        fragment: &shaders::CULLING_OCCLUDER_FRAG,
        streams,
        topology: vk::PrimitiveTopology::TRIANGLE_LIST,
        depth: Depth::TestOnly,
        blending: Blending::Add,
        features: Feature::LEAF.union(Feature::CUT_OUT),
    }
}

static LIMBS: Program = occluders("occluding limbs", &shaders::CULLING_LIMB_OCCLUDERS_VERT, &[TreePart::ATTRIBUTES]);
static WOOD: Program = occluders(
    "occluding wood",
    &shaders::CULLING_SPAN_OCCLUDERS_VERT,
    &[TreePart::ATTRIBUTES, VertexStream::per_instance::<PartJob>(0)],
);
static SPRITES: Program = occluders(
    "occluding far trees",
    &shaders::CULLING_SPRITE_OCCLUDERS_VERT,
    &[VertexStream::per_instance::<QuadDraw>(0)],
);
static SUM_SLICES: &Shader = &shaders::CULLING_SUM_SLICES_COMP;

fn scope() -> Scope {
    Scope::plain(Attachments::new(&[FORMAT], vk::Format::UNDEFINED), Output::Color)
}

pub(super) fn pipelines() -> Vec<PipelineDesc> {
    let drawn = [(&LIMBS, Feature::LEAF), (&WOOD, Feature::empty()), (&SPRITES, Feature::CUT_OUT)];
    let drawn = drawn.map(|(program, features)| scope().pipeline(program, features));
    drawn.into_iter().chain([PipelineDesc::Cull(SUM_SLICES)]).collect()
}

/// One view's grid, in its work table.
#[derive(Clone, Copy)]
pub struct Grid(pub GridBlock);

impl Grid {
    pub fn new(layout: &mut Layout, slicing: Slicing) -> Self {
        Self(GridBlock {
            depth_axis: slicing.depth_axis,
            texel: layout.take::<[u8; GRID_SLICES as usize]>(TILES as usize) / 4,
            first_slice: slicing.first_slice,
            slices_per_depth: slicing.slices_per_depth,
            ..GridBlock::default()
        })
    }
}

/// The image that occluders are drawn to, by one view after another.
pub struct Occluders(Image);

impl Occluders {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        gpu.image("occluders", ImageDesc::new(FORMAT, GRID_COLUMNS, GRID_ROWS * GRID_PANELS, usage)).map(Self)
    }

    fn draw_trees(recorder: &mut Recorder, jobs: &Jobs, work: Work, grids: &Grids) -> Result<()> {
        if jobs.is_empty() {
            return Ok(());
        }
        recorder.cmd.bind_vertices(0, work.table.buffer, work.table.offset_of(jobs.block.instances));
        recorder.cmd.bind_streamed(1, jobs.streamed);
        let kinds = [
            (&LIMBS, Feature::LEAF, MOST_LIMBS, &jobs.foliage),
            (&WOOD, Feature::empty(), OCCLUDING_SPANS, &jobs.occluding_wood),
        ];
        for (program, features, quads, range) in kinds {
            if !range.is_empty() && recorder.program(program, features)? {
                recorder.triangles(Draw {
                    instances: range.len() as u32,
                    first_instance: range.start,
                    ..grids.quads(quads)
                });
            }
        }
        Ok(())
    }

    /// Draws the occluders of a view whose trees are posed. `sets` are the view's, and that of the limbs' views.
    pub fn draw<'a>(
        &self,
        commands: &mut Commands,
        [view_set, limb_views]: [vk::DescriptorSet; 2],
        jobs: &Jobs,
        quads: impl Iterator<Item = &'a QuadList>,
        work: Work,
        grids: &Grids,
    ) -> Result<()> {
        let extent = self.0.desc.extent;
        let scope = scope();
        commands.cmd.transition(&self.0, Use::Nothing, Use::ColorTarget);
        let drawn = commands.rendering(extent, &[Attachment::cleared(self.0.view, [0.0; 4])], None, |commands| {
            let mut recorder = commands.recorder(&scope);
            recorder.cmd.set_view(extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
            recorder.closed_surface(false);
            recorder.bind_set(SET_VIEW, view_set, &[]);
            recorder.bind_set(SET_TEXTURES, limb_views, &[]);
            recorder.cmd.bind_indices(grids.indices.handle, vk::IndexType::UINT16);
            Self::draw_trees(&mut recorder, jobs, work, grids)?;
            for list in quads.filter(|list| !list.occluders.is_empty()) {
                if recorder.program(&SPRITES, Feature::CUT_OUT)? {
                    recorder.cmd.bind_streamed(0, list.cells);
                    recorder.indirect_triangles(list.occluders);
                }
            }
            Ok(())
        });
        commands.cmd.transition(&self.0, Use::ColorTarget, Use::Sampled);
        drawn
    }

    /// Sums what has been drawn into the grid of the view whose set is bound.
    pub fn sum(&self, gpu: &mut Gpu, commands: &mut Commands, sets: &Sets) -> Result<()> {
        commands.bind_cull_set(SET_TEXTURES, sets.textures(gpu, &[(self.0.view, sets.nearest)])?);
        commands.cull(SUM_SLICES, CullBlock { end_job: TILES, ..CullBlock::default() }, WORKGROUP)
    }
}
