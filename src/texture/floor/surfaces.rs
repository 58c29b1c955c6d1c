//! Repeating patterns for the ground, which its shader colours. A texel holds brightness, the level of a leaf in its
//! pile, and the slope along X and Z. The mean of each is a half.

use crate::layout::SURFACE_SIDE as SIDE;
use crate::math::noise::{cells, fractal};
use crate::math::{Rng, sin_cos, smoothstep};
use crate::texture::byte;
use crate::texture::leaf::inside;
use crate::tree::{Image, LeafShape, Leaves};
use glam::{IVec2, Vec2};
use rayon::prelude::*;
use std::f32::consts::TAU;

#[derive(Clone, Copy)]
struct Texel {
    brightness: f32,
    /// The number of the piece that lies on top.
    piece: u32,
    slope: Vec2,
}

struct Pattern(Vec<Texel>);

/// Leaves, needles or blades that lie at random. Lengths are in texels.
struct Pile<'a> {
    pieces: u32,
    length: f32,
    half_width: f32,
    /// As in `painter::Blade`.
    inside: &'a (dyn Fn(f32, f32) -> f32 + Sync),
    /// How far beyond its outline a piece shades what is under it, in half widths.
    shade_reach: f32,
}

impl Pattern {
    /// `surface` gives brightness and height, the latter in texels.
    fn of(surface: impl Fn(Vec2) -> (f32, f32)) -> Self {
        let uv = |index: u32| Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) / SIDE as f32;
        let values: Vec<(f32, f32)> = (0..SIDE * SIDE).map(|index| surface(uv(index))).collect();
        let height = |x: u32, y: u32| values[(y % SIDE * SIDE + x % SIDE) as usize].1;
        let texel = |index: u32| {
            let (x, y) = (index % SIDE, index / SIDE);
            let slope = Vec2::new(height(x + 1, y), height(x, y + 1)) - height(x, y);
            Texel { brightness: values[index as usize].0, piece: 0, slope }
        };
        Self((0..SIDE * SIDE).map(texel).collect())
    }

    fn lay(&mut self, pile: &Pile, piece: u32, rng: &mut Rng) {
        let base = Vec2::new(rng.unit(), rng.unit()) * SIDE as f32;
        let ahead = Vec2::from(sin_cos(TAU * rng.unit()));
        let size = rng.range(0.7, 1.25);
        let (length, half_width) = (pile.length * size, pile.half_width * size);
        let (brightness, curl) = (rng.range(0.6, 1.4), rng.range(-0.2, 0.7));
        let tilt = Vec2::new(rng.spread(0.45), rng.spread(0.45));
        let margin = half_width * (1.0 + pile.shade_reach);
        let low = (base.min(base + ahead * length) - margin).floor().as_ivec2();
        let high = (base.max(base + ahead * length) + margin).ceil().as_ivec2();
        for at in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| IVec2::new(x, y))) {
            let point = at.as_vec2() + 0.5 - base;
            let (along, across) = (point.dot(ahead) / length, point.dot(ahead.perp()) / half_width);
            if !(0.0..=1.0).contains(&along) || across.abs() > 1.0 + pile.shade_reach {
                continue;
            }
            let wrapped = at.rem_euclid(IVec2::splat(SIDE as i32));
            let texel = &mut self.0[(wrapped.y * SIDE as i32 + wrapped.x) as usize];
            let inside = (pile.inside)(along, across);
            if inside > 0.0 {
                let midrib = 1.0 - 0.2 * smoothstep(0.16, 0.0, across.abs());
                let slope = tilt + ahead.perp() * (curl * across);
                *texel = Texel { brightness: brightness * midrib * (0.9 + 0.2 * along), piece, slope };
            } else {
                texel.brightness *= 1.0 - 0.45 * smoothstep(-pile.shade_reach, 0.0, inside);
            }
        }
    }

    fn piled(pile: &Pile) -> Self {
        let mut pattern = Self::of(|_| (0.3, 0.0));
        let mut rng = Rng::new(pile.pieces.into());
        (1..=pile.pieces).for_each(|piece| pattern.lay(pile, piece, &mut rng));
        pattern
    }

    fn image(&self) -> Image {
        let count = self.0.len() as f32;
        let mean = self.0.iter().map(|texel| texel.brightness).sum::<f32>() / count;
        // A piece's level is the share of all texels that show a lower one.
        let mut levels = vec![0.0; self.0.iter().map(|texel| texel.piece as usize).max().unwrap_or(0) + 2];
        self.0.iter().for_each(|texel| levels[texel.piece as usize + 1] += 1.0 / count);
        (1..levels.len()).for_each(|piece| levels[piece] += levels[piece - 1]);
        Image::from_fn(SIDE, SIDE, |x, y| {
            let Texel { brightness, piece, slope } = self.0[(y * SIDE + x) as usize];
            [0.5 * brightness / mean, levels[piece as usize], 0.5 + 0.5 * slope.x, 0.5 + 0.5 * slope.y].map(byte)
        })
    }
}

