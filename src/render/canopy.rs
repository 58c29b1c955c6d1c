//! A map of the whole forest from above: how much sky its crowns hide. It darkens and litters the ground, and stands
//! in for shadows past the last cascade. It is drawn again only where the forest has changed.

use super::Scene;
use super::config::Attachments;
use super::context::{Context, Pen};
use super::pipelines::{CANOPY, Variation};
use crate::error::Result;
use crate::gpu::{Attachment, Binding, Cmd, Image, ImageDesc, Use};
use crate::layout::{CellDraw, ViewBlock};
use crate::math::Aabb;
use ash::vk;
use bytemuck::Zeroable;
use glam::{DVec2, DVec3, UVec2, Vec3Swizzles, Vec4};

const FORMAT: vk::Format = vk::Format::R8_UNORM;
const FINEST_TEXEL_M: f64 = 0.5;
const MAX_TEXELS: f64 = 2048.0;
/// Over more ground than this the map would be too coarse to use.
const MAX_SIDE_M: f64 = 65_536.0;
/// `canopy.vert` draws a tree no wider than this share of its size, or this many texels, either way.
const DISC_SHARE: f32 = 0.6;
const RIM_TEXELS: f64 = 2.5;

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

    /// The texels, of `texels` a side, that a tree of `size_m` can touch.
    fn around(&self, texels: u32, (foot, size_m): (DVec3, f32)) -> [UVec2; 2] {
        let per_m = f64::from(texels) / self.side_m;
        let (middle, reach) = ((foot.xz() - self.corner) * per_m, f64::from(DISC_SHARE * size_m) * per_m + RIM_TEXELS);
        [
            (middle - reach).as_uvec2().min(UVec2::splat(texels - 1)),
            (middle + reach).as_uvec2().clamp(UVec2::ONE, UVec2::splat(texels)),
        ]
    }
}

pub(super) fn update(context: &mut Context, cmd: &Cmd, scene: &mut Scene) -> Result<()> {
    if scene.canopy.revision == scene.forest.revision {
        return Ok(());
    }
    // If drawing fails, the next frame draws it all.
    let (edits, forest) = (scene.forest.edits.take(), &scene.forest);
    let blocks = forest.blocks.iter().filter(|block| !block.bounds.is_empty());
    let corners = blocks.flat_map(|it| [it.bounds.min, it.bounds.max].map(|at| it.corner().xz() + at.xz().as_dvec2()));
    let (low, high) = corners.fold((DVec2::MAX, DVec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
    // Whole steps, so that a small edit leaves the texels where they are.
    let corner = (low / 32.0 - 0.5).floor() * 32.0;
    let side_m = ((high - corner).max_element() / 64.0 + 0.25).ceil() * 64.0;
    let texels = (1.0..=MAX_SIDE_M).contains(&side_m).then(|| (side_m / FINEST_TEXEL_M).min(MAX_TEXELS) as u32);

    let canopy = &mut scene.canopy;
    let edits = edits.filter(|_| (canopy.corner, canopy.side_m) == (corner, side_m));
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

        let (side, origin) = (image.desc.extent.width, DVec3::new(corner.x, 0.0, corner.y));
        let (before, areas) = match edits {
            Some(edits) => (Use::Sampled, edits.into_iter().map(|edit| canopy.around(side, edit)).collect()),
            None => (Use::Nothing, vec![[UVec2::ZERO, UVec2::splat(side)]]),
        };
        cmd.transition(image, before, Use::ColorTarget);
        cmd.begin_rendering(image.desc.extent, Some(Attachment::kept(image.view)), None);
        cmd.set_view(image.desc.extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
        let drawn = Pen::new(context, cmd, Variation::plain(target), 0).pass(c"sylva.canopy", |pen| {
            pen.program(&CANOPY, 0)?;
            pen.bind(0, set, &[]);
            for [low, high] in merged(areas) {
                let (offset, size) = (vk::Offset2D { x: low.x as i32, y: low.y as i32 }, high - low);
                cmd.start_over_in(vk::Rect2D { offset, extent: vk::Extent2D { width: size.x, height: size.y } });
                let [low, high] = [low.as_dvec2() - RIM_TEXELS, high.as_dvec2() + RIM_TEXELS]
                    .map(|at| (at * side_m / f64::from(side)).as_vec2());
                let touches = |it: &Aabb| it.min.xz().cmple(high).all() && it.max.xz().cmpge(low).all();
                for (cell, corner, _) in forest.cells_where(origin, DISC_SHARE - 0.5, touches) {
                    let region = &scene.pages.regions[cell as usize];
                    pen.push(&CellDraw { origin: corner.extend(0.0) });
                    cmd.bind_vertices(0, scene.pages.pages[region.page].buffer.handle, region.offset);
                    cmd.draw(4, region.counts[0]);
                    pen.count(2 * u64::from(region.counts[0]));
                }
            }
            Ok(())
        });
        cmd.end_rendering();
        cmd.transition(image, Use::ColorTarget, Use::Sampled);
        drawn?;
    }
    (canopy.revision, scene.forest.edits) = (forest.revision, Some(Vec::new()));
    Ok(())
}

/// Joins areas that start in the same square of the map, so that edits in one place draw its cells once.
fn merged(mut areas: Vec<[UVec2; 2]>) -> Vec<[UVec2; 2]> {
    let square = |area: &[UVec2; 2]| (area[0] / 64).to_array();
    areas.sort_unstable_by_key(square);
    let union = |a: [UVec2; 2], b: [UVec2; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    areas.chunk_by(|a, b| square(a) == square(b)).filter_map(|near| near.iter().copied().reduce(union)).collect()
}
