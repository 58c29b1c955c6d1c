//! Which part of the world each level of the light field holds, in its own texels.

use crate::layout::{FIELD_SIDE, PROBE_TEXELS};
use ash::vk;
use glam::{DVec2, I64Vec2};

const SIDE: i64 = FIELD_SIDE as i64;
/// A level follows the eye in steps of this many texels.
const STEP_TEXELS: i64 = 16;

/// From `min` up to but without `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub min: I64Vec2,
    pub max: I64Vec2,
}

impl Rect {
    /// What a level holds for an `eye`.
    pub fn window(eye: DVec2, texel_m: f64) -> Self {
        let middle = (eye / (texel_m * STEP_TEXELS as f64)).round().as_i64vec2() * STEP_TEXELS;
        Self { min: middle - SIDE / 2, max: middle + SIDE / 2 }
    }

    /// The whole probes round an area of the world.
    pub fn around([low, high]: [DVec2; 2], texel_m: f64) -> Self {
        let probe_m = texel_m * f64::from(PROBE_TEXELS);
        let [min, max] = [(low / probe_m).floor(), (high / probe_m).ceil()];
        Self { min: min.as_i64vec2() * i64::from(PROBE_TEXELS), max: max.as_i64vec2() * i64::from(PROBE_TEXELS) }
    }

    pub fn is_empty(self) -> bool {
        self.min.cmpge(self.max).any()
    }

    pub fn grown(self, texels: i64) -> Self {
        if self.is_empty() { self } else { Self { min: self.min - texels, max: self.max + texels } }
    }

    pub fn within(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    /// The parts of it that `other` leaves.
    pub fn without(self, other: Self) -> Vec<Self> {
        let Self { min, max } = self;
        let both = self.within(other);
        if both.is_empty() {
            return vec![self];
        }
        let sides = [
            (min, max.with_y(both.min.y)),
            (min.with_y(both.max.y), max),
            (both.min.with_x(min.x), both.max.with_x(both.min.x)),
            (both.min.with_x(both.max.x), both.max.with_x(max.x)),
        ];
        sides.into_iter().map(|(min, max)| Self { min, max }).filter(|side| !side.is_empty()).collect()
    }

    /// Splits a part of a window where the level wraps round.
    pub fn pieces(self) -> impl Iterator<Item = Piece> {
        let first = self.min.div_euclid(I64Vec2::splat(SIDE));
        let piece = move |quarter: i64| {
            let corner = (first + I64Vec2::new(quarter & 1, quarter >> 1)) * SIDE;
            Piece { corner, rect: self.within(Self { min: corner, max: corner + SIDE }) }
        };
        (0..4).map(piece).filter(|piece| !piece.rect.is_empty())
    }
}

/// A part of the world that is one rectangle in a level.
#[derive(Clone, Copy)]
pub struct Piece {
    /// What the level's first texel would stand for, if it went on from this piece.
    pub corner: I64Vec2,
    pub rect: Rect,
}

impl Piece {
    /// In an image that has a pixel for this many `texels`.
    pub fn pixels(self, texels: u32) -> vk::Rect2D {
        let offset = ((self.rect.min - self.corner) / i64::from(texels)).as_ivec2();
        let size = ((self.rect.max - self.rect.min) / i64::from(texels)).as_uvec2();
        vk::Rect2D {
            offset: vk::Offset2D { x: offset.x, y: offset.y },
            extent: vk::Extent2D { width: size.x, height: size.y },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_draws_each_new_texel_once_and_no_other() {
        let old = Rect::window(DVec2::new(-3.0, 40.0), 1.0);
        for (eye, texels) in [([-3.0, 41.0], 0), ([14.0, 40.0], 16 * 512), ([-30.0, 70.0], 48 * 512 - 32 * 16)] {
            let mut drawn = vec![0; 512 * 512];
            for piece in Rect::window(eye.into(), 1.0).without(old).into_iter().flat_map(Rect::pieces) {
                assert!(piece.rect.within(old).is_empty());
                let vk::Rect2D { offset, extent } = piece.pixels(1);
                for row in drawn.chunks_mut(512).skip(offset.y as usize).take(extent.height as usize) {
                    row[offset.x as usize..][..extent.width as usize].iter_mut().for_each(|count| *count += 1);
                }
            }
            assert!(drawn.iter().all(|count| *count <= 1) && drawn.iter().sum::<i32>() == texels, "{eye:?}");
        }
    }
}
