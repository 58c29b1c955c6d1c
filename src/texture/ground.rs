//! The ground's detail texture.

use super::byte;
use crate::math::noise::{cells, fractal};
use crate::math::smoothstep;
use crate::tree::Image;
use glam::{IVec2, Vec2};

const SIDE: u32 = 512;

/// Four repeating patterns that the ground's shader colours: the brightness of grass, the brightness of leaf litter,
/// the hue of that litter, and broad patches.
pub(crate) fn ground_detail() -> Image {
    Image::from_fn(SIDE, SIDE, |x, y| {
        let uv = Vec2::new(x as f32, y as f32) / SIDE as f32;
        let tufts = fractal(uv, IVec2::splat(24), 2, 1);
        let blades = fractal(uv + Vec2::new(0.01 * tufts, 0.0), IVec2::splat(128), 3, 2);
        let (mut litter, mut hue) = (0.25 + 0.15 * blades, 0.3);
        for (layer, grid) in [IVec2::new(70, 46), IVec2::new(40, 64)].into_iter().enumerate() {
            let leaf = cells(uv + 0.012 * tufts, grid, 5 + 3 * layer as u32);
            let inside = smoothstep(0.48, 0.36, leaf.offset.length()) * smoothstep(0.0, 0.1, leaf.edge);
            litter += (0.35 + 0.5 * leaf.id + 0.2 * leaf.offset.x - litter) * inside;
            hue += ((leaf.id * 7.0).fract() - hue) * inside;
        }
        [0.5 + 0.2 * tufts + 0.42 * blades, litter, hue, 0.5 + 0.6 * fractal(uv, IVec2::splat(6), 5, 3)].map(byte)
    })
}
