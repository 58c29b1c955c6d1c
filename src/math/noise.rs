//! Noise that repeats over the unit square, for textures and hills.

use glam::{IVec2, Vec2};
use wide::{f32x4, i32x4, u32x4};

/// A column and a row of the lattice, each scrambled so that their exclusive or can be hashed.
#[inline]
fn column_key(column: i32, seed: u32) -> u32 {
    (column as u32).wrapping_mul(0x8da6_b343) ^ seed.wrapping_mul(0xcb1a_b31f)
}

#[inline]
fn row_key(row: i32) -> u32 {
    (row as u32).wrapping_mul(0xd816_3841)
}

/// The factors of Wellons's hash "lowbias32".
const MIXERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];

/// A uniform value in `0..1` for a key.
#[inline]
fn hash(key: u32) -> f32 {
    let bits = (key ^ (key >> 16)).wrapping_mul(MIXERS[0]);
    let bits = (bits ^ (bits >> 15)).wrapping_mul(MIXERS[1]);
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// The same for four keys.
#[inline]
fn hashes(keys: u32x4) -> f32x4 {
    let bits = (keys ^ (keys >> 16u32)) * u32x4::splat(MIXERS[0]);
    let bits = (bits ^ (bits >> 15u32)) * u32x4::splat(MIXERS[1]);
    bytemuck::cast::<_, i32x4>(bits >> 8u32).round_float() * (1.0 / (1 << 24) as f32)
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
    let [left, right] = [cell.x, next.x].map(|column| column_key(column, seed));
    let [top, bottom] = [cell.y, next.y].map(row_key);
    let corners = hashes(u32x4::from([left, right, left, right]) ^ u32x4::from([top, top, bottom, bottom])).to_array();
    let upper = super::lerp(corners[0], corners[1], t.x);
    let lower = super::lerp(corners[2], corners[3], t.x);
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
    let around = [wrap(home - 1, cells), home, wrap(home + 1, cells)];
    // Three lanes hold the cells of a row.
    let columns = |seed: u32| u32x4::from([0, 1, 2, 2].map(|column| column_key(around[column].x, seed)));
    let (x_keys, y_keys) = (columns(seed), columns(seed + 1));
    let offsets = [0, 1, 2].map(|row| {
        let key = u32x4::splat(row_key(around[row].y));
        let x = within.x - f32x4::from([-1.0, 0.0, 1.0, 1.0]) - hashes(x_keys ^ key);
        let y = within.y - (row as f32 - 1.0) - hashes(y_keys ^ key);
        [x, y, x * x + y * y].map(f32x4::to_array)
    });
    let (mut nearest, mut second, mut found) = (f32::MAX, f32::MAX, (0, 0));
    for (row, [_, _, distances]) in offsets.iter().enumerate() {
        for (column, &distance) in distances[..3].iter().enumerate() {
            second = second.min(distance.max(nearest));
            found = if distance < nearest { (column, row) } else { found };
            nearest = nearest.min(distance);
        }
    }
    let (column, row) = found;
    Cell {
        edge: second.sqrt() - nearest.sqrt(),
        offset: Vec2::new(offsets[row][0][column], offsets[row][1][column]),
        id: hash(column_key(around[column].x, seed + 2) ^ row_key(around[row].y)),
    }
}
