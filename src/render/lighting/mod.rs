//! Where light comes from and what blocks it: sun and sky, shadow maps, and the map of the canopy.

pub(super) mod canopy;
mod cascades;
mod shadows;

pub(super) use canopy::Canopy;
pub(super) use cascades::{Cascade, Cascades, Relief};
pub(super) use shadows::{ShadowSource, planar_view};

use super::api::{Lighting, Settings};
use crate::layout::LightBlock;

/// What shaders are told of sun, sky and air.
pub(super) fn light_block(lighting: &Lighting, settings: &Settings) -> LightBlock {
    LightBlock {
        sun_direction: lighting.sun_direction,
        exposure: settings.exposure,
        sun: lighting.sun_light,
        haze_per_m: if settings.haze { lighting.haze_per_m } else { 0.0 },
        sky: lighting.sky_light,
        sky_switch: settings.sky.into(),
        zenith: lighting.zenith,
        tone_curve_switch: settings.tone_curve.into(),
        haze: lighting.haze_color,
        leaf_glow_switch: settings.leaf_glow.into(),
        highlight_switch: settings.highlights.into(),
        tint_switch: settings.tint.into(),
        normal_map_switch: settings.normal_maps.into(),
        pad: 0.0,
    }
}
