//! Samples triangles at the middle of each texel of a square picture, for baking views.

use super::flat::FlatPart;
use crate::math::sin_cos;
use crate::tree::Image;
use glam::{Mat3, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles};
use wide::{f32x4, i32x4};

/// Texels of a row that are tested at once.
const LANES: usize = 4;

/// The nearest triangle at a texel.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// Toward the eye.
    pub depth: f32,
    pub part: u32,
    pub triangle: u32,
    /// Of its second and third corner.
    pub weights: Vec2,
}

/// The fields of a [`Hit`] for each lane. The numbers are the bits of their floats.
#[derive(Clone, Copy)]
struct Hits {
    depth: f32x4,
    part: f32x4,
    triangle: f32x4,
    weights: [f32x4; 2],
}

impl Hits {
    const NONE: Self =
        Self { depth: f32x4::NEG_INFINITY, part: f32x4::ZERO, triangle: f32x4::ZERO, weights: [f32x4::ZERO; 2] };

    #[inline(always)]
    fn take(&mut self, other: Self, mask: f32x4) {
        self.depth = mask.select(other.depth, self.depth);
        self.part = mask.select(other.part, self.part);
        self.triangle = mask.select(other.triangle, self.triangle);
        self.weights[0] = mask.select(other.weights[0], self.weights[0]);
        self.weights[1] = mask.select(other.weights[1], self.weights[1]);
    }

    #[inline]
    fn lane(&self, lane: usize) -> Option<Hit> {
        let of = |lanes: &f32x4| lanes.as_array()[lane];
        (of(&self.depth) > f32::NEG_INFINITY).then(|| Hit {
            depth: of(&self.depth),
            part: of(&self.part).to_bits(),
            triangle: of(&self.triangle).to_bits(),
            weights: Vec2::new(of(&self.weights[0]), of(&self.weights[1])),
        })
    }
}

/// A value at the three corners of a triangle, where the second and the third have `weights`.
#[inline(always)]
fn between(first: f32, second: f32, third: f32, weights: [f32x4; 2]) -> f32x4 {
    first + weights[0] * (second - first) + weights[1] * (third - first)
}

pub(super) struct Raster {
    side: usize,
    /// Rows from the top.
    hits: Vec<Hits>,
}

impl Raster {
    /// `side` is a multiple of four.
    pub fn new(side: u32) -> Self {
        Self { side: side as usize, hits: vec![Hits::NONE; (side * side) as usize / LANES] }
    }

    /// Lines count from the top.
    #[inline]
    pub fn line(&self, line: usize) -> impl Iterator<Item = Option<Hit>> {
        let groups = &self.hits[line * self.side / LANES..][..self.side / LANES];
        (0..self.side).map(move |texel| groups[texel / LANES].lane(texel % LANES))
    }

    /// Row by row from the top.
    pub fn hits(&self) -> Vec<Option<Hit>> {
        (0..self.side * self.side).map(|texel| self.hits[texel / LANES].lane(texel % LANES)).collect()
    }

