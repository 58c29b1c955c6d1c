//! Readers of the values that options take.

use std::ops::Range;
use sylva::glam::{DVec3, Vec2, Vec3};
use sylva::{Parameters, Settings, Strategy, Value};

type Parsed<T> = Result<T, String>;

pub fn number(low: f64, high: f64) -> impl Fn(&str) -> Parsed<f64> + Clone {
    move |text| {
        text.trim()
            .parse()
            .ok()
            .filter(|it| (low..=high).contains(it))
            .ok_or(format!("expected a number from {low} to {high}"))
    }
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    text.split(',').map(|part| number(-1e9, 1e9)(part).ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub fn point(text: &str) -> Parsed<DVec3> {
    numbers(text).map(DVec3::from_array).ok_or("expected X,Y,Z in metres, each within 1e9".into())
}

pub fn sun(text: &str) -> Parsed<Vec2> {
    let angles = numbers(text).filter(|[azimuth, elevation]| azimuth.abs() <= 3600.0 && elevation.abs() <= 90.0);
    angles
        .map(|[azimuth, elevation]| Vec2::new(azimuth as f32, elevation as f32))
        .ok_or("expected AZIMUTH,ELEVATION in degrees, the elevation from -90 to 90".into())
}

pub fn color(most: f32) -> impl Fn(&str) -> Parsed<Vec3> + Clone {
    move |text| {
        let color = numbers(text).map(|rgb| DVec3::from(rgb).as_vec3());
        color
            .filter(|it| it.min_element() >= 0.0 && it.max_element() <= most)
            .ok_or(format!("expected R,G,B, each from 0 to {most}"))
    }
}

pub fn size(text: &str) -> Parsed<(u32, u32)> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=16384).contains(side));
    text.split_once(['x', 'X', '×'])
        .and_then(|(width, height)| side(width).zip(side(height)))
        .ok_or("expected WIDTHxHEIGHT, each from 1 to 16384".into())
}

/// `A..B`, or `N` for `0..N`.
pub fn range(text: &str) -> Parsed<Range<u64>> {
    let (start, end) = text.split_once("..").unwrap_or(("0", text));
    let range = start.trim().parse().ok().zip(end.trim().parse().ok()).map(|(start, end)| start..end);
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected A..B, whole numbers with A below B; B itself is left out".into())
}

pub fn pair(text: &str) -> Parsed<(String, String)> {
    text.split_once('=').map(|(key, value)| (key.trim().into(), value.trim().into())).ok_or("expected KEY=VALUE".into())
}

pub fn setting(text: &str) -> Parsed<(String, Value)> {
    let ((key, value), mut settings) = (pair(text)?, Settings::default());
    let key = key.to_lowercase().replace('-', "_");
    settings.set(&key, &Value::Text(value)).map_err(|error| format!("{error} (`sylva info --settings` lists them)"))?;
    settings.list().into_iter().find(|it| it.name == key).map(|it| (key, it.value)).ok_or_else(String::new)
}

/// One strategy, or `all` of this build.
#[derive(Clone)]
pub struct Strategies(pub Vec<Strategy>);

pub fn strategies(text: &str) -> Parsed<Strategies> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Strategies(Strategy::built_in()));
    }
    text.split(',')
        .map(|word| word.parse().map_err(|error| format!("{error}, or all")))
        .collect::<Parsed<_>>()
        .map(Strategies)
}

pub fn age(text: &str) -> Parsed<sylva::Age> {
    sylva::Age::new(number(0.0, 1.0)(text)? as f32).map_err(|error| error.to_string())
}
