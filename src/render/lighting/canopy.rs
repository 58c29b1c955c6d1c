//! A map of the whole forest from above: how much sky its crowns hide. It darkens and litters the ground, and stands
//! in for shadows past the last cascade. It is a sum over the trees, so an edit adds or subtracts one term.

use crate::error::Result;
use crate::forest::{Edit, Forest};
use crate::gpu::{Attachment, Gpu, Image, ImageDesc, Keys, Use, VertexStream, color_range};
use crate::layout::{CanopyBlock, CellDraw, Output, SET_VIEW, ShaderFeatures, TreeRecord};
use crate::render::api::Attachments;
use crate::render::pipeline::{Blending, Commands, Depth, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::CellTable;
use ash::vk::{self, ImageUsageFlags as Usage};
use glam::{DVec2, DVec3, Vec3Swizzles};

const FORMAT: vk::Format = vk::Format::R16_SFLOAT;
const FINEST_TEXEL_M: f64 = 0.5;
const MAX_TEXELS: f64 = 2048.0;
/// Over more ground than this the map would be too coarse to use.
const MAX_SIDE_M: f64 = 65_536.0;
/// The map's corner moves in these steps, and its side in twice these, so that a small edit leaves it where it is.
const STEP_M: f64 = 32.0;
/// Rounding builds up, so the map is drawn anew after this many edits, or as many as there are trees.
const EDITS_BEFORE_REDRAW: usize = 256;

static CELLS: Program = Program {
    name: "canopy",
    vertex: &shaders::LIGHTING_CANOPY_VERT,
    fragment: &shaders::LIGHTING_CANOPY_FRAG,
    streams: &[VertexStream::per_instance::<TreeRecord>(0)],
    topology: vk::PrimitiveTopology::TRIANGLE_STRIP,
    depth: Depth::TestOnly,
    blending: Blending::Add,
    features: ShaderFeatures::empty(),
};

fn scope() -> Scope {
    Scope::plain(Attachments::new(&[FORMAT], vk::Format::UNDEFINED), Output::Color)
}

pub fn pipelines() -> Vec<PipelineDesc> {
    vec![scope().pipeline(&CELLS, ShaderFeatures::empty())]
}

/// What is to be drawn into the map.
pub enum Change {
    Everything,
    Edits(Vec<Edit>),
}

/// It has mip levels, so that distant ground does not sparkle.
struct Map {
    image: Image,
    finest: vk::ImageView,
    keys: Keys,
}

impl Map {
    fn new(gpu: &mut Gpu, side: u32) -> Result<Self> {
        let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        // A blit would skip texels of a level whose side is odd.
        let desc = ImageDesc { levels: side.trailing_zeros() + 1, ..ImageDesc::new(FORMAT, side, side, usage) };
        let ((image, finest), keys) = gpu.group(|gpu| {
            let image = gpu.image("canopy", desc)?;
            let finest = gpu.image_view("canopy.finest", image.handle, FORMAT, color_range(), false)?;
            Ok((image, finest))
        })?;
        Ok(Self { image, finest, keys })
    }

    fn side(&self) -> u32 {
        self.image.desc.extent.width
    }
}

#[derive(Default)]
pub struct Canopy {
    map: Option<Map>,
    corner: DVec2,
    side_m: f64,
    /// The forest's revision that it shows, and the edits since it was drawn whole.
    revision: u64,
    edits: usize,
}

/// The corner and side of a square round the forest.
fn square(forest: &Forest) -> (DVec2, f64) {
    let blocks = forest.blocks.iter().filter(|block| !block.bounds.is_empty());
    let corners = blocks.flat_map(|it| [it.bounds.min, it.bounds.max].map(|at| it.corner().xz() + at.xz().as_dvec2()));
    let (low, high) = corners.fold((DVec2::MAX, DVec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let corner = (low / STEP_M - 0.5).floor() * STEP_M;
    (corner, ((high - corner).max_element() / (2.0 * STEP_M) + 0.25).ceil() * 2.0 * STEP_M)
}

impl Canopy {
    pub fn image(&self) -> Option<vk::ImageView> {
        self.map.as_ref().map(|map| map.image.view)
    }

    /// The origin of the scene space in which the map is drawn.
    pub fn origin(&self) -> DVec3 {
        self.corner.extend(0.0).xzy()
    }

    pub fn block(&self, origin: DVec3) -> CanopyBlock {
        let block = |map: &Map| CanopyBlock {
            corner: (self.corner - origin.xz()).as_vec2(),
            maps_per_m: self.side_m.recip() as f32,
            side_texels: map.side() as f32,
        };
        self.map.as_ref().map(block).unwrap_or_default()
    }

    /// Fits the map to the forest, and says what has to be drawn into it.
    pub fn fit(&mut self, gpu: &mut Gpu, forest: &mut Forest) -> Result<Option<Change>> {
        if self.revision == forest.revision {
            return Ok(None);
        }
        let (corner, side_m) = square(forest);
        let stays = (self.corner, self.side_m) == (corner, side_m);
        let most_edits = forest.len().max(EDITS_BEFORE_REDRAW);
        // Until `draw` succeeds no edits are listed, so that a failure leads to drawing it all.
        let edits = forest.edits.take().filter(|edits| stays && self.edits + edits.len() < most_edits);
        let texels = (1.0..=MAX_SIDE_M).contains(&side_m).then(|| (side_m / FINEST_TEXEL_M).min(MAX_TEXELS) as u32);
        if self.map.as_ref().map(Map::side) != texels {
            let map = texels.map(|side| Map::new(gpu, side)).transpose()?;
            std::mem::replace(&mut self.map, map).into_iter().for_each(|old| gpu.retire(old.keys));
        }
        self.corner = corner;
        self.side_m = side_m;
        self.edits = edits.as_ref().map_or(0, |edits| self.edits + edits.len());
        Ok(Some(edits.map_or(Change::Everything, Change::Edits)))
    }

    /// A cell's trees are added with a `sign` of 1, and taken away with -1.
    fn cell(&self, corner: DVec3, sign: f32) -> CellDraw {
        CellDraw { corner: (corner - self.origin()).as_vec3(), share: sign }
    }

    fn draw_cells(&self, recorder: &mut Recorder, forest: &Forest, cells: &CellTable) {
        for (cell, range) in forest.cells.iter().zip(&cells.ranges).filter(|(cell, _)| !cell.trees.is_empty()) {
            recorder.push(&self.cell(cell.corner(), 1.0));
            recorder.cmd.bind_vertices(
                0,
                cells.pool.buffer(),
                u64::from(range.records.start) * size_of::<TreeRecord>() as u64,
            );
            recorder.quads(cell.trees.len() as u32);
        }
    }

    fn draw_edits(&self, gpu: &mut Gpu, recorder: &mut Recorder, edits: &[Edit]) -> Result<()> {
        for alike in edits.chunk_by(|a, b| (a.corner, a.came) == (b.corner, b.came)) {
            let trees: Vec<TreeRecord> = alike.iter().map(|edit| edit.tree).collect();
            recorder.push(&self.cell(alike[0].corner, if alike[0].came { 1.0 } else { -1.0 }));
            recorder.cmd.bind_streamed(0, gpu.stream(&trees)?);
            recorder.quads(trees.len() as u32);
        }
        Ok(())
    }

    /// Draws `change`. `set` is that of a view from [`Self::origin`].
    pub fn draw(
        &mut self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        set: vk::DescriptorSet,
        change: &Change,
        forest: &mut Forest,
        cells: &CellTable,
    ) -> Result<()> {
        if let Some(Map { image, finest, .. }) = &self.map {
            let (before, attachment) = match change {
                Change::Everything => (Use::Nothing, Attachment::cleared(*finest, [0.0; 4])),
                Change::Edits(_) => (Use::Sampled, Attachment::kept(*finest)),
            };
            commands.cmd.image_barrier(image.handle, color_range(), before, Use::ColorTarget);
            let drawn = commands.rendering(image.desc.extent, &[attachment], None, |commands| {
                let scope = scope();
                let mut recorder = commands.recorder(&scope);
                recorder.cmd.set_view(image.desc.extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
                recorder.closed_surface(false);
                recorder.bind_set(SET_VIEW, set, &[]);
                recorder.program(&CELLS, ShaderFeatures::empty())?;
                match change {
                    Change::Everything => self.draw_cells(&mut recorder, forest, cells),
                    Change::Edits(edits) => self.draw_edits(gpu, &mut recorder, edits)?,
                }
                Ok(())
            });
            commands.cmd.make_mips(image, Use::ColorTarget);
            drawn?;
        }
        self.revision = forest.revision;
        forest.edits = Some(Vec::new());
        Ok(())
    }
}
