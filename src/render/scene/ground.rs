//! The terrain on the device: its heights, its photo, and the grid that its patches are drawn from.

use super::textures::texture;
use crate::error::Result;
use crate::forest::{Reshaped, Terrain};
use crate::gpu::{Buffer, Draw, Gpu, Image, ImageDesc, Region};
use crate::layout::{GROUND_FAR_TILE_M, GroundBlock, PATCH_QUADS};
use ash::vk;
use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use std::sync::OnceLock;

/// Vertices along a patch, with the skirt's.
const SIDE: u16 = PATCH_QUADS as u16 + 3;

pub struct Ground {
    pub heights: Image,
    pub photo: Option<Image>,
    pub detail: Image,
    /// 16 bits each.
    pub indices: Buffer,
    pub sloped_patch: Draw,
    /// Two triangles and the skirt.
    pub level_patch: Draw,
}

/// The triangles between `lines` of a patch's vertices, along both axes.
fn grid_indices(lines: &[u16]) -> Vec<u16> {
    let quads = lines.windows(2).flat_map(|z| lines.windows(2).map(move |x| (x, z)));
    quads.flat_map(|(x, z)| [(0, 0), (0, 1), (1, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| z[j] * SIDE + x[i])).collect()
}

/// Its heights and its photo.
fn stage(gpu: &mut Gpu, terrain: &Terrain) -> Result<(Image, Option<Image>)> {
    let size = terrain.size.as_uvec2();
    let desc = ImageDesc::new(vk::Format::R32_SFLOAT, size.x, size.y, vk::ImageUsageFlags::empty());
    let made = gpu.group(|gpu| {
        let heights = gpu.texture("ground.heights", desc, &[bytemuck::cast_slice(&terrain.heights)])?;
        let levels = terrain.photo.as_ref().map(|photo| crate::texture::color_mips(photo, photo.has_holes()));
        Ok((heights, levels.map(|levels| texture(gpu, "ground.photo", &levels, None)).transpose()?))
    });
    made.map(|(images, _)| images)
}

fn detail_levels() -> &'static [crate::tree::Image] {
    static LEVELS: OnceLock<Vec<crate::tree::Image>> = OnceLock::new();
    crate::threads::once(&LEVELS, || crate::texture::data_mips(&crate::texture::ground_detail())).as_slice()
}

impl Ground {
    pub fn new(gpu: &mut Gpu, terrain: &Terrain) -> Result<Self> {
        let (heights, photo) = stage(gpu, terrain)?;
        let sloped = grid_indices(&(0..SIDE).collect::<Vec<_>>());
        let indices = [sloped.as_slice(), &grid_indices(&[0, 1, SIDE - 2, SIDE - 1])].concat();
        Ok(Self {
            heights,
            photo,
            detail: texture(gpu, "ground.detail", detail_levels(), None)?,
            indices: gpu.filled("ground.indices", vk::BufferUsageFlags::INDEX_BUFFER, &indices)?,
            sloped_patch: Draw::of(0..sloped.len() as u32),
            level_patch: Draw::of(sloped.len() as u32..indices.len() as u32),
        })
    }

    pub fn replace(&mut self, gpu: &mut Gpu, terrain: &Terrain) -> Result<()> {
        let (heights, photo) = stage(gpu, terrain)?;
        gpu.retire(std::mem::replace(&mut self.heights, heights).keys);
        std::mem::replace(&mut self.photo, photo).into_iter().for_each(|old| gpu.retire(old.keys));
        Ok(())
    }

    /// Stages the heights that have changed in a terrain of tiles.
    pub fn update(&self, gpu: &mut Gpu, terrain: &Terrain, reshaped: &Reshaped) -> Result<()> {
        let (window, side) = (terrain.size.x as usize, reshaped.side as usize);
        // Its last row or column may wrap round.
        let [columns, rows] = reshaped
            .first
            .rem_euclid(terrain.size)
            .as_usizevec2()
            .to_array()
            .map(|first| [first..window.min(first + side), 0..(first + side).saturating_sub(window)]);
        // A neighbour shares its edge.
        gpu.order_writes();
        for (columns, rows) in columns.iter().flat_map(|columns| rows.iter().map(move |rows| (columns, rows))) {
            let heights: Vec<&[f32]> =
                rows.clone().map(|row| &terrain.heights[row * window..][columns.clone()]).collect();
            let corner = UVec2::new(columns.start as u32, rows.start as u32);
            let size = UVec2::new(columns.len() as u32, rows.len() as u32);
            if size.min_element() > 0 {
                let region = Region { layer: 0, level: 0, corner, size };
                gpu.write_region(&self.heights, region, bytemuck::cast_slice(&heights.concat()))?;
            }
        }
        Ok(())
    }

    /// What shaders are told of `terrain`, seen from `origin`.
    pub fn block(terrain: &Terrain, origin: DVec3) -> GroundBlock {
        let [low, high] = terrain.photo_extent().unwrap_or([DVec2::ZERO, DVec2::ONE]);
        GroundBlock {
            cell_m: terrain.cell_m.as_vec2(),
            texture_offset_m: origin.xz().rem_euclid(DVec2::splat(GROUND_FAR_TILE_M.into())).as_vec2(),
            samples: terrain.size.as_ivec2(),
            repeats: terrain.repeats.into(),
            mean_detail: detail_levels().last().map_or(0, |level| u32::from_le_bytes(level.texels[0])),
            last_sample: terrain.last.as_vec2(),
            margin_rings: terrain.margin.rings as f32,
            margin_samples: terrain.margin.samples as f32,
            photo_corner: (low - origin.xz()).as_vec2(),
            photos_per_m: (high - low).recip().as_vec2(),
        }
    }
}
