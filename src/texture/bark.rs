//! Generated bark. The image repeats both ways; its vertical axis runs along the stem.

use super::texel;
use crate::math::noise::{cells, fractal, value};
use crate::math::{lerp, smoothstep};
use crate::threads;
use crate::tree::{BarkPattern, Image, Material, MaterialKind, Species};
use glam::{IVec2, Vec2, Vec3, ivec2};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// The image is twice as tall as wide, so that it repeats less often along a trunk.
const WIDTH: u32 = 384;
const HEIGHT: u32 = 768;

/// One point of bark, each value from 0 to 1.
struct Point {
    height: f32,
    /// 0 is the species' dark colour, 1 its surface colour.
    surface: f32,
}

pub(crate) fn bark_material(species: &Species) -> Material {
    let (bark, textures) = (&species.bark, &species.textures);
    let (color, height) = match &textures.bark {
        Some(image) => (image.clone(), None),
        None => {
            let mut color = generate(species);
            let height = color.texels.iter().map(|texel| [texel[3]; 4]).collect();
            color.texels.iter_mut().for_each(|texel| texel[3] = 255);
            (Arc::new(color), Some(Arc::new(Image { width: WIDTH, height: HEIGHT, texels: height })))
        }
    };
    Material {
        normal: textures.bark_normal.clone(),
        height: textures.bark_height.clone().or(height.filter(|_| textures.bark_normal.is_none())),
        tint: bark.diffuse.into(),
        ambient: Vec3::from(bark.ambient) / Vec3::from(bark.diffuse).max(Vec3::splat(0.01)),
        specular: bark.specular.into(),
        relief_m: bark.relief_m,
        ..Material::new("bark", MaterialKind::Bark, color)
    }
}

fn uv_of(x: u32, y: u32) -> Vec2 {
    Vec2::new(x as f32 / WIDTH as f32, y as f32 / HEIGHT as f32)
}

/// What all bark shares, row by row: its grain and its weathering, each from -1 to 1.
fn mottling() -> &'static [Vec2] {
    static MOTTLING: OnceLock<Vec<Vec2>> = OnceLock::new();
    let at = |index: u32| {
        let uv = uv_of(index % WIDTH, index / WIDTH);
        Vec2::new(fractal(uv, ivec2(48, 64), 3, 90), fractal(uv, ivec2(3, 4), 3, 91))
    };
    threads::once(&MOTTLING, || (0..WIDTH * HEIGHT).into_par_iter().map(at).collect()).as_slice()
}

/// What all bark of one pattern shares: its surface, grain, weathering and height, each from 0 to 1.
fn layers(kind: BarkPattern) -> &'static Image {
    static LAYERS: [OnceLock<Image>; BarkPattern::ALL.len()] = [const { OnceLock::new() }; BarkPattern::ALL.len()];
    let mottling = mottling();
    let layers = |x: u32, y: u32| {
        let Point { height, surface } = pattern(kind, uv_of(x, y));
        let [grain, weather] = mottling[(y * WIDTH + x) as usize].to_array();
        texel(Vec3::new(surface, 0.5 + 0.5 * grain, 0.5 + 0.5 * weather), height + 0.05 * grain)
    };
    threads::once(&LAYERS[kind as usize], || Image::from_fn(WIDTH, HEIGHT, layers))
}

/// Colour, with height in alpha.
fn generate(species: &Species) -> Image {
    let (light, dark) = (Vec3::from(species.bark.color), Vec3::from(species.bark.dark_color));
    let layers = layers(species.bark.pattern);
    Image::from_fn(WIDTH, HEIGHT, |x, y| {
        let [surface, grain, weather, height] = layers.wrapped(x as i32, y as i32).map(|it| f32::from(it) / 255.0);
        // Algae and weather tint whole areas greener or warmer.
        let tint = 0.16 * (2.0 * grain - 1.0) + (2.0 * weather - 1.0) * Vec3::new(-0.09, 0.0, -0.1);
        texel(dark.lerp(light, surface) * (1.0 + tint), height)
    })
}

/// `uv` pushed about, so that straight lines wander.
fn warped(uv: Vec2, scale: IVec2, amount: Vec2) -> Vec2 {
    uv + Vec2::new(fractal(uv, scale, 3, 1), fractal(uv, scale, 3, 2)) * amount
}

/// Short horizontal dashes, 1 inside one.
fn lenticels(uv: Vec2, grid: IVec2, share: f32) -> f32 {
    let cell = cells(warped(uv, ivec2(12, 12), Vec2::new(0.0, 0.004)), grid, 20);
    smoothstep(0.42, 0.2, (cell.offset * Vec2::new(1.0, 1.9)).length()) * smoothstep(share, share * 0.6, cell.id)
}