    /// Adds the triangles of the part with this `number`, whose vertices are `placed` in texels and depth. With a
    /// `cutout`, they are alpha-tested.
    pub fn add(&mut self, number: usize, part: &FlatPart, placed: &[Vec3A], cutout: Option<Level>) {
        let as_lanes = |number: usize| f32x4::splat(f32::from_bits(number as u32));
        let side = f32x4::splat(self.side as f32);
        for (triangle, corners) in part.indices.chunks_exact(3).enumerate() {
            let (a, b, c) = (placed[corners[0] as usize], placed[corners[1] as usize], placed[corners[2] as usize]);
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let edges = f32x4::from_array([low.x, low.y, high.x, high.y]).fast_max(f32x4::ZERO).fast_min(side);
            let [left, top, right, bottom] = bytemuck::cast::<_, [u32; 4]>(edges.fast_round_int());
            if left >= right || top >= bottom {
                continue;
            }
            // Both weights are linear in the picture.
            let (ab, ac) = ((b - a).xy(), (c - a).xy());
            let per_area = 1.0 / ab.perp_dot(ac);
            let (second, third) = (ac.perp() * -per_area, ab.perp() * per_area);
            let uv = |corner: usize| part.vertices[corners[corner] as usize].uv;
            let cutout = cutout.map(|level| (level, uv(0), uv(1), uv(2)));
            for group in left as usize / LANES..(right as usize).div_ceil(LANES) {
                let x = f32x4::from_array([0.5, 1.5, 2.5, 3.5]) + ((group * LANES) as i32 as f32 - a.x);
                for row in top..bottom {
                    let y = row as i32 as f32 + 0.5 - a.y;
                    let weights = [x * second.x + y * second.y, x * third.x + y * third.y];
                    let depth = between(a.z, b.z, c.z, weights);
                    let hits = &mut self.hits[row as usize * (self.side / LANES) + group];
                    let mut shows = weights[0].simd_ge(f32x4::ZERO)
                        & weights[1].simd_ge(f32x4::ZERO)
                        & (weights[0] + weights[1]).simd_le(f32x4::ONE)
                        & depth.simd_gt(hits.depth);
                    if let Some((level, a, b, c)) = cutout {
                        shows &= level.shows(between(a.x, b.x, c.x, weights), between(a.y, b.y, c.y, weights));
                    }
                    hits.take(Hits { depth, part: as_lanes(number), triangle: as_lanes(triangle), weights }, shows);
                }
            }
        }
    }
}

/// Rows: right, up, and toward an eye at a bearing, and at an elevation whose sine is `rise`.
pub(super) fn view_axes(turns: f32, rise: f32) -> Mat3 {
    let (sin, cos) = sin_cos(turns * std::f32::consts::TAU);
    let level = (1.0 - rise * rise).sqrt();
    let toward = Vec3::new(sin * level, rise, cos * level);
    let right = Vec3::new(cos, 0.0, -sin);
    Mat3::from_cols(right, toward.cross(right), toward).transpose()
}

/// One mip level of a repeating texture, read without filtering.
#[derive(Clone, Copy)]
pub(super) struct Level<'a> {
    image: &'a Image,
    /// The alpha from which a texel shows. A half would keep the area of a filtered level alone.
    cutoff: u8,
}

impl<'a> Level<'a> {
    /// `image` is one of `levels`.
    pub fn new(image: &'a Image, levels: &[Image]) -> Self {
        let mut alphas: Vec<u8> = image.texels.iter().map(|texel| texel[3]).collect();
        let clear = ((1.0 - levels[0].solid_share()) * alphas.len() as f32).round() as usize;
        let rank = clear.min(alphas.len() - 1);
        Self { image, cutoff: (*alphas.select_nth_unstable(rank).1).max(1) }
    }

    #[inline]
    pub fn texel(self, uv: Vec2) -> [u8; 4] {
        let at = (uv * UVec2::from(self.image.size()).as_vec2()).clamp(Vec2::splat(-1e9), Vec2::splat(1e9));
        self.image.wrapped(at.x as i32 - i32::from(at.x < 0.0), at.y as i32 - i32::from(at.y < 0.0))
    }

    /// The mask of the places that are not cut out. The image is a square whose side is a power of two.
    #[inline(always)]
    fn shows(self, u: f32x4, v: f32x4) -> f32x4 {
        let side = self.image.width;
        let whole = |part: f32x4| (part * side as f32 - 0.5).fast_round_int() & i32x4::splat(side as i32 - 1);
        let [a, b, c, d] = bytemuck::cast::<_, [u32; LANES]>((whole(v) << side.ilog2()) | whole(u));
        let alpha = |texel: u32| i32::from(self.image.texels[texel as usize][3]);
        let alphas = i32x4::from_array([alpha(a), alpha(b), alpha(c), alpha(d)]);
        bytemuck::cast(alphas.simd_gt(i32x4::splat(i32::from(self.cutoff) - 1)))
    }
}
