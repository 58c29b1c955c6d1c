//! The light of a frame.

use crate::error::{Result, bail};
use crate::layout::MOST_CASCADES;
use crate::math::{sin_cos, smoothstep};
use ash::vk;
use glam::{DMat4, Vec3};

/// A shadow map of the host's, which then takes the place of sylva's cascades.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShadowMap {
    /// A view of type `2D_ARRAY` of a depth image, with a layer for each cascade. It must be in
    /// `SHADER_READ_ONLY_OPTIMAL`, for vertex and fragment shaders, when a colour pass runs.
    pub view: vk::ImageView,
    /// The orthographic projection from the world to the first layer's clip space, with standard or reversed depth.
    pub clip_from_world: DMat4,
    /// Texels along its side.
    pub size: u32,
    /// The projections of the further layers.
    pub(crate) further: [DMat4; MOST_CASCADES - 1],
    /// How far along the camera's axis each layer serves.
    pub(crate) ends_m: [f32; MOST_CASCADES],
    pub(crate) layers: usize,
}

impl ShadowMap {
    /// The most cascades.
    pub const MOST_CASCADES: usize = MOST_CASCADES;
    /// Farther than any eye sees.
    pub(crate) const ENDLESS_M: f32 = 1e12;

    /// A map of one layer.
    pub fn new(view: vk::ImageView, clip_from_world: DMat4, size: u32) -> Self {
        let further = [clip_from_world; MOST_CASCADES - 1];
        Self { view, clip_from_world, size, further, ends_m: [Self::ENDLESS_M; MOST_CASCADES], layers: 1 }
    }

    /// A map of several layers. Each comes with its projection, and with the distance along the camera's axis at which
    /// the next takes over. Past the last, trees are shaded by sylva's light field.
    ///
    /// # Errors
    /// Unless there are 1 to [`Self::MOST_CASCADES`], their distances rise, and they differ in size and place alone.
    pub fn cascaded(view: vk::ImageView, cascades: &[(DMat4, f32)], size: u32) -> Result<Self> {
        if !(1..=MOST_CASCADES).contains(&cascades.len()) {
            bail!("a shadow map has {} cascades, expected 1 to {MOST_CASCADES}", cascades.len());
        }
        let axes = |matrix: DMat4| [0, 1, 2].map(|row| matrix.row(row).truncate().normalize());
        let mut map = Self { layers: cascades.len(), ..Self::new(view, cascades[0].0, size) };
        let mut start_m = 0.0;
        for (layer, &(matrix, end_m)) in cascades.iter().enumerate() {
            if !(end_m > start_m && end_m <= Self::ENDLESS_M) {
                bail!("cascade {layer} ends at {end_m} m, expected a finite distance over {start_m} m");
            }
            if !axes(matrix).iter().zip(axes(map.clip_from_world)).all(|(own, first)| own.distance(first) < 1e-4) {
                bail!("cascade {layer} is turned another way than the first, or its matrix cannot be inverted");
            }
            if layer > 0 {
                map.further[layer - 1] = matrix;
            }
            map.ends_m[layer] = end_m;
            start_m = end_m;
        }
        Ok(map)
    }

    /// How far along the camera's axis it serves.
    pub(crate) fn reach_m(&self) -> f32 {
        self.ends_m[self.layers - 1]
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
    /// The colour of haze, and of the sky at the horizon.
    pub haze_color: Vec3,
    /// Haze lets `exp(-haze_per_m × distance)` of the light through.
    pub haze_per_m: f32,
    /// The host's shadow map, if it has one.
    pub shadow_map: Option<ShadowMap>,
    /// How far one can see in fog, at least [`Self::THICKEST_FOG_M`]. Unlike haze, fog is lit by what reaches it.
    pub fog_m: Option<f32>,
    /// How much snow lies, from 0 to 1. It is thinner under crowns, and at 1 buries the grass.
    pub snow: f32,
    /// The sun shows in the sky, and makes the haze round it glow.
    pub sun_glow: bool,
    /// The albedo of bare, matte ground, in the place of the floor and the photo.
    pub ground_color: Option<Vec3>,
}

/// The share of [`Lighting::sky_light`] that level ground gets in the open.
const LEVEL_SKY_SHARE: f32 = 0.57;

impl Lighting {
    /// The least distance that one can see in fog.
    pub const THICKEST_FOG_M: f32 = 1.0;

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
            fog_m: None,
            snow: 0.0,
            sun_glow: true,
            ground_color: None,
        }
    }

    /// The same day under closed cloud, which casts no shadows.
    pub fn overcast(azimuth_deg: f32, elevation_deg: f32) -> Self {
        /// About 6,800 K against the 6,500 K of white.
        const GREY: Vec3 = Vec3::new(0.97, 1.0, 1.06);
        /// Stratus lets a third of the daylight through, and an eye or a camera opens up by a stop.
        const PASSED: f32 = 0.67;
        let clear = Self::daylight(azimuth_deg, elevation_deg);
        let radiance = GREY * PASSED * (clear.sky_radiance() + clear.sun_light * clear.sun_direction.y.max(0.0)).y;
        // Moon and Spencer, "Illumination from a Non-uniform Sky": the zenith is 9/7 of the mean. Their horizon is a
        // third of that, and the haze before it a little brighter.
        let zenith = radiance * (9.0 / 7.0);
        Self {
            sun_light: Vec3::ZERO,
            zenith,
            haze_color: 0.5 * zenith,
            haze_per_m: 2.0 * clear.haze_per_m,
            ..clear.with_uniform_sky(radiance)
        }
    }

    /// The same with a sky of one `radiance` all over, which is what white, level ground shows of it.
    #[must_use]
    pub fn with_uniform_sky(self, radiance: Vec3) -> Self {
        Self { sky_light: radiance / LEVEL_SKY_SHARE, zenith: radiance, haze_color: radiance, sun_glow: false, ..self }
    }

    pub(crate) fn sky_radiance(&self) -> Vec3 {
        self.sky_light * LEVEL_SKY_SHARE
    }

    /// Whether there is a sun to cast shadows.
    pub(crate) fn has_sun(&self) -> bool {
        self.sun_direction.y > 0.0 && self.sun_light != Vec3::ZERO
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
        if let Some(fog_m) = self.fog_m.filter(|fog_m| !(Self::THICKEST_FOG_M..f32::INFINITY).contains(fog_m)) {
            bail!("the fog is {fog_m} m, expected a finite distance of at least {} m", Self::THICKEST_FOG_M);
        }
        if !(0.0..=1.0).contains(&self.snow) {
            bail!("the snow is {}, expected 0 to 1", self.snow);
        }
        if let Some(color) = self.ground_color.filter(|color| color.clamp(Vec3::ZERO, Vec3::ONE) != *color) {
            bail!("the ground's colour is {color}, expected three numbers from 0 to 1");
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
