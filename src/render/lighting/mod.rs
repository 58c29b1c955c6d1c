//! Where light comes from and what blocks it: sun and sky, shadow maps, the light field, fog, and the eye's adaptation.

mod cascades;
pub(super) mod eye;
mod field;
pub(super) mod fog;
mod shadows;

pub(super) use cascades::{Cascade, Cascades, Relief};
pub(super) use field::{Fields, Scene};
pub(super) use shadows::{ShadowSource, planar_view};

use super::api::{Lighting, Settings};
use super::pipeline::PipelineDesc;
use super::scene::Library;
use crate::gpu::Gpu;
use crate::layout::{LightBlock, SNOW_ALBEDO};
use crate::math::smoothstep;
use glam::Vec3;

/// The mean of the grass and litter in `shaders/include/ground.glsl`.
const GROUND_ALBEDO: Vec3 = Vec3::new(0.086, 0.089, 0.039);
/// The share of the sun's light that the air scatters straight ahead.
const HAZE_GLOW: f32 = 0.14;

/// What one view keeps from frame to frame.
#[derive(Default)]
pub(super) struct ViewLights {
    pub cascades: Option<Cascades>,
    pub fog: Option<fog::Fog>,
    /// How many of its frames have had `temporal=on`. What takes turns goes by this.
    pub turn: u64,
}

impl ViewLights {
    pub fn retire(self, gpu: &mut Gpu) {
        self.cascades.into_iter().for_each(|cascades| gpu.retire(cascades.keys));
        self.fog.into_iter().for_each(|fog| gpu.retire(fog.image.keys));
    }
}

/// All that it can need under `settings`, apart from those that draw shadow casters.
pub(super) fn pipelines(settings: &Settings, has_fog: bool) -> Vec<PipelineDesc> {
    let fog = if has_fog { fog::pipelines(settings) } else { Vec::new() };
    [field::pipelines(settings), eye::pipelines(settings), fog].concat()
}

/// What shaders are told of sun, sky and air.
pub(super) fn light_block(lighting: &Lighting, settings: &Settings, library: &Library) -> LightBlock {
    let fog_per_m = lighting.fog_m.map_or(0.0, fog::extinction_per_m);
    let (sun, sky) = fog::light_under(lighting, fog_per_m);
    // About the share of the ground that `shaders/include/snow.glsl` makes white.
    let lying_snow = smoothstep(0.1, 0.5, lighting.snow);
    LightBlock {
        sun_direction: lighting.sun_direction,
        sun_glow_switch: lighting.sun_glow.into(),
        sun,
        haze_per_m: if settings.haze { lighting.haze_per_m } else { 0.0 },
        sky,
        sky_switch: settings.sky.into(),
        zenith: lighting.zenith,
        haze_glow: if settings.sky && lighting.sun_glow { HAZE_GLOW } else { 0.0 },
        haze: lighting.haze_color,
        leaf_glow_switch: settings.leaf_glow.into(),
        foliage: library.foliage_albedo(settings.leaves),
        highlight_switch: settings.highlights.into(),
        ground: lighting.ground_color.unwrap_or(GROUND_ALBEDO).lerp(Vec3::splat(SNOW_ALBEDO), lying_snow),
        plain_ground_switch: lighting.ground_color.is_some().into(),
        tint_switch: settings.tint.into(),
        normal_map_switch: settings.normal_maps.into(),
        adapt_switch: settings.adapt.into(),
        fog_per_m,
        snow: lighting.snow,
        ..LightBlock::default()
    }
}
