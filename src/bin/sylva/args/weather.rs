//! The options for sky, fog and plain light.

use super::values::{color, number};
use clap::Args;
use sylva::Lighting;
use sylva::glam::Vec3;
use sylva::io::{Sky, Weather};

#[derive(Args, Clone)]
#[command(next_help_heading = "Weather")]
pub struct WeatherArgs {
    /// clear or overcast [default: clear]
    #[arg(long)]
    sky: Option<Sky>,
    /// Fog, as the distance that one can see
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    #[arg(value_parser = number(Lighting::THICKEST_FOG_M.into(), Weather::THINNEST_FOG_M.into()))]
    fog: Option<f64>,
    /// How much snow lies, from 0 to 1 [default: 0]
    #[arg(long, value_name = "0..1", value_parser = number(0.0, 1.0), allow_hyphen_values = true)]
    snow: Option<f64>,
    /// What a white surface that faces the sun shows, in linear light
    #[arg(long, value_name = "R,G,B", value_parser = color(Weather::BRIGHTEST), allow_hyphen_values = true)]
    sun_light: Option<Vec3>,
    /// A uniform sky of this linear radiance, in the place of the daylight model
    #[arg(long, value_name = "R,G,B", value_parser = color(Weather::BRIGHTEST), allow_hyphen_values = true)]
    sky_radiance: Option<Vec3>,
    /// Bare, matte ground of this linear albedo
    #[arg(long, value_name = "R,G,B", value_parser = color(1.0), allow_hyphen_values = true)]
    ground_color: Option<Vec3>,
}

impl WeatherArgs {
    pub fn refine(&self, weather: &mut Weather) {
        weather.sky = self.sky.unwrap_or(weather.sky);
        weather.fog_m = self.fog.map(|fog_m| fog_m as f32).or(weather.fog_m);
        weather.snow = self.snow.map_or(weather.snow, |snow| snow as f32);
        weather.sun_light = self.sun_light.or(weather.sun_light);
        weather.sky_radiance = self.sky_radiance.or(weather.sky_radiance);
        weather.ground_color = self.ground_color.or(weather.ground_color);
    }

    /// The options that give `weather`.
    pub fn options(weather: &Weather) -> impl Iterator<Item = (&'static str, String)> {
        let color = |color: Option<Vec3>| color.map(|it| format!("{},{},{}", it.x, it.y, it.z));
        let all = [
            ("sky", Some(weather.sky.name().into())),
            ("fog", weather.fog_m.map(|fog_m| fog_m.to_string())),
            ("snow", (weather.snow > 0.0).then(|| weather.snow.to_string())),
            ("sun-light", color(weather.sun_light)),
            ("sky-radiance", color(weather.sky_radiance)),
            ("ground-color", color(weather.ground_color)),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }
}
