//! The far tier: each cell is one indirect draw of its trees as point sprites, which the vertex shader culls and
//! thins one by one. Cells and the trees in them go far to near, so that sprites can be blended.

use super::context::{Context, Draw, Indirect, Pen};
use super::lens::Lens;
use super::pipelines::{FAR_POINTS, FAR_QUADS};
use super::survey::FarCell;
use super::{Frame, Scene};
use crate::error::Result;
use crate::forest::{Cell, THINNING_LEVELS};
use crate::gpu::Binding;
use crate::layout::{CellDraw, FADING, NONE, TreeRecord};
use crate::lod::thinning;
use ash::vk;
use glam::{Vec3, Vec3Swizzles};

/// Above this size a quad, which fits its tree, fills fewer pixels than a square point.
const LARGEST_POINT_PX: f32 = 40.0;
/// A point is at most this much larger than its tree, for perspective, sway and widening.
const POINT_MARGIN: f32 = 3.0;
/// Trees are merged until each has this many square errors of the picture to itself.
const MERGED_AREA_PX2: f32 = 5.0;
/// Trees of more errors than this are never merged, and a cell keeps this many trees.
const MERGED_BELOW_PX: f32 = 20.0;
const MIN_KEPT: f32 = 12.0;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct QuadPush(CellDraw, glam::UVec4);

enum Run {
    Points(Indirect),
    Quads { push: QuadPush, list_offset: u64, count: u32, features: u32 },
}

#[derive(Default)]
pub(super) struct Far {
    cells_offset: u64,
    /// Each with its page.
    runs: Vec<(usize, Run)>,
}

/// The share of a cell's trees that can stand for all of them.
fn share_to_keep(cell: &Cell, center: Vec3, lens: &Lens) -> f32 {
    let error_m = lens.pixel_m(center.length()) * lens.error_px;
    let count = cell.trees.len() as f32;
    let ground_m2 = (cell.feet.size().xz() + cell.largest_m / 2.0).element_product() / count;
    // At a grazing angle, a cell's trees share the strip of picture that their tops make.
    let rise = lens.toward_eye(center).normalize_or(Vec3::Y).y.abs().max(0.06);
    let by_crowding = ground_m2 * rise / (error_m * error_m * MERGED_AREA_PX2);
    let by_size = (cell.largest_m / (error_m * MERGED_BELOW_PX)).powi(3);
    by_crowding.max(by_size).max(MIN_KEPT / count).clamp(0.8 * 0.25f32.powi(THINNING_LEVELS as i32 - 1), 2.0)
}

impl Far {
    /// With `quads`, no points are used.
    pub fn new(
        context: &mut Context,
        scene: &Scene,
        frame: &Frame,
        lens: &Lens,
        mut cells: Vec<FarCell>,
        quads: bool,
    ) -> Result<Self> {
        let center = |far: &FarCell| far.corner + scene.forest.cells[far.index as usize].feet.center();
        cells.sort_by_cached_key(|far| (std::cmp::Reverse((lens.depth(center(far)) * 16.0) as i64), far.index));
        let largest_px = if quads { 0.0 } else { LARGEST_POINT_PX.min(point_limit_px(context) / POINT_MARGIN) };
        let (mut runs, mut points, mut draws) = (Vec::new(), Vec::with_capacity(cells.len()), Vec::new());
        let mut draws_page = 0;
        for far in &cells {
            let (cell, region) = (&scene.forest.cells[far.index as usize], &scene.pages.regions[far.index as usize]);
            let keep = if frame.settings.merge_far { share_to_keep(cell, center(far), lens) } else { 2.0 };
            let level =
                (1..THINNING_LEVELS).take_while(|&level| thinning::limit(keep) <= 0.25f32.powi(level as i32)).count();
            let toward = lens.toward_eye(center(far));
            let order =
                if toward.x.abs() > toward.z.abs() { u32::from(toward.x < 0.0) } else { 2 + u32::from(toward.z < 0.0) };
            let (list_offset, count) = (region.list(level, order), region.counts[level]);
            let draw = CellDraw { origin: far.corner.extend(keep) };

            let size_px = cell.largest_m / lens.pixel_m(far.bounds.distance(Vec3::ZERO));
            let fading = size_px > lens.sprite_px.y;
            let as_points = size_px <= largest_px && !fading;
            let continues = as_points && draws_page == region.page;
            if !continues && !draws.is_empty() {
                runs.push((draws_page, Run::Points(context.indirect(&std::mem::take(&mut draws))?)));
            }
            if as_points {
                let (first, first_vertex) =
                    ((list_offset / 2) as u32, (region.offset / size_of::<TreeRecord>() as u64) as u32);
                draws.push(Draw {
                    first_vertex,
                    first_instance: points.len() as u32,
                    ..Draw::of(first..first + count)
                });
                points.push(draw);
                draws_page = region.page;
            } else {
                let slits = (!far.slits.is_empty()).then(|| context.ring.write(&far.slits)).transpose()?;
                let slits_texel = slits.map_or(NONE, |offset| ((offset - context.ring.texels().1) / 16) as u32);
                let push = QuadPush(draw, glam::UVec4::new((region.offset / 16) as u32, slits_texel, 0, 0));
                runs.push((
                    region.page,
                    Run::Quads { push, list_offset, count, features: if fading { FADING } else { 0 } },
                ));
            }
        }
        if !draws.is_empty() {
            runs.push((draws_page, Run::Points(context.indirect(&draws)?)));
        }
        Ok(Self { cells_offset: context.ring.write(&points)?, runs })
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn draw(&self, pen: &mut Pen, scene: &Scene) -> Result<()> {
        let mut bound_page = None;
        pen.bind_ring(1, self.cells_offset);
        for (number, run) in &self.runs {
            let page = &scene.pages.pages[*number];
            match run {
                Run::Points(draws) => {
                    pen.program(&FAR_POINTS, 0)?;
                    pen.cmd.bind_vertices(0, page.buffer.handle, 0);
                    pen.cmd.bind_indices(page.buffer.handle, vk::IndexType::UINT16);
                    pen.indirect(*draws, 0);
                    pen.context.stats.points += draws.indices;
                }
                Run::Quads { push, list_offset, count, features } => {
                    pen.program(&FAR_QUADS, *features)?;
                    if bound_page.replace(*number) != Some(*number) {
                        let bindings =
                            [Binding::DynamicUniform(pen.context.ring.handle(), 16), Binding::Texels(page.texels)];
                        let set = pen.context.set("forest", pen.context.bindings.draw, &bindings)?;
                        pen.bind(2, set, &[0]);
                    }
                    pen.push(push);
                    pen.cmd.bind_vertices(0, page.buffer.handle, *list_offset);
                    pen.cmd.draw(4, *count);
                    pen.count(2 * u64::from(*count));
                    pen.context.stats.quads += u64::from(*count);
                }
            }
        }
        Ok(())
    }
}

/// The largest point that the device draws, or 0 if it draws single pixels alone.
pub(super) fn point_limit_px(context: &Context) -> f32 {
    if context.enabled.large_points { context.gpu.limits.point_size_range[1] } else { 0.0 }
}
