//! Completes a material's normal and height maps, each from the other or from its colour.

use super::{byte, linear_of};
use crate::tree::{Image, Material};
use glam::{Vec2, Vec3};

/// A texel of a relief map where the surface is level.
pub(crate) const FLAT_RELIEF: [u8; 4] = [128, 128, 128, 255];
/// The longest side of a height map that is derived from normals.
const DERIVED_SIDE: u32 = 512;

/// One image with the normal's X and Y in red and green, and height in blue. `tile_m` is the width that it covers.
pub(crate) fn relief_map(material: &Material, tile_m: f32) -> Image {
    let derived;
    let height = match (&material.height, &material.normal) {
        (Some(height), _) => height.as_ref(),
        (None, normal) => {
            derived = normal.as_ref().map_or_else(|| from_color(&material.color), |normal| from_normals(normal));
            &derived
        }
    };
    let (width, rows) = material.normal.as_ref().map_or(height.size(), |normal| normal.size());
    let steepness = material.relief_m / tile_m * width as f32 / 2.0 / 255.0;
    Image::from_fn(width, rows, |x, y| {
        let (x, y) = (x as i32, y as i32);
        if let Some(normal) = &material.normal {
            let uv = (Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(width as f32, rows as f32);
            let [red, green, ..] = normal.wrapped(x, y);
            return [red, green, byte(height.sample(uv).x), 255];
        }
        let at = |right, down| f32::from(height.wrapped(x + right, y + down)[0]);
        let slope = Vec2::new(at(-1, 0) - at(1, 0), at(0, 1) - at(0, -1)) * steepness;
        let normal = slope.extend(1.0).normalize() * 0.5 + 0.5;
        [byte(normal.x), byte(normal.y), at(0, 0) as u8, 255]
    })
}

/// Spreads `values` over the range of a byte, letting the rarest extremes clip.
fn stretched(width: u32, height: u32, values: &[f32]) -> Image {
    let mut sorted: Vec<f32> = values.iter().step_by(values.len() / 4099 + 1).copied().collect();
    sorted.sort_by(f32::total_cmp);
    let (low, high) = (sorted[sorted.len() / 50], sorted[sorted.len() - 1 - sorted.len() / 50]);
    let level = |value: f32| if high > low { (value - low) / (high - low) } else { 1.0 };
    Image { width, height, texels: values.iter().map(|&value| [byte(level(value)); 4]).collect() }
}

/// In a photograph of bark, furrows are dark.
fn from_color(color: &Image) -> Image {
    let (width, height) = color.size();
    let blurred = Image::from_fn(width, height, |x, y| {
        let around = (0..9).map(|i| linear_of(color.wrapped(x as i32 + i % 3 - 1, y as i32 + i / 3 - 1)));
        [byte((around.sum::<Vec3>().element_sum() / 27.0).sqrt()); 4]
    });
    stretched(width, height, &blurred.texels.iter().map(|texel| f32::from(texel[0])).collect::<Vec<_>>())
}

/// Relaxes toward the surface whose slopes are the map's. Stopping early keeps furrows and leaves out broad swells.
fn from_normals(normal: &Image) -> Image {
    let (width, height) = (normal.width.min(DERIVED_SIDE) as usize, normal.height.min(DERIVED_SIDE) as usize);
    let size = Vec2::new(width as f32, height as f32);
    let rise = |index: usize| {
        let texel = normal.sample((Vec2::new((index % width) as f32, (index / width) as f32) + 0.5) / size);
        let tilt = Vec2::new(1.0 - 2.0 * texel.x, 2.0 * texel.y - 1.0);
        tilt / (1.0 - tilt.length_squared()).max(0.1).sqrt()
    };
    let rises: Vec<Vec2> = (0..width * height).map(rise).collect();
    let mut heights = vec![0.0; rises.len()];
    for _ in 0..60 {
        for (y, x) in (0..height).flat_map(|y| (0..width).map(move |x| (y, x))) {
            let [left, right] =
                [if x == 0 { width } else { x } - 1, if x + 1 == width { 0 } else { x + 1 }].map(|x| y * width + x);
            let [up, down] =
                [if y == 0 { height } else { y } - 1, if y + 1 == height { 0 } else { y + 1 }].map(|y| y * width + x);
            let divergence = (rises[right].x - rises[left].x + rises[down].y - rises[up].y) / 2.0;
            let settled = (heights[left] + heights[right] + heights[up] + heights[down] - divergence) / 4.0;
            heights[y * width + x] += 1.7 * (settled - heights[y * width + x]);
        }
    }
    stretched(width as u32, height as u32, &heights)
}
