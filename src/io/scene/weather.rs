//! A scene's sky and fog, and the plain light of references.

use crate::Lighting;
use crate::params::choice;
use glam::{Vec2, Vec3};

choice! {
    /// What the sky is like.
    pub enum Sky {
        /// The sun shines.
        Clear = "clear",
        /// Closed cloud, with no shadows.
        Overcast = "overcast",
    }
}

/// Sky and air. Colours are linear, and each takes the place of what the sky and the sun's height would give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weather {
    /// Clear or overcast.
    pub sky: Sky,
    /// How far one can see, if there is fog.
    pub fog_m: Option<f32>,
    /// How much snow lies, from 0 to 1.
    pub snow: f32,
    /// What a white surface that faces the sun shows.
    pub sun_light: Option<Vec3>,
    /// A sky of this radiance all over.
    pub sky_radiance: Option<Vec3>,
    /// Bare, matte ground of this albedo.
    pub ground_color: Option<Vec3>,
}

impl Default for Weather {
    fn default() -> Self {
        Self { sky: Sky::Clear, fog_m: None, snow: 0.0, sun_light: None, sky_radiance: None, ground_color: None }
    }
}

impl Weather {
    /// The most that files and the command line take for the fog's distance.
    pub const THINNEST_FOG_M: f32 = 1e6;
    /// Likewise for a channel of light.
    pub const BRIGHTEST: f32 = 1e4;

    /// The light with the sun at a compass bearing and a height over the horizon.
    pub fn lighting(&self, sun_deg: Vec2) -> Lighting {
        let day = match self.sky {
            Sky::Clear => Lighting::daylight(sun_deg.x, sun_deg.y),
            Sky::Overcast => Lighting::overcast(sun_deg.x, sun_deg.y),
        };
        Lighting {
            fog_m: self.fog_m,
            snow: self.snow,
            sun_light: self.sun_light.unwrap_or(day.sun_light),
            ground_color: self.ground_color,
            ..self.sky_radiance.map_or(day, |radiance| day.with_uniform_sky(radiance))
        }
    }
}
