//! A map of the whole forest from above: how much sky its crowns hide. It darkens and litters the ground, and stands
//! in for shadows past the last cascade. It is drawn again only when the forest changes.

use super::Scene;
use super::config::Attachments;
use super::context::{Context, Pen};
use super::pipelines::{CANOPY, Variation};
use crate::error::Result;
use crate::gpu::{Attachment, Binding, Cmd, Image, ImageDesc, Use};
use crate::layout::{CellDraw, ViewBlock};
use ash::vk;
use bytemuck::Zeroable;
use glam::{DVec2, DVec3, Vec3Swizzles, Vec4};

const FORMAT: vk::Format = vk::Format::R8_UNORM;
const FINEST_TEXEL_M: f64 = 0.5;
const MAX_TEXELS: f64 = 2048.0;
/// Over more ground than this the map would be too coarse to use.
const MAX_SIDE_M: f64 = 65_536.0;

#[derive(Default)]
pub(super) struct Canopy {
    pub image: Option<Image>,
    corner: DVec2,
    side_m: f64,
    /// The forest's revision that it shows.
    revision: u64,
}

impl Canopy {
    /// What [`ViewBlock::canopy`] starts with.
    pub fn describe(&self, origin: DVec3) -> glam::Vec3 {
        self.image
            .as_ref()
            .map_or(glam::Vec3::ZERO, |_| (self.corner - origin.xz()).extend(self.side_m.recip()).as_vec3())
    }
}

pub(super) fn update(context: &mut Context, cmd: &Cmd, scene: &mut Scene) -> Result<()> {
    let forest = &scene.forest;
    if scene.canopy.revision == forest.revision {
        return Ok(());
    }
    let cells = || forest.cells.iter().zip(&scene.pages.regions).filter(|(cell, _)| !cell.trees.is_empty());
    let corners = cells()
        .flat_map(|(cell, _)| [cell.bounds.min, cell.bounds.max].map(|at| cell.corner().xz() + at.xz().as_dvec2()));
    let (low, high) = corners.fold((DVec2::MAX, DVec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
    // Whole steps, so that a small edit leaves the texels where they are.
    let corner = (low / 32.0 - 0.5).floor() * 32.0;
    let side_m = ((high - corner).max_element() / 64.0 + 0.25).ceil() * 64.0;
    let texels = (1.0..=MAX_SIDE_M).contains(&side_m).then(|| (side_m / FINEST_TEXEL_M).min(MAX_TEXELS) as u32);

    let canopy = &mut scene.canopy;
    if canopy.image.as_ref().map(|image| image.desc.extent.width) != texels {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let image =
            texels.map(|side| context.gpu.image("canopy", ImageDesc::new(FORMAT, side, side, usage))).transpose()?;
        std::mem::replace(&mut canopy.image, image).into_iter().for_each(|old| context.gpu.retire(old.keys));
    }
    (canopy.corner, canopy.side_m) = (corner, side_m);
    if let Some(image) = &canopy.image {
        let viewport = Vec4::splat(image.desc.extent.width as f32);
        let block = ViewBlock { canopy: Vec4::Z / side_m as f32, viewport, ..ViewBlock::zeroed() };
        let mut bindings = [Binding::Unused; 11];
        bindings[0] = Binding::Uniform(context.ring.handle(), context.ring.write(&[block])?, size_of::<ViewBlock>());
        bindings[10] = Binding::Texels(scene.atlas.table(&mut context.gpu, &scene.library)?);
        let set = context.set("canopy", context.bindings.view, &bindings)?;
        let target = context.pipelines.target(&Attachments::new(&[FORMAT], vk::Format::UNDEFINED));
        context.gpu.flush(cmd);

        cmd.transition(image, Use::Nothing, Use::ColorTarget);
        cmd.begin_rendering(image.desc.extent, Some(Attachment::fresh(image.view, Some([0.0; 4]))), None);
        cmd.set_view(image.desc.extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
        let drawn = Pen::new(context, cmd, Variation::plain(target), 0).pass(c"sylva.canopy", |pen| {
            pen.program(&CANOPY, 0)?;
            pen.bind(0, set, &[]);
            for (cell, region) in cells() {
                pen.push(&CellDraw {
                    origin: (cell.corner() - DVec3::new(corner.x, 0.0, corner.y)).as_vec3().extend(0.0),
                });
                cmd.bind_vertices(0, scene.pages.pages[region.page].buffer.handle, region.offset);
                cmd.draw(4, region.counts[0]);
                pen.count(2 * u64::from(region.counts[0]));
            }
            Ok(())
        });
        cmd.end_rendering();
        cmd.transition(image, Use::ColorTarget, Use::Sampled);
        drawn?;
    }
    canopy.revision = forest.revision;
    Ok(())
}
