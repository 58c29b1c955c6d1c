//! The materials of an OBJ file, in any letter case and with whatever keys their program has added.

use super::paint::{Images, Paint};
use super::wrap::Wrap;
use crate::params::parse_number;
use glam::{Affine2, Vec2, Vec3};
use std::collections::HashMap;

/// What follows each keyword of one material.
#[derive(Default)]
pub(super) struct Statements(HashMap<String, String>);

/// Adds the materials of `text` to `all`, by name.
pub(super) fn parse(text: &str, all: &mut HashMap<String, Statements>) {
    let mut current = None;
    for (keyword, rest) in text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace)) {
        match keyword.to_lowercase() {
            keyword if keyword == "newmtl" => current = Some(all.entry(rest.trim().into()).or_default()),
            keyword => current.iter_mut().for_each(|it| _ = it.0.insert(keyword.clone(), rest.trim().into())),
        }
    }
}

/// A texture's file, after its options.
struct Map {
    name: String,
    /// Each with its values.
    options: HashMap<String, Vec<String>>,
}

impl Map {
    fn new(statement: &str) -> Self {
        let is_value =
            |word: &&str| word.parse::<f32>().is_ok() || ["on", "off", "r", "g", "b", "m", "l", "z"].contains(word);
        let (mut words, mut options) = (statement.split_whitespace().peekable(), HashMap::new());
        while let Some(option) = words.next_if(|word| word.starts_with('-')) {
            options.insert(
                option.to_lowercase(),
                std::iter::from_fn(|| words.next_if(is_value)).map(String::from).collect(),
            );
        }
        Self { name: words.collect::<Vec<_>>().join(" "), options }
    }

    fn pair(&self, option: &str, usual: f32) -> Vec2 {
        let number = |at: usize| parse_number(self.options.get(option)?.get(at)?).map(|it| it as f32);
        Vec2::new(number(0).unwrap_or(usual), number(1).unwrap_or(usual))
    }
}

impl Statements {
    fn numbers(&self, keyword: &str) -> Vec<f32> {
        let words = self.0.get(keyword).into_iter().flat_map(|rest| rest.split_whitespace());
        words.map_while(parse_number).map(|number| number as f32).collect()
    }

    fn map(&self, keywords: &[&str]) -> Option<Map> {
        keywords.iter().find_map(|keyword| self.0.get(*keyword)).map(|statement| Map::new(statement))
    }

    /// The files of all its textures, drawn or not.
    pub fn files(&self) -> impl Iterator<Item = String> {
        let is_map = |key: &str| key.starts_with("map_") || ["bump", "norm", "disp", "decal", "refl"].contains(&key);
        self.0.iter().filter(move |entry| is_map(entry.0)).map(|entry| Map::new(entry.1).name)
    }

    fn diffuse(&self) -> Option<Vec3> {
        let color = match self.numbers("kd")[..] {
            [red, green, blue, ..] => Vec3::new(red, green, blue),
            [grey] => Vec3::splat(grey),
            _ => return None,
        };
        // Some programs count to 255.
        let color = if color.max_element() > 2.0 { crate::math::linear_color((color / 255.0).into()) } else { color };
        color.is_finite().then_some(color)
    }

    /// With what moves its texture coordinates, which have V upward.
    pub fn paint(&self, name: &str, images: &mut Images) -> (Paint, Affine2) {
        let (color, holes) = (self.map(&["map_kd"]), self.map(&["map_d", "map_opacity"]));
        let bump = self.map(&["map_bump", "bump", "norm", "map_kn"]);
        let mut image = |map: &Option<Map>| images.file(&map.as_ref()?.name);
        let mut paint = Paint { name: name.into(), color: image(&color), tint: self.diffuse(), ..Paint::default() };
        // With a texture, exporters leave Kd at whatever it was: black, or the grey of a new material.
        paint.tint = paint.tint.filter(|_| paint.color.is_none() || paint.has_hue());
        image(&holes).into_iter().for_each(|map| paint.cut_by(&map));
        image(&bump).into_iter().for_each(|map| paint.set_bump(map));
        paint.texture_name = color.as_ref().map(|map| map.name.clone()).unwrap_or_default();
        // They also write `d 0` where a texture is to say how opaque it is.
        let Some(map) = color.or(holes) else {
            paint.is_invisible = self.numbers("d").first() == Some(&0.0);
            return (paint, Affine2::IDENTITY);
        };
        if map.options.get("-clamp").is_some_and(|values| values == &["on"]) {
            paint.wrap = [Wrap::Clamp; 2];
        }
        (paint, Affine2::from_scale_angle_translation(map.pair("-s", 1.0), 0.0, map.pair("-o", 0.0)))
    }
}
