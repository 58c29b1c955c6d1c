//! A map of the whole forest from above: how much sky its crowns hide. It darkens and litters the ground, and stands
//! in for shadows past the last cascade. It is a sum over the trees, so an edit adds or subtracts one term.

use super::Scene;
use super::config::Attachments;
use super::context::{Context, Pen};
use super::pipelines::{CANOPY, CANOPY_EDITS, Variation};
use crate::error::Result;
use crate::forest::{Edit, Forest};
use crate::gpu::{Attachment, Binding, Cmd, Image, ImageDesc, Use};
use crate::layout::{CellDraw, ViewBlock};
use ash::vk;
use bytemuck::Zeroable;
use glam::{DVec2, DVec3, Vec3Swizzles, Vec4};

const FORMAT: vk::Format = vk::Format::R16_SFLOAT;
const FINEST_TEXEL_M: f64 = 0.5;
const MAX_TEXELS: f64 = 2048.0;
/// Over more ground than this the map would be too coarse to use.
const MAX_SIDE_M: f64 = 65_536.0;
/// Rounding builds up, so the map is drawn anew after this many edits, or as many as there are trees.
const EDITS_BEFORE_REDRAW: usize = 256;

#[derive(Default)]
pub(super) struct Canopy {
    pub image: Option<Image>,
    corner: DVec2,
    side_m: f64,
    /// The forest's revision that it shows, and the edits since it was drawn whole.
    revision: u64,
    edits: usize,
}

impl Canopy {
    /// What [`ViewBlock::canopy`] starts with.
    pub fn describe(&self, origin: DVec3) -> glam::Vec3 {
        self.image
            .as_ref()
            .map_or(glam::Vec3::ZERO, |_| (self.corner - origin.xz()).extend(self.side_m.recip()).as_vec3())
    }

    fn cell(&self, corner: DVec3, sign: f32) -> CellDraw {
        CellDraw { origin: (corner - DVec3::new(self.corner.x, 0.0, self.corner.y)).as_vec3().extend(sign) }
    }
}

/// The corner and side of a square round the forest, in whole steps, so that a small edit leaves it where it is.
fn square(forest: &Forest) -> (DVec2, f64) {
    let blocks = forest.blocks.iter().filter(|block| !block.bounds.is_empty());
    let corners = blocks.flat_map(|it| [it.bounds.min, it.bounds.max].map(|at| it.corner().xz() + at.xz().as_dvec2()));
    let (low, high) = corners.fold((DVec2::MAX, DVec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let corner = (low / 32.0 - 0.5).floor() * 32.0;
    (corner, ((high - corner).max_element() / 64.0 + 0.25).ceil() * 64.0)
}

fn draw_cells(pen: &mut Pen, scene: &Scene) -> Result<()> {
    pen.program(&CANOPY, 0)?;
    for (cell, region) in scene.forest.cells.iter().zip(&scene.pages.regions).filter(|it| !it.0.trees.is_empty()) {
        pen.push(&scene.canopy.cell(cell.corner(), 1.0));
        pen.cmd.bind_vertices(0, scene.pages.pages[region.page].buffer.handle, region.offset);
        pen.cmd.draw(4, region.counts[0]);
        pen.count(2 * u64::from(region.counts[0]));
    }
    Ok(())
}

fn draw_edits(pen: &mut Pen, canopy: &Canopy, edits: &[Edit]) -> Result<()> {
    let (trees, cells): (Vec<_>, Vec<_>) =
        edits.iter().map(|edit| (edit.tree, canopy.cell(edit.corner, if edit.came { 1.0 } else { -1.0 }))).unzip();
    let offsets = [pen.context.ring.write(&trees)?, pen.context.ring.write(&cells)?];
    pen.program(&CANOPY_EDITS, 0)?;
    offsets.into_iter().zip(0..).for_each(|(offset, binding)| pen.bind_ring(binding, offset));
    pen.cmd.draw(4, edits.len() as u32);
    pen.count(2 * edits.len() as u64);
    Ok(())
}

pub(super) fn update(context: &mut Context, cmd: &Cmd, scene: &mut Scene) -> Result<()> {
    let (canopy, forest) = (&mut scene.canopy, &mut scene.forest);
    if canopy.revision == forest.revision {
        return Ok(());
    }
    let ((corner, side_m), most_edits) = (square(forest), forest.len().max(EDITS_BEFORE_REDRAW));
    let serves = |edits: &Vec<Edit>| {
        (canopy.corner, canopy.side_m) == (corner, side_m) && canopy.edits + edits.len() < most_edits
    };
    // If drawing fails, the next frame draws it all.
    let edits = forest.edits.take().filter(serves);
    let texels = (1.0..=MAX_SIDE_M).contains(&side_m).then(|| (side_m / FINEST_TEXEL_M).min(MAX_TEXELS) as u32);
    if canopy.image.as_ref().map(|image| image.desc.extent.width) != texels {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let image =
            texels.map(|side| context.gpu.image("canopy", ImageDesc::new(FORMAT, side, side, usage))).transpose()?;
        std::mem::replace(&mut canopy.image, image).into_iter().for_each(|old| context.gpu.retire(old.keys));
    }
    (canopy.corner, canopy.side_m) = (corner, side_m);
    canopy.edits = edits.as_ref().map_or(0, |edits| canopy.edits + edits.len());
    if let Some(image) = &scene.canopy.image {
        let viewport = Vec4::splat(image.desc.extent.width as f32);
        let block = ViewBlock { canopy: Vec4::Z / side_m as f32, viewport, ..ViewBlock::zeroed() };
        let mut bindings = [Binding::Unused; 11];
        bindings[0] = Binding::Uniform(context.ring.handle(), context.ring.write(&[block])?, size_of::<ViewBlock>());
        bindings[10] = Binding::Texels(scene.atlas.table(&mut context.gpu, &scene.library)?);
        let set = context.set("canopy", context.bindings.view, &bindings)?;
        let target = context.pipelines.target(&Attachments::new(&[FORMAT], vk::Format::UNDEFINED));
        context.gpu.flush(cmd);

        let (before, attachment) = match edits {
            Some(_) => (Use::Sampled, Attachment::kept(image.view)),
            None => (Use::Nothing, Attachment::fresh(image.view, Some([0.0; 4]))),
        };
        cmd.transition(image, before, Use::ColorTarget);
        cmd.begin_rendering(image.desc.extent, &[attachment], None);
        cmd.set_view(image.desc.extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
        let drawn = Pen::new(context, cmd, Variation::plain(target), 0).pass(c"sylva.canopy", |pen| {
            pen.bind(0, set, &[]);
            match &edits {
                Some(edits) => draw_edits(pen, &scene.canopy, edits),
                None => draw_cells(pen, scene),
            }
        });
        cmd.end_rendering();
        cmd.transition(image, Use::ColorTarget, Use::Sampled);
        drawn?;
    }
    (scene.canopy.revision, scene.forest.edits) = (scene.forest.revision, Some(Vec::new()));
    Ok(())
}
