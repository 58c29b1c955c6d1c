//! The terrain on the device, drawn as a quadtree of patches that each stray by less than the allowed error.

use super::context::{Context, Draw, Indirect, Pen};
use super::horizon::Horizon;
use super::lens::Lens;
use super::library::texture;
use super::pipelines::GROUND;
use super::settings::Settings;
use crate::error::Result;
use crate::forest::Terrain;
use crate::gpu::{Buffer, Gpu, Image, ImageDesc};
use crate::layout::{CLOSED, PATCH_QUADS, PHOTO, PatchDraw, ViewBlock};
use crate::math::Aabb;
use ash::vk;
use glam::{DVec2, DVec3, I64Vec2, IVec4, Vec3, Vec3Swizzles, Vec4};

/// Up to here the ground keeps to the allowed error. Beyond, where little of it passes the haze, the error grows.
const EXACT_M: f32 = 20_000.0;
/// The ground is drawn at least this far.
const REACH_M: f64 = 40_000.0;
/// A multiple of both sizes at which `shaders/include/ground.glsl` lays the detail texture.
const TEXTURE_PERIOD_M: f64 = 320.0;
/// A level patch is two triangles. It is still split near the eye, where huge triangles would lose precision.
const LEVEL_PATCH_M: f32 = 128.0;
/// On slopes, a quad is at most this many errors wide, so that light follows the ground's shape.
const LARGEST_QUAD_PX: f32 = 48.0;
/// Vertices along a patch, with the skirt's.
const SIDE: u16 = PATCH_QUADS as u16 + 3;

