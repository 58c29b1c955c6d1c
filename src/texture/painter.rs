//! Paints blades and stalks onto a card.

use super::texel;
use crate::math::smoothstep;
use crate::tree::Image;
use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

/// Something long that grows from a point: a leaf, needle, petal or twig.
pub(super) struct Blade<'a> {
    /// In card lengths, X from the midrib and Y from the stalk.
    pub base: Vec2,
    /// From base to tip.
    pub reach: Vec2,
    pub half_width: f32,
    /// How far inside a point is, in half widths, given how far along (0 to 1) and across (-1 to 1) it lies.
    pub inside: &'a dyn Fn(f32, f32) -> f32,
    /// sRGB.
    pub color: Vec3,
    /// Pairs of side veins.
    pub veins: f32,
    /// The slope of its surface across and along the card.
    pub tilt: Vec2,
    /// Where it lies through the depth of the spray, from 0 to 1.
    pub depth: f32,
}

pub(super) struct Card {
    width: u32,
    height: u32,
    width_ratio: f32,
    /// sRGB and coverage.
    color: Vec<Vec4>,
    /// Slope and depth.
    surface: Vec<Vec3>,
}

impl Card {
    pub fn new(side: u32, width_ratio: f32) -> Self {
        let width = if width_ratio < 0.3 {
            side / 4
        } else if width_ratio < 0.6 {
            side / 2
        } else {
            side
        };
        let count = (width * side) as usize;
        Self { width, height: side, width_ratio, color: vec![Vec4::ZERO; count], surface: vec![Vec3::Z * 0.5; count] }
    }

    pub fn half_width(&self) -> f32 {
        self.width_ratio / 2.0
    }

    pub fn paint(&mut self, blade: &Blade) {
        let texels_per_unit = Vec2::new(self.width as f32 / self.width_ratio, -(self.height as f32));
        let origin = Vec2::new(self.width as f32 / 2.0, self.height as f32);
        let length = blade.reach.length().max(1e-6);
        let (ahead, aside) = (blade.reach / length, -blade.reach.perp() / length);
        let ends = [blade.base, blade.base + blade.reach].map(|point| origin + point * texels_per_unit);
        let margin = (texels_per_unit * blade.half_width).abs() + 2.0;
        let low = (ends[0].min(ends[1]) - margin).max(Vec2::ZERO).as_uvec2();
        let high = (ends[0].max(ends[1]) + margin).as_uvec2().min(glam::uvec2(self.width, self.height));
        let texels_across = blade.half_width * (aside * texels_per_unit).length();
        for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
            let point = (Vec2::new(x as f32, y as f32) + 0.5 - origin) / texels_per_unit - blade.base;
            let (along, across) = (point.dot(ahead) / length, point.dot(aside) / blade.half_width);
            if !(0.0..=1.0).contains(&along) {
                continue;
            }
            let inside = (blade.inside)(along, across);
            let cover = (inside * texels_across + 0.5).clamp(0.0, 1.0);
            if cover == 0.0 {
                continue;
            }
            let mut shade = 0.92 + 0.14 * along;
            let mut slope = blade.tilt;
            if blade.veins > 0.0 {
                let vein = (((along - 0.28 * across.abs()) * blade.veins + 8.0).fract() - 0.5).abs();
                let rib = smoothstep(0.09, 0.02, across.abs()).max(0.45 * smoothstep(0.12, 0.03, vein));
                shade *=
                    (1.0 + 0.22 * rib) * (0.86 + 0.14 * smoothstep(0.0, 0.25, inside)) * (1.0 + 0.04 * across.signum());
                // The two halves rise from the midrib, which is what splits a leaf's highlight.
                slope -= aside * 0.35 * (across * 8.0).clamp(-1.0, 1.0);
            }
            let index = (y * self.width + x) as usize;
            let below = self.color[index];
            let alpha = cover + below.w * (1.0 - cover);
            self.color[index] = below.xyz().lerp(blade.color * shade, cover / alpha).extend(alpha);
            self.surface[index] = self.surface[index].lerp(slope.extend(blade.depth), cover / alpha);
        }
    }

    /// A tapering twig or needle.
    pub fn stroke(&mut self, base: Vec2, reach: Vec2, half_width: f32, color: Vec3, depth: f32) {
        let inside = |along: f32, across: f32| 1.0 - 0.55 * along * along - across.abs();
        let tilt = reach.normalize_or_zero() * (depth - 0.5);
        self.paint(&Blade { base, reach, half_width, inside: &inside, color, veins: 0.0, tilt, depth });
    }

    /// Colour, normal map and depth. Clear texels get `fill`, so that filtering does not darken the edges.
    pub fn finish(self, fill: Vec3) -> [Image; 3] {
        let image = |texels| Image { width: self.width, height: self.height, texels };
        let color = self.color.iter().map(|color| texel(if color.w > 0.0 { color.xyz() } else { fill }, color.w));
        let normal = self.surface.iter().map(|surface| texel(surface.with_z(1.0).normalize() * 0.5 + 0.5, 1.0));
        let depth = self.surface.iter().map(|surface| texel(Vec3::splat(surface.z), 1.0));
        [image(color.collect()), image(normal.collect()), image(depth.collect())]
    }
}
