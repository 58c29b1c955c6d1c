//! Textures that are clamped or mirrored. The renderer's all repeat, so theirs are drawn out as far as they are used.

use super::Soup;
use crate::tree::Image;
use glam::Vec2;
use std::sync::Arc;

/// Coordinates may overshoot a texture by this much without its other side showing.
const SLACK: f32 = 0.01;
/// A texture grows to at most this many copies a side, and to this many texels unless it had more.
const MOST_COPIES: f32 = 8.0;
const MOST_SIDE: u32 = 2048;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Wrap {
    #[default]
    Repeat,
    Clamp,
    Mirror,
}

impl Wrap {
    /// The coordinates that a repeating texture must cover, where those from `low` to `high` are used.
    fn span(self, low: f32, high: f32) -> (f32, f32) {
        let reach = (MOST_COPIES - 1.0) / 2.0;
        match self {
            _ if low > -SLACK && high < 1.0 + SLACK => (0.0, 1.0),
            Self::Repeat => (0.0, 1.0),
            Self::Mirror => (0.0, 2.0),
            Self::Clamp => (low.clamp(-reach, 0.0) - SLACK, high.clamp(1.0, 1.0 + reach) + SLACK),
        }
    }

    /// The texel of `side` that shows at `coordinate`.
    fn texel(self, coordinate: f32, side: u32) -> i32 {
        let within = if self == Self::Mirror && coordinate > 1.0 { 2.0 - coordinate } else { coordinate };
        ((within * side as f32) as i32).clamp(0, side as i32 - 1)
    }
}

pub(super) fn bake(soup: &mut Soup) {
    let mut used = vec![(Vec2::ZERO, Vec2::ONE); soup.paints.len()];
    for mesh in soup.pieces.iter().map(|piece| &piece.mesh) {
        let own = &mut used[mesh.material];
        *own = mesh.vertices.iter().fold(*own, |(low, high), vertex| (low.min(vertex.uv), high.max(vertex.uv)));
    }
    let span = |(paint, (low, high)): (&super::Paint, &(Vec2, Vec2))| {
        let [across, down] = [0, 1].map(|axis| paint.wrap[axis].span(low[axis], high[axis]));
        (Vec2::new(across.0, down.0), Vec2::new(across.1 - across.0, down.1 - down.0))
    };
    let spans: Vec<(Vec2, Vec2)> = soup.paints.iter().zip(&used).map(span).collect();
    for (paint, &(start, length)) in soup.paints.iter_mut().zip(&spans).filter(|(_, span)| span.1 != Vec2::ONE) {
        let [across, down] = paint.wrap;
        for image in [&mut paint.color, &mut paint.normal, &mut paint.height].into_iter().flatten() {
            let side = |own: u32, copies: f32| ((own as f32 * copies) as u32).min(MOST_SIDE.max(own));
            let (width, height) = (side(image.width, length.x), side(image.height, length.y));
            *image = Arc::new(Image::from_fn(width, height, |x, y| {
                let uv =
                    start + (Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(width as f32, height as f32) * length;
                image.wrapped(across.texel(uv.x, image.width), down.texel(uv.y, image.height))
            }));
        }
    }
    for mesh in soup.pieces.iter_mut().map(|piece| &mut piece.mesh) {
        let ((start, length), wrap) = (spans[mesh.material], soup.paints[mesh.material].wrap);
        let is_clamped = glam::BVec2::from(wrap.map(|wrap| wrap == Wrap::Clamp)) & length.cmpne(Vec2::ONE);
        for vertex in &mut mesh.vertices {
            let uv = (vertex.uv - start) / length;
            vertex.uv = Vec2::select(is_clamped, uv.clamp(Vec2::ZERO, Vec2::ONE), uv);
        }
    }
}
