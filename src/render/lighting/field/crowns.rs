//! Draws trees into the map of crowns. That is a sum over them, so an edit adds or subtracts one term.

use super::maps::Canvas;
use super::scene::tallest_m;
use super::window::{Piece, Rect};
use crate::error::Result;
use crate::forest::{Edit, Forest};
use crate::gpu::{Gpu, Streamed};
use crate::layout::{CrownEdit, CrownsBlock, PROBE_TEXELS, ShaderFeatures, TreeRecord};
use crate::math::Aabb;
use crate::render::pipeline::Program;
use crate::render::scene::CellTable;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// A crown is drawn up to this many pixels wider than it is.
const SPREAD_PX: f64 = 2.0;
/// It reaches less than this share of its tree's size past the tree's bounds.
const OVERHANG: f32 = 0.75;
/// The tallest tree may be among those that went.
const USUAL_TREE_M: f32 = 40.0;

fn push(canvas: &Canvas, piece: Piece, texel_m: f64, cell_corner: DVec3, first_tree: u32) {
    let corner_m = (cell_corner.xz() - piece.corner.as_dvec2() * texel_m).as_vec2();
    canvas.recorder.push(&CrownsBlock { corner_m, texel_m: texel_m as f32, first_tree });
}

/// The part of a level that the crowns of trees between two `corners` are drawn on.
pub fn covered_by([low, high]: [DVec2; 2], texel_m: f64, forest: &Forest) -> Rect {
    let reach_m =
        f64::from(OVERHANG * tallest_m(forest).max(USUAL_TREE_M)) + SPREAD_PX * f64::from(PROBE_TEXELS) * texel_m;
    Rect::around([low - reach_m, high + reach_m], texel_m)
}

/// Draws `rect` of a level anew.
pub fn draw(canvas: &mut Canvas, rect: Rect, texel_m: f64, forest: &Forest, cells: &CellTable) {
    canvas.clear(rect);
    let spread = SPREAD_PX * f64::from(canvas.texels);
    for piece in rect.pieces() {
        let origin = (piece.rect.min.as_dvec2() - spread) * texel_m;
        let size_m = (((piece.rect.max - piece.rect.min).as_dvec2() + 2.0 * spread) * texel_m).as_vec2();
        let touches = |bounds: &Aabb| bounds.max.xz().min_element() > 0.0 && bounds.min.xz().cmplt(size_m).all();
        canvas.clip(piece);
        for (index, ..) in forest.cells_where(origin.extend(0.0).xzy(), OVERHANG, touches) {
            let cell = &forest.cells[index as usize];
            push(canvas, piece, texel_m, cell.corner(), cells.ranges[index as usize].records.start);
            canvas.recorder.loose_triangles(cell.trees.len() as u32, 1);
        }
    }
}

pub fn place_of(edit: &Edit) -> DVec2 {
    edit.corner.xz() + edit.tree.offset().xz().as_dvec2()
}

/// Edits in the ring buffer, which serve all levels.
pub struct StreamedEdits {
    first_corner: DVec3,
    streams: [Streamed; 2],
    count: u32,
}

impl StreamedEdits {
    pub fn new(gpu: &mut Gpu, edits: &[Edit]) -> Result<Option<Self>> {
        let Some(first) = edits.first() else { return Ok(None) };
        // The corners of cells are round numbers, so a float holds their differences exactly.
        let record = |edit: &Edit| CrownEdit {
            cell_m: (edit.corner - first.corner).xz().as_vec2(),
            sign: if edit.came { 1.0 } else { -1.0 },
            pad: 0.0,
        };
        let (trees, records): (Vec<TreeRecord>, Vec<CrownEdit>) = edits.iter().map(|it| (it.tree, record(it))).unzip();
        let streams = [gpu.stream(&trees)?, gpu.stream(&records)?];
        Ok(Some(Self { first_corner: first.corner, streams, count: edits.len() as u32 }))
    }

    /// Brings `rect` of a level up to date.
    pub fn draw(
        &self,
        canvas: &mut Canvas,
        rect: Rect,
        texel_m: f64,
        program: &'static Program,
        features: ShaderFeatures,
    ) -> Result<()> {
        canvas.recorder.program(program, features)?;
        (0..).zip(self.streams).for_each(|(number, stream)| canvas.recorder.cmd.bind_streamed(number, stream));
        for piece in rect.pieces() {
            canvas.clip(piece);
            push(canvas, piece, texel_m, self.first_corner, 0);
            canvas.recorder.loose_triangles(1, self.count);
        }
        Ok(())
    }
}