fn leaves(shape: LeafShape, pieces: u32, length: f32) -> Pattern {
    let leaves = Leaves { shape, ..Leaves::default() };
    // The outline is costly, and is looked up millions of times.
    let outline: Vec<f32> = (0..=64).map(|step| inside(&leaves, step as f32 / 64.0, 0.0)).collect();
    let inside = |along: f32, across: f32| outline[(along * 64.0) as usize] - across.abs();
    Pattern::piled(&Pile { pieces, length, half_width: 0.3 * length, inside: &inside, shade_reach: 0.6 })
}

fn straws(pieces: u32, length: f32, half_width: f32) -> Pattern {
    let inside = |_, across: f32| 1.0 - across.abs();
    Pattern::piled(&Pile { pieces, length, half_width, inside: &inside, shade_reach: 1.2 })
}

fn moss(uv: Vec2) -> (f32, f32) {
    let cushions = fractal(uv, IVec2::splat(8), 3, 1);
    let shoots = fractal(uv, IVec2::splat(96), 2, 2);
    (1.0 + 0.55 * cushions + 0.75 * shoots, 14.0 * cushions + 0.7 * shoots)
}

fn soil(uv: Vec2) -> (f32, f32) {
    let clods = fractal(uv, IVec2::splat(12), 5, 3);
    let pebble = cells(uv + 0.004 * clods, IVec2::splat(56), 4);
    let dome = smoothstep(0.0, 0.35, 0.9 * pebble.id - 0.35 - pebble.offset.length());
    (1.0 + 0.4 * clods + dome * (1.6 * (pebble.id * 9.0).fract() - 0.4), 5.0 * clods + 2.5 * dome)
}

fn rock(uv: Vec2) -> (f32, f32) {
    let grain = fractal(uv, IVec2::splat(8), 6, 5);
    let bends = Vec2::new(fractal(uv, IVec2::splat(4), 4, 7), fractal(uv, IVec2::splat(4), 4, 8));
    let slab = cells(uv + 0.07 * bends, IVec2::new(5, 12), 6);
    // Most joints are closed, or it would look paved.
    let crack = smoothstep(0.07, 0.0, slab.edge) * smoothstep(0.1, 0.35, fractal(uv, IVec2::splat(7), 3, 9));
    let tilt = Vec2::from(sin_cos(TAU * slab.id)).dot(slab.offset) * smoothstep(0.0, 0.3, slab.edge);
    let ridges = -fractal(uv + 0.03 * bends, IVec2::new(9, 20), 4, 10).abs();
    let lichen = smoothstep(0.1, 0.25, fractal(uv, IVec2::splat(36), 3, 11) + 0.5 * bends.x);
    let brightness = (0.95 + 0.6 * grain + 0.4 * ridges) * (1.0 - 0.35 * lichen) * (1.0 - 0.6 * crack);
    (brightness, 16.0 * (grain + ridges) + 14.0 * tilt - 3.0 * crack)
}

/// In the order of the `SURFACE_` layers.
pub(crate) fn surfaces() -> Vec<Image> {
    let patterns: [fn() -> Pattern; 7] = [
        || leaves(LeafShape::Ovate, 4200, 21.0),
        || leaves(LeafShape::Lobed, 3000, 28.0),
        || straws(20_000, 14.0, 0.75),
        || Pattern::of(moss),
        || straws(7000, 30.0, 1.0),
        || Pattern::of(soil),
        || Pattern::of(rock),
    ];
    patterns.par_iter().map(|pattern| pattern().image()).collect()
}