pub(super) struct Ground {
    pub terrain: Terrain,
    pub heights: Image,
    pub photo: Option<Image>,
    pub detail: Image,
    indices: Buffer,
    /// Those of a whole patch come first, then those of a level one.
    whole_indices: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Patches {
    offset: u64,
    draws: Indirect,
}

fn grid_indices(lines: &[u16]) -> Vec<u16> {
    let quads = lines.windows(2).flat_map(|z| lines.windows(2).map(move |x| (x, z)));
    quads.flat_map(|(x, z)| [(0, 0), (0, 1), (1, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| z[j] * SIDE + x[i])).collect()
}

fn upload(gpu: &mut Gpu, terrain: &Terrain) -> Result<(Image, Option<Image>)> {
    let desc = ImageDesc::new(
        vk::Format::R32_SFLOAT,
        terrain.size.x as u32,
        terrain.size.y as u32,
        vk::ImageUsageFlags::empty(),
    );
    let made = gpu.group(|gpu| {
        let heights = gpu.texture("ground.heights", desc, &[bytemuck::cast_slice(&terrain.heights)])?;
        let photo =
            terrain.photo.as_ref().map(|photo| texture(gpu, "ground.photo", &crate::texture::color_mips(photo, false)));
        Ok((heights, photo.transpose()?))
    });
    made.map(|(images, _)| images)
}

impl Ground {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        static DETAIL: std::sync::OnceLock<Vec<crate::tree::Image>> = std::sync::OnceLock::new();
        if DETAIL.get().is_none() {
            let _ = DETAIL.set(crate::texture::data_mips(&crate::texture::ground_detail()));
        }
        let terrain = Terrain::flat();
        let (heights, photo) = upload(gpu, &terrain)?;
        let whole = grid_indices(&(0..SIDE).collect::<Vec<_>>());
        let indices = [whole.as_slice(), &grid_indices(&[0, 1, SIDE - 2, SIDE - 1])].concat();
        Ok(Self {
            terrain,
            heights,
            photo,
            detail: texture(gpu, "ground.detail", DETAIL.wait())?,
            indices: gpu.filled("ground.indices", vk::BufferUsageFlags::INDEX_BUFFER, &indices)?,
            whole_indices: whole.len() as u32,
        })
    }

    pub fn replace(&mut self, gpu: &mut Gpu, terrain: &Terrain) -> Result<()> {
        let (heights, photo) = upload(gpu, terrain)?;
        gpu.retire(std::mem::replace(&mut self.heights, heights).keys);
        std::mem::replace(&mut self.photo, photo).into_iter().for_each(|old| gpu.retire(old.keys));
        self.terrain = terrain.clone();
        Ok(())
    }

    /// The feature that the ground's shader needs.
    pub fn features(&self) -> u32 {
        if self.photo.is_some() { PHOTO } else { 0 }
    }

    pub fn describe(&self, origin: DVec3, block: &mut ViewBlock) {
        let terrain = &self.terrain;
        block.ground =
            (terrain.cell_m.as_vec2(), origin.xz().rem_euclid(DVec2::splat(TEXTURE_PERIOD_M)).as_vec2()).into();
        block.ground_samples = IVec4::new(terrain.size.x as i32, terrain.size.y as i32, terrain.repeats.into(), 0);
        let [low, high] = terrain.extent().unwrap_or([DVec2::ZERO, DVec2::ONE]);
        block.photo = ((low - origin.xz()).as_vec2(), (high - low).recip().as_vec2()).into();
    }

    pub fn select(&self, context: &mut Context, lens: &Lens, settings: &Settings) -> Result<Patches> {
        let terrain = &self.terrain;
        let side_m = |level: u32| terrain.cell_m * f64::from(PATCH_QUADS) * f64::from(1u32 << level);
        let top = (0..24).find(|&level| side_m(level).min_element() >= REACH_M).unwrap_or(24);
        let home = ((lens.origin.xz() - terrain.origin) / side_m(top)).floor().as_i64vec2();
        let mut open: Vec<_> = (0..9).map(|index| (top, home + I64Vec2::new(index % 3 - 1, index / 3 - 1))).collect();
        let (mut chosen, horizon) = (Vec::new(), Horizon::new(terrain, lens, settings));
        while let Some((level, at)) = open.pop() {
            let (relief, side) = (terrain.relief(level, at), side_m(level).as_vec2());
            let corner = (terrain.origin + at.as_dvec2() * side_m(level) - lens.origin.xz()).as_vec2();
            let corner = Vec3::new(corner.x, -lens.origin.y as f32, corner.y);
            let bounds =
                Aabb { min: Vec3::Y * relief.low_m, max: Vec3::new(side.x, relief.high_m, side.y) }.moved(corner);
            if !lens.frustum.touches_box(&bounds) || horizon.as_ref().is_some_and(|it| it.hides(&bounds)) {
                continue;
            }
            let distance_m = bounds.distance(Vec3::ZERO);
            let error_at = |distance_m: f32| {
                let pixel_m = lens.ground_pixel.x + lens.ground_pixel.y * distance_m;
                pixel_m
                    * settings.error_px
                    * if lens.ground_pixel.y > 0.0 { (distance_m / EXACT_M).max(1.0).powi(2) } else { 1.0 }
            };
            let level_ground = relief.high_m == relief.low_m;
            let coarse = if level_ground {
                side.max_element() > LEVEL_PATCH_M.max(8.0 * distance_m)
            } else {
                relief.error_m > error_at(distance_m)
                    || side.max_element() / PATCH_QUADS as f32 > LARGEST_QUAD_PX * error_at(distance_m)
            };
            if coarse && level > 0 {
                open.extend((0..4).map(|quarter| (level - 1, at * 2 + I64Vec2::new(quarter & 1, quarter >> 1))));
                continue;
            }
            let first = (at * i64::from(PATCH_QUADS)) << level;
            let first = if terrain.repeats {
                first & (terrain.size - 1)
            } else {
                first.clamp(I64Vec2::splat(-1 << 29), I64Vec2::splat(1 << 29))
            };
            let skirt_m = if lens.caster { 0.0 } else { 3.0 * error_at(bounds.farthest(Vec3::ZERO)) };
            let samples = IVec4::new(first.x as i32, first.y as i32, 1 << level, 0);
            chosen.push((level_ground, distance_m, PatchDraw { origin: Vec4::from((corner, skirt_m)), samples }));
        }
        chosen.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let sloped = chosen.partition_point(|patch| !patch.0) as u32;
        let level = Draw::of(self.whole_indices..(self.indices.size / 2) as u32);
        let draws = [
            Draw { instances: sloped, ..Draw::of(0..self.whole_indices) },
            Draw { instances: chosen.len() as u32 - sloped, first_instance: sloped, ..level },
        ];
        let offset = context.ring.write(&chosen.iter().map(|patch| patch.2).collect::<Vec<_>>())?;
        Ok(Patches { offset, draws: context.indirect(&draws)? })
    }

    pub fn draw(&self, pen: &mut Pen, patches: Patches) -> Result<()> {
        pen.program(&GROUND, CLOSED | self.features())?;
        pen.bind_ring(0, patches.offset);
        pen.cmd.bind_indices(self.indices.handle, vk::IndexType::UINT16);
        pen.indirect_triangles(patches.draws);
        Ok(())
    }
}
