//! Samples triangles at the middle of each texel of a square picture, for baking views.

use crate::math::sin_cos;
use crate::tree::Image;
use glam::{Mat3, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4};

/// The nearest triangle found so far for a texel.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// Toward the eye.
    pub depth: f32,
    pub part: u32,
    pub triangle: u32,
    /// Of its second and third corner.
    pub weights: Vec2,
}

pub(super) struct Raster {
    side: usize,
    /// Rows from the top.
    pub hits: Vec<Option<Hit>>,
}

impl Raster {
    pub fn new(side: u32) -> Self {
        Self { side: side as usize, hits: vec![None; (side * side) as usize] }
    }

    /// Adds the triangles of one part, whose `vertices` are in texels and depth. `shows` is the alpha test, for a
    /// triangle's corners and a place within it.
    pub fn add(&mut self, part: usize, vertices: &[Vec3A], indices: &[u32], shows: impl Fn(&[u32], Vec2) -> bool) {
        for (triangle, corners) in indices.chunks_exact(3).enumerate() {
            let [a, b, c] = [0, 1, 2].map(|corner| vertices[corners[corner] as usize]);
            let edge = |at: Vec3A| (at + 0.5).xy().min(Vec2::splat(self.side as f32)).as_uvec2();
            let (low, high) = (edge(a.min(b).min(c)), edge(a.max(b).max(c)));
            if low.x == high.x || low.y == high.y {
                continue;
            }
            let (ab, ac) = (b - a, c - a);
            let per_area = 1.0 / ab.xy().perp_dot(ac.xy());
            // Both weights, what they leave for the first corner, and depth are all linear in the picture.
            let with_depth =
                |weights: Vec2| weights.extend(-weights.element_sum()).extend(ab.z * weights.x + ac.z * weights.y);
            let per_x = with_depth(Vec2::new(ac.y, -ab.y) * per_area);
            let per_y = with_depth(Vec2::new(-ac.x, ab.x) * per_area);
            let from_a = low.as_vec2() + 0.5 - a.xy();
            let first = per_x * from_a.x + per_y * from_a.y + Vec4::new(0.0, 0.0, 1.0, a.z);
            for y in low.y..high.y {
                let mut at = first + per_y * (y - low.y) as f32;
                for hit in &mut self.hits[y as usize * self.side..][low.x as usize..high.x as usize] {
                    let is_inside = at.cmpge(Vec4::ZERO).bitmask() & 0b111 == 0b111;
                    let weights = Vec2::new(at.x, at.y);
                    if is_inside && hit.is_none_or(|hit| at.w > hit.depth) && shows(corners, weights) {
                        *hit = Some(Hit { depth: at.w, part: part as u32, triangle: triangle as u32, weights });
                    }
                    at += per_x;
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

    #[inline]
    pub fn shows(self, uv: Vec2) -> bool {
        self.texel(uv)[3] >= self.cutoff
    }
}
