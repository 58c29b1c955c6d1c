//! Fog: how much sun and sky the air gets along the rays of a picture, in tiles and slices (Wronski, "Volumetric Fog:
//! Unified Compute Shader Based Solution to Atmospheric Scattering"). Every surface then looks up what lies before it,
//! so it works in the host's passes too.

use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Table, Use};
use crate::layout::{AirBlock, FOG_SLICES, WORKGROUP};
use crate::render::api::{Lighting, Settings, Shadows};
use crate::render::culling::Layout;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Commands, PipelineDesc};
use ash::vk::{self, ImageUsageFlags as Usage};
use glam::Vec3;

/// Pixels along a tile. Without shadows there are no shafts, and the fog's light changes slowly.
const SHAFT_TILE_PX: u32 = 8;
const SMOOTH_TILE_PX: u32 = 48;
/// A larger picture has larger tiles.
const MOST_TILES: u32 = 256;
/// What one can just see keeps this much of its contrast (Koschmieder, "Theorie der horizontalen Sichtweite").
const LEAST_CONTRAST: f32 = 0.02;
/// The sun comes through this depth of fog: a shallow ground fog, as on a clear morning.
const LAYER_M: f32 = 8.0;
/// Droplets scatter forward, so this share of what the sun loses there still arrives, as light of the sky.
const FORWARD_SHARE: f32 = 0.85;

static SHAFTS: &Shader = &shaders::LIGHTING_FOG_SHAFTS_COMP;
static SMOOTH: &Shader = &shaders::LIGHTING_FOG_SMOOTH_COMP;

fn has_shafts(settings: &Settings) -> bool {
    settings.shadows == Shadows::On
}

fn shader(settings: &Settings) -> &'static Shader {
    if has_shafts(settings) { SHAFTS } else { SMOOTH }
}

pub fn pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    vec![PipelineDesc::Cull(shader(settings))]
}

pub(super) fn extinction_per_m(visibility_m: f32) -> f32 {
    -LEAST_CONTRAST.ln() / visibility_m
}

/// The sun's light and the sky's radiance that reach the crowns.
pub(super) fn light_under(lighting: &Lighting, fog_per_m: f32) -> (Vec3, Vec3) {
    let rise = lighting.sun_direction.y.max(0.0);
    let clear = (-fog_per_m * LAYER_M / rise.max(0.1)).exp();
    let scattered = lighting.sun_light * (rise * (1.0 - clear) * FORWARD_SHARE);
    (lighting.sun_light * clear, lighting.sky_radiance() + scattered)
}

/// One view's fog in one frame.
pub struct FogPass {
    shader: &'static Shader,
    block: AirBlock,
}

impl FogPass {
    pub fn new(layout: &mut Layout, extent: vk::Extent2D, settings: &Settings) -> Self {
        let least_px = if has_shafts(settings) { SHAFT_TILE_PX } else { SMOOTH_TILE_PX };
        let tile_px = least_px.max(extent.width.max(extent.height).div_ceil(MOST_TILES));
        let [columns, rows] = [extent.width, extent.height].map(|side| side.div_ceil(tile_px));
        let first_word = layout.take::<u32>((columns * rows * FOG_SLICES) as usize);
        Self { shader: shader(settings), block: AirBlock { first_word, columns, rows, pad: 0 } }
    }

    /// Gives `fog` an image of the right size.
    pub fn fit(&self, gpu: &mut Gpu, fog: &mut Option<Fog>) -> Result<()> {
        let usage = Usage::SAMPLED | Usage::TRANSFER_DST;
        let layer = ImageDesc::new(vk::Format::R8G8B8A8_UNORM, self.block.columns, self.block.rows, usage);
        let desc = ImageDesc { layers: Some(FOG_SLICES), ..layer };
        if fog.as_ref().is_none_or(|fog| fog.image.desc != desc) {
            let image = gpu.image("fog", desc)?;
            fog.replace(Fog { image }).into_iter().for_each(|old| gpu.retire(old.image.keys));
        }
        Ok(())
    }

    /// The set of the view is bound, and its shadows are drawn.
    pub fn record(&self, commands: &mut Commands, work: Table, Fog { image }: &Fog) -> Result<()> {
        let tiles = self.block.columns * self.block.rows;
        commands.compute_for_copy(self.shader, tiles.div_ceil(WORKGROUP), &self.block)?;
        commands.cmd.transition(image, Use::Nothing, Use::TransferWrite);
        commands.cmd.fill_image(work.buffer, 4 * u64::from(self.block.first_word), image);
        commands.cmd.transition(image, Use::TransferWrite, Use::Sampled);
        Ok(())
    }
}

/// A layer for each slice; see `shaders/include/fog.glsl`.
pub struct Fog {
    pub image: Image,
}
