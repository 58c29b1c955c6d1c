//! The light of a frame.

use crate::error::{Result, bail};
use crate::math::{sin_cos, smoothstep};
use ash::vk;
use glam::{DMat4, Vec3};

/// A shadow map of the host's, which then takes the place of sylva's cascades.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShadowMap {
    /// A view of type `2D_ARRAY` of a depth image, whose first layer is read. It must be in
    /// `SHADER_READ_ONLY_OPTIMAL`, for vertex and fragment shaders, when a colour pass runs.
    pub view: vk::ImageView,
    /// The orthographic projection from the world to its clip space, with standard or reversed depth.
    pub clip_from_world: DMat4,
    /// Texels along its side.
    pub size: u32,
}

impl ShadowMap {
    /// Describes a shadow map.
    pub fn new(view: vk::ImageView, clip_from_world: DMat4, size: u32) -> Self {
        Self { view, clip_from_world, size }
    }
}

/// Sun, sky and air, in linear light. A white surface that faces the sun shows `sun_light` times the exposure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lighting {
    /// The unit vector toward the sun.
    pub sun_direction: Vec3,
    /// The sun's light.
    pub sun_light: Vec3,
    /// Ambient light; level ground in the open gets 0.57 of it.
    pub sky_light: Vec3,
    /// The colour of the sky overhead.
    pub zenith: Vec3,
    /// The colour of fog, and of the sky at the horizon.
    pub haze_color: Vec3,
    /// Fog lets `exp(-haze_per_m × distance)` of the light through.
    pub haze_per_m: f32,
    /// The host's shadow map, if it has one.
    pub shadow_map: Option<ShadowMap>,
}

impl Lighting {
    /// A clear day with the sun at a compass bearing (0 is north, -Z; 90 is east, +X) and a height over the horizon.
    pub fn daylight(azimuth_deg: f32, elevation_deg: f32) -> Self {
        let (east, north) = sin_cos(azimuth_deg.to_radians());
        let (up, level) = sin_cos(elevation_deg.to_radians());
        // Kasten and Young, "Revised optical air mass tables and approximation formula".
        let air_mass = 1.0 / (up.max(0.0) + 0.50572 * (elevation_deg.max(0.0) + 6.07995).powf(-1.6364));
        // The optical depths of clear air in red, green and blue, most of which is Rayleigh scattering.
        let clear = (Vec3::new(-0.035, -0.085, -0.185) * air_mass).exp();
        // The rest is a palette chosen by eye, from sunset to a sun 28° high, that fades over the twilight.
        let day = 0.02 + 0.98 * smoothstep(-8.0, 9.0, elevation_deg);
        let high = smoothstep(0.0, 28.0, elevation_deg);
        Self {
            sun_direction: Vec3::new(east * level, up, -north * level).normalize(),
            // An eye or a camera opens up as the sun sinks.
            sun_light: clear * (4.6 - 1.9 * high) * smoothstep(-1.0, 1.5, elevation_deg),
            sky_light: Vec3::new(1.0, 1.05, 1.35).lerp(Vec3::new(0.92, 1.08, 1.42), high) * day,
            zenith: Vec3::new(0.12, 0.22, 0.48).lerp(Vec3::new(0.12, 0.29, 0.72), high) * day,
            haze_color: Vec3::new(0.86, 0.64, 0.42).lerp(Vec3::new(0.58, 0.72, 0.92), high) * day,
            haze_per_m: 1.0 / 13000.0,
            shadow_map: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let colors = [self.sun_light, self.sky_light, self.zenith, self.haze_color, Vec3::splat(self.haze_per_m)];
        if !(self.sun_direction.is_normalized()
            && colors.iter().all(|color| color.is_finite() && color.min_element() >= 0.0))
        {
            bail!(
                "the lighting needs a unit vector toward the sun, and colours and haze that are finite and not negative"
            );
        }
        Ok(())
    }
}

impl Default for Lighting {
    /// An afternoon sun in the south-west.
    fn default() -> Self {
        Self::daylight(230.0, 36.0)
    }
}
