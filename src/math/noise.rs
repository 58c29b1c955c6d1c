//! Noise that repeats over the unit square, for textures and hills.

use glam::{IVec2, Vec2};

/// A uniform value in `0..1` for a lattice point.
#[inline]
pub(crate) fn hash(cell: IVec2, seed: u32) -> f32 {
    let mut bits = (cell.x as u32).wrapping_mul(0x8da6_b343)
        ^ (cell.y as u32).wrapping_mul(0xd816_3841)
        ^ seed.wrapping_mul(0xcb1a_b31f);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x7feb_352d);
    bits = (bits ^ (bits >> 15)).wrapping_mul(0x846c_a68b);
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// The lattice cell of `uv`, within one period, and the position inside it.
#[inline]
fn locate(uv: Vec2, cells: IVec2) -> (IVec2, Vec2) {
    // Whole periods are added so that truncation rounds down for slightly negative coordinates too.
    let at = (uv + 8.0) * cells.as_vec2();
    let cell = at.as_ivec2();
    (cell % cells, at - cell.as_vec2())
}

#[inline]
fn wrap(cell: IVec2, cells: IVec2) -> IVec2 {
    let cell = IVec2::select(cell.cmplt(IVec2::ZERO), cell + cells, cell);
    IVec2::select(cell.cmpge(cells), cell - cells, cell)
}

/// Smooth value noise in `-1..1` with `cells` lattice cells along each axis.
#[inline]
pub(crate) fn value(uv: Vec2, cells: IVec2, seed: u32) -> f32 {
    let (cell, within) = locate(uv, cells);
    let t = within * within * (3.0 - 2.0 * within);
    let next = wrap(cell + 1, cells);
    let upper = super::lerp(hash(cell, seed), hash(cell.with_x(next.x), seed), t.x);
    let lower = super::lerp(hash(cell.with_y(next.y), seed), hash(next, seed), t.x);
    super::lerp(upper, lower, t.y) * 2.0 - 1.0
}

/// Octaves of [`value`], each twice as fine and half as strong.
pub(crate) fn fractal(uv: Vec2, cells: IVec2, octaves: u32, seed: u32) -> f32 {
    (0..octaves).map(|octave| value(uv, cells << octave, seed + octave * 31) * 0.6 / (1 << octave) as f32).sum()
}

/// Where a point lies among scattered cells (Worley, "A Cellular Texture Basis Function").
pub(crate) struct Cell {
    /// 0 on a border, growing toward the middle, in cell widths.
    pub edge: f32,
    /// From the cell's centre to the point, in cell widths.
    pub offset: Vec2,
    /// A random value in `0..1`, constant within the cell.
    pub id: f32,
}

pub(crate) fn cells(uv: Vec2, cells: IVec2, seed: u32) -> Cell {
    let (home, within) = locate(uv, cells);
    let (mut nearest, mut second, mut found) = (f32::MAX, f32::MAX, (Vec2::ZERO, home));
    for step in (0..9).map(|index| IVec2::new(index % 3 - 1, index / 3 - 1)) {
        let cell = wrap(home + step, cells);
        let offset = within - step.as_vec2() - Vec2::new(hash(cell, seed), hash(cell, seed + 1));
        let distance = offset.length_squared();
        second = second.min(distance.max(nearest));
        if distance < nearest {
            (nearest, found) = (distance, (offset, cell));
        }
    }
    Cell { edge: second.sqrt() - nearest.sqrt(), offset: found.0, id: hash(found.1, seed + 2) }
}
