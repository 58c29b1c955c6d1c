//! Draws trees into the map of crowns. That is a sum over them, so an edit adds or subtracts one term.

use super::maps::{Canvas, Map};
use super::scene::tallest_m;
use super::window::{Piece, Rect};
use crate::error::Result;
use crate::forest::{Edit, Forest, THINNING_LEVELS};
use crate::gpu::{Gpu, Streamed};
use crate::layout::{CrownEdit, CrownsBlock, NONE, PROBE_TEXELS, ShaderFeatures, TreeRecord, WIDEST_WHOLE_TEXEL_M};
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
/// Lavapipe may hold all triangles of a rendering scope at once, at 200 bytes each. No cell has as many trees as this.
const BATCH_TREES: u32 = 150_000;

/// With no trees of a cell.
fn block(piece: Piece, texel_m: f64, cell_corner: DVec3) -> CrownsBlock {
    let corner_m = (cell_corner.xz() - piece.corner.as_dvec2() * texel_m).as_vec2();
    CrownsBlock { corner_m, texel_m: texel_m as f32, list: NONE, ..CrownsBlock::default() }
}

/// The sparsest thinning level that has all the trees which stand for the others in texels this wide.
fn thinning_level(texel_m: f64) -> usize {
    let doublings = ((texel_m / f64::from(WIDEST_WHOLE_TEXEL_M)) as usize).max(1).ilog2();
    (doublings as usize).min(THINNING_LEVELS - 1)
}

/// The part of a level that the crowns of trees between two `corners` are drawn on.
pub fn covered_by([low, high]: [DVec2; 2], texel_m: f64, forest: &Forest) -> Rect {
    let reach_m =
        f64::from(OVERHANG * tallest_m(forest).max(USUAL_TREE_M)) + SPREAD_PX * f64::from(PROBE_TEXELS) * texel_m;
    Rect::around([low - reach_m, high + reach_m], texel_m)
}

/// The crowns of one cell, on a piece of a level.
pub struct CellCrowns {
    piece: Piece,
    block: CrownsBlock,
    trees: u32,
}

/// All that fill `rect` of a level of `map`.
pub fn cells_in(map: &Map, rect: Rect, texel_m: f64, forest: &Forest, table: &CellTable) -> Vec<CellCrowns> {
    let spread = SPREAD_PX * f64::from(map.texels());
    let mut cells = Vec::new();
    for piece in rect.pieces() {
        let origin = (piece.rect.min.as_dvec2() - spread) * texel_m;
        let size_m = (((piece.rect.max - piece.rect.min).as_dvec2() + 2.0 * spread) * texel_m).as_vec2();
        let touches = |bounds: &Aabb| bounds.max.xz().min_element() > 0.0 && bounds.min.xz().cmplt(size_m).all();
        for (index, ..) in forest.cells_where(origin.extend(0.0).xzy(), OVERHANG, touches) {
            let (cell, range) = (&forest.cells[index as usize], &table.ranges[index as usize]);
            let level = if range.is_unsorted { 0 } else { thinning_level(texel_m) };
            let list = if level > 0 { range.list(level, 0) } else { NONE };
            let block = CrownsBlock { first_tree: range.records.start, list, ..block(piece, texel_m, cell.corner()) };
            cells.push(CellCrowns { piece, block, trees: range.counts[level] });
        }
    }
    cells
}

/// Takes the next of `cells` that are drawn in one rendering scope.
pub fn take_batch(cells: &mut Vec<CellCrowns>) -> Vec<CellCrowns> {
    let mut trees = 0;
    let has_room = |cell: &&CellCrowns| {
        trees += cell.trees;
        trees <= BATCH_TREES
    };
    let count = cells.iter().take_while(has_room).count();
    cells.drain(..count).collect()
}

pub fn draw(canvas: &mut Canvas, cells: &[CellCrowns]) {
    for alike in cells.chunk_by(|a, b| a.piece == b.piece) {
        canvas.clip(alike[0].piece);
        for cell in alike {
            canvas.recorder.push(&cell.block);
            canvas.recorder.loose_triangles(cell.trees, 1);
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
            canvas.recorder.push(&block(piece, texel_m, self.first_corner));
            canvas.recorder.loose_triangles(1, self.count);
        }
        Ok(())
    }
}
