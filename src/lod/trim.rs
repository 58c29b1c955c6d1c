//! Shrinks a leaf card to the part of its texture that shows. Clear pixels cost as much to draw as opaque ones.

use crate::math::sin_cos;
use crate::tree::{Image, SourceVertex};
use glam::{Mat2, Vec2};
use std::collections::HashMap;

/// Directions that an edge may face.
const BEARINGS: usize = 128;
/// The share of the card that is left round what shows, for the blur of mip levels.
const MARGIN: f32 = 0.015;
const MAX_SAMPLES: f32 = 512.0;
/// Cards that show still other parts of the texture are left as they are.
const MAX_OUTLINES: usize = 64;

/// Four corners within a card, in the order of a triangle strip.
pub(super) type Outline = [Vec2; 4];
pub(super) const WHOLE: Outline = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE];

/// A small quad round all that shows of the card with texture coordinates `origin + sides × place`.
pub(super) fn outline(image: &Image, origin: Vec2, sides: Mat2) -> Outline {
    let size = Vec2::new(image.width as f32, image.height as f32);
    let [columns, rows] =
        [sides.x_axis, sides.y_axis].map(|side| (side * size).length().clamp(1.0, MAX_SAMPLES) as u32);
    let mut rim = Vec::new();
    for row in 0..rows {
        let places = (0..columns)
            .map(|column| (Vec2::new(column as f32, row as f32) + 0.5) / Vec2::new(columns as f32, rows as f32));
        let mut shown = places.filter(|place| {
            let texel = ((origin + sides * *place) * size).floor();
            image.wrapped(texel.x as i32, texel.y as i32)[3] >= 96
        });
        rim.extend([shown.next(), shown.next_back()].into_iter().flatten());
    }
    // Each edge is a line that touches the rim: the way it faces, and how far out it lies.
    let margin = MARGIN + 1.0 / columns.min(rows) as f32;
    let lines: [(Vec2, f32); BEARINGS] = std::array::from_fn(|bearing| {
        let out = Vec2::from(sin_cos(bearing as f32 * std::f32::consts::TAU / BEARINGS as f32));
        let reach = rim.iter().map(|place| place.dot(out)).fold(f32::MIN, f32::max);
        (out, (reach + margin).min(out.max(Vec2::ZERO).element_sum()))
    });
    let quad = |[top, right, bottom, left]: [usize; 4]| {
        [(left, bottom), (right, bottom), (left, top), (right, top)].map(|(a, b)| {
            let (a, b) = (lines[a % BEARINGS], lines[b % BEARINGS]);
            Mat2::from_cols(a.0, b.0).transpose().inverse_or_zero() * Vec2::new(a.1, b.1)
        })
    };
    let area = |edges: [usize; 4]| {
        let corners = quad(edges);
        let inside = corners.iter().all(|corner| (*corner - 0.5).abs().max_element() < 0.5001);
        if inside { (corners[3] - corners[0]).perp_dot(corners[2] - corners[1]).abs() } else { f32::MAX }
    };
    // Each edge in turn takes the best of the bearings within 45° of its side of the card.
    let square = [4, 5, 6, 7].map(|quarter| quarter * BEARINGS / 4);
    let edges = (0..12).fold(square, |edges, step| {
        let (edge, swing) = (step % 4, BEARINGS / 8 - 1);
        let tried = (square[edge] - swing..=square[edge] + swing).map(|bearing| {
            let mut tried = edges;
            tried[edge] = bearing;
            tried
        });
        tried.min_by(|a, b| area(*a).total_cmp(&area(*b))).unwrap_or(edges)
    });
    if rim.is_empty() || area(edges) == f32::MAX { WHOLE } else { quad(edges) }
}

/// Trims the pieces of an imported part that are parallelograms, in space and in the texture.
pub(super) struct Trimmer<'a> {
    pub image: &'a Image,
    pub outlines: HashMap<[u32; 6], Outline>,
}

impl Trimmer<'_> {
    /// The numbers of a piece's vertices and what each becomes, if it is such a card.
    pub fn card(&mut self, piece: &[u32], vertices: &[SourceVertex]) -> Option<[(u32, SourceVertex); 4]> {
        let (first, second) = piece.split_at_checked(3).filter(|halves| halves.1.len() == 3)?;
        let alone = |own: &[u32], other: &[u32]| own.iter().position(|index| !other.contains(index));
        let (start, end) = (alone(first, second)?, alone(second, first)?);
        let numbers = [first[start], first[(start + 1) % 3], first[(start + 2) % 3], second[end]];
        let [a, b, c, d] = numbers.map(|index| &vertices[index as usize]);
        let even = numbers[1..3].iter().all(|index| second.contains(index))
            && (a.position + d.position).distance(b.position + c.position) < 0.02 * b.position.distance(c.position)
            && (a.uv + d.uv).distance(b.uv + c.uv) < 0.01 * b.uv.distance(c.uv);
        let key = bytemuck::cast([a.uv, b.uv, c.uv]);
        if !even || (self.outlines.len() >= MAX_OUTLINES && !self.outlines.contains_key(&key)) {
            return None;
        }
        let sides = Mat2::from_cols(b.uv - a.uv, c.uv - a.uv);
        let outline = *self.outlines.entry(key).or_insert_with(|| outline(self.image, a.uv, sides));
        Some(std::array::from_fn(|corner| {
            let Vec2 { x, y } = outline[corner];
            let trimmed = SourceVertex {
                position: a.position.lerp(b.position, x).lerp(c.position.lerp(d.position, x), y),
                normal: a.normal.lerp(b.normal, x).lerp(c.normal.lerp(d.normal, x), y).normalize_or(a.normal),
                color: a.color.lerp(b.color, x).lerp(c.color.lerp(d.color, x), y),
                uv: a.uv + sides * outline[corner],
                ..vertices[numbers[corner] as usize]
            };
            (numbers[corner], trimmed)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_holds_all_that_shows_and_little_else() {
        let shows = |x: u32, y: u32| (20..100).contains(&y) && x.abs_diff(60) < y / 3;
        let image = Image::from_fn(128, 128, |x, y| [0, 0, 0, if shows(x, y) { 255 } else { 0 }]);
        let [a, b, c, d] = outline(&image, Vec2::ZERO, Mat2::IDENTITY);
        let area = (d - a).perp_dot(c - b) / 2.0;
        assert!((0.19..0.26).contains(&area), "{area}");
        for (x, y) in (0..128 * 128).map(|at| (at % 128, at / 128)).filter(|at| shows(at.0, at.1)) {
            let place = (Vec2::new(x as f32, y as f32) + 0.5) / 128.0;
            assert!(
                [(a, b), (b, d), (d, c), (c, a)].iter().all(|(from, to)| (*to - *from).perp_dot(place - *from) > 0.0)
            );
        }
    }
}
