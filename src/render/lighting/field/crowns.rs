//! Draws trees into the map of crowns. That is a sum over them, so an edit adds or subtracts one term.

use super::maps::Canvas;
use super::window::{Piece, Rect};
use crate::error::Result;
use crate::forest::{Edit, Forest};
use crate::gpu::Gpu;
use crate::layout::{CrownsBlock, TreeRecord};
use crate::math::Aabb;
use crate::render::scene::CellTable;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// A crown is drawn up to this many texels wider than it is.
const SPREAD_TEXELS: f64 = 2.0;
/// Its ellipsoid reaches less than this share of its tree's size past the tree's bounds.
const OVERHANG: f32 = 0.5;

fn push(canvas: &Canvas, piece: Piece, texel_m: f64, cell_corner: DVec3, sign: f32) {
    let corner_m = (cell_corner.xz() - piece.corner.as_dvec2() * texel_m).as_vec2();
    canvas.recorder.push(&CrownsBlock { corner_m, texel_m: texel_m as f32, sign });
}

/// Draws `rect` of a level anew.
pub fn draw(canvas: &mut Canvas, rect: Rect, texel_m: f64, forest: &Forest, cells: &CellTable) {
    canvas.clear(rect);
    for piece in rect.pieces() {
        let origin = (piece.rect.min.as_dvec2() - SPREAD_TEXELS) * texel_m;
        let size_m = (((piece.rect.max - piece.rect.min).as_dvec2() + 2.0 * SPREAD_TEXELS) * texel_m).as_vec2();
        let touches = |bounds: &Aabb| bounds.max.xz().min_element() > 0.0 && bounds.min.xz().cmplt(size_m).all();
        canvas.clip(piece);
        for (index, ..) in forest.cells_where(origin.extend(0.0).xzy(), OVERHANG, touches) {
            let cell = &forest.cells[index as usize];
            let first_byte = u64::from(cells.ranges[index as usize].records.start) * size_of::<TreeRecord>() as u64;
            push(canvas, piece, texel_m, cell.corner(), 1.0);
            canvas.recorder.cmd.bind_vertices(0, cells.pool.buffer(), first_byte);
            canvas.recorder.quads(cell.trees.len() as u32);
        }
    }
}

pub fn place_of(edit: &Edit) -> DVec2 {
    edit.corner.xz() + edit.tree.offset().xz().as_dvec2()
}

/// Brings `rect` of a level up to date. No tree of `edits` reaches farther than `reach_m` from its foot.
pub fn edit(gpu: &mut Gpu, canvas: &mut Canvas, rect: Rect, texel_m: f64, edits: &[Edit], reach_m: f64) -> Result<()> {
    let reach_m = reach_m + SPREAD_TEXELS * texel_m;
    for piece in rect.pieces() {
        let [low, high] = [piece.rect.min, piece.rect.max].map(|corner| corner.as_dvec2() * texel_m);
        let touches = |edit: &&Edit| place_of(edit).clamp(low, high).distance(place_of(edit)) < reach_m;
        let touching: Vec<&Edit> = edits.iter().filter(touches).collect();
        canvas.clip(piece);
        for alike in touching.chunk_by(|a, b| (a.corner, a.came) == (b.corner, b.came)) {
            let trees: Vec<TreeRecord> = alike.iter().map(|edit| edit.tree).collect();
            push(canvas, piece, texel_m, alike[0].corner, if alike[0].came { 1.0 } else { -1.0 });
            canvas.recorder.cmd.bind_streamed(0, gpu.stream(&trees)?);
            canvas.recorder.quads(trees.len() as u32);
        }
    }
    Ok(())
}