fn pattern(pattern: BarkPattern, uv: Vec2) -> Point {
    match pattern {
        BarkPattern::Furrowed => {
            let at = warped(uv, ivec2(6, 14), Vec2::new(0.04, 0.015));
            let (ridge, crack) = (cells(at, ivec2(11, 3), 3), cells(at, ivec2(16, 20), 7));
            let top = smoothstep(-0.04, 0.34, ridge.edge) * lerp(0.72, 1.0, smoothstep(0.0, 0.12, crack.edge));
            let height = top * (0.7 + 0.18 * ridge.id + 0.12 * crack.id) + 0.1 * fractal(at, ivec2(40, 14), 2, 11);
            Point { height, surface: height * 1.15 }
        }
        BarkPattern::Smooth => {
            let (mottle, wrinkle) = (fractal(uv, ivec2(5, 12), 4, 3), fractal(uv, ivec2(4, 60), 2, 4));
            let dots = lenticels(uv, ivec2(24, 110), 0.3);
            Point {
                height: 0.6 + 0.2 * mottle + 0.1 * wrinkle,
                surface: 0.72 + 0.45 * mottle + 0.1 * wrinkle - 0.2 * dots,
            }
        }
        BarkPattern::Papery => {
            let rough = fractal(uv, ivec2(4, 14), 5, 5) + 0.25 * fractal(uv, ivec2(30, 12), 2, 8);
            let scar = smoothstep(0.3, 0.42, rough);
            let dash = lenticels(uv, ivec2(7, 90), 0.55);
            let peel = fractal(uv, ivec2(2, 40), 3, 6);
            Point {
                height: 0.65 + 0.12 * peel - 0.4 * scar + 0.1 * dash,
                surface: 0.94 + 0.14 * peel - scar.max(0.7 * dash),
            }
        }
        BarkPattern::Plated => {
            let at = warped(uv, ivec2(8, 14), Vec2::new(0.025, 0.012));
            let (plate, flake) = (cells(at, ivec2(7, 6), 3), cells(at, ivec2(20, 30), 9));
            let top = smoothstep(0.0, 0.22, plate.edge);
            Point {
                height: top * (0.65 + 0.15 * plate.id + 0.2 * flake.id),
                surface: top
                    * (0.6 + 0.15 * plate.id + 0.3 * flake.id)
                    * lerp(0.8, 1.0, smoothstep(0.0, 0.08, flake.edge)),
            }
        }
        BarkPattern::Scaly => {
            let scale = cells(warped(uv, ivec2(14, 24), Vec2::splat(0.012)), ivec2(18, 28), 3);
            let top = smoothstep(0.0, 0.16, scale.edge);
            Point {
                height: top * (0.5 + 0.3 * scale.id + 0.3 * scale.offset.y),
                surface: lerp(0.25, 0.6 + 0.4 * scale.id, top) + 0.2 * fractal(uv, ivec2(8, 4), 2, 4),
            }
        }
        BarkPattern::Ringed => {
            let ring = ((uv.y + 1.0) * 12.0 + 0.35 * fractal(uv, ivec2(3, 12), 2, 3)).fract();
            let fibre = fractal(uv, ivec2(60, 16), 2, 4);
            let top = smoothstep(0.0, 0.2, ring) * smoothstep(1.0, 0.9, ring);
            Point {
                height: top * (0.5 + 0.4 * ring) + 0.12 * fibre,
                surface: 0.25 + top * (0.45 + 0.3 * ring) + 0.25 * fibre,
            }
        }
        BarkPattern::Patchy => {
            let layers: f32 =
                (0..3).map(|layer| smoothstep(0.0, 0.04, fractal(uv, ivec2(5, 7), 3, 3 + layer * 7))).sum();
            Point { height: 0.3 + 0.2 * layers, surface: 1.05 - 0.3 * layers }
        }
        BarkPattern::Fibrous => {
            let at = warped(uv, ivec2(4, 6), Vec2::new(0.025, 0.0));
            let strand = fractal(at, ivec2(22, 3), 4, 3);
            let height = 0.55 + 0.45 * strand - 0.35 * smoothstep(0.12, 0.0, value(at, ivec2(11, 2), 9).abs());
            Point { height, surface: height * 1.3 }
        }
        BarkPattern::Banded => {
            let (band, sheen) = (lenticels(uv, ivec2(5, 60), 0.7), fractal(uv, ivec2(2, 30), 3, 3));
            Point { height: 0.45 + 0.12 * sheen + 0.35 * band, surface: 0.3 + 0.3 * sheen + 0.7 * band }
        }
    }
}
