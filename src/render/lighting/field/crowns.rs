//! Draws trees into the map of crowns. That is a sum over them, so an edit adds or subtracts one term.

use super::maps::{Canvas, Map};
use super::scene::{Scene, tallest_m};
use super::window::{Piece, Rect};
use crate::error::Result;
use crate::forest::{Edit, Forest, THINNING_LEVELS};
use crate::gpu::{Gpu, Streamed};
use crate::layout::{
    CrownCell, CrownEdit, CrownsBlock, NONE, PROBE_TEXELS, ShaderFeatures, TreeRecord, WIDEST_WHOLE_TEXEL_M,
};
use crate::math::Aabb;
use crate::render::pipeline::{LooseDraws, Program};
use glam::{DVec2, DVec3, Vec3Swizzles};

/// A crown is drawn up to this many pixels wider than it is.
const SPREAD_PX: f64 = 2.0;
/// It reaches less than this share of its tree's size past the tree's bounds.
const OVERHANG: f32 = 0.75;
/// The tallest tree may be among those that went.
const USUAL_TREE_M: f32 = 40.0;
/// Lavapipe may hold all triangles of a rendering scope at once, at 200 bytes each.
const BATCH_TREES: u32 = 150_000;

fn block(piece: Piece, texel_m: f64, cell_corner: DVec3) -> CrownsBlock {
    let corner_m = (cell_corner.xz() - piece.corner.as_dvec2() * texel_m).as_vec2();
    CrownsBlock { corner_m, texel_m: texel_m as f32, pad: 0.0 }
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

/// The crowns of some cells on a piece of a level, as one multi-draw.
pub struct Batch {
    piece: Piece,
    block: CrownsBlock,
    cells: Streamed,
    draws: LooseDraws,
}

impl Batch {
    /// `cells` come with their corners and the numbers of their trees. There is at least one.
    fn new(gpu: &mut Gpu, piece: Piece, texel_m: f64, cells: &[(DVec3, CrownCell, u32)]) -> Result<Self> {
        let first = cells[0].0;
        // The corners of cells are round numbers, so a float holds their differences exactly.
        let placed = |&(corner, cell, _): &(DVec3, CrownCell, u32)| CrownCell {
            cell_m: (corner - first).xz().as_vec2(),
            ..cell
        };
        let records: Vec<CrownCell> = cells.iter().map(placed).collect();
        let draws = LooseDraws::stream(gpu, cells.iter().map(|cell| cell.2))?;
        Ok(Self { piece, block: block(piece, texel_m, first), cells: gpu.stream(&records)?, draws })
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        canvas.clip(self.piece);
        canvas.recorder.push(&self.block);
        canvas.recorder.cmd.bind_streamed(0, self.cells);
        canvas.recorder.loose_draws(self.draws);
    }
}

/// All that fill `rect` of a level of `map`.
pub fn batches(gpu: &mut Gpu, map: &Map, rect: Rect, texel_m: f64, scene: Scene) -> Result<Vec<Batch>> {
    let (forest, spread) = (&scene.world.forest, SPREAD_PX * f64::from(map.texels()));
    let mut batches = Vec::new();
    for piece in rect.pieces() {
        let origin = (piece.rect.min.as_dvec2() - spread) * texel_m;
        let size_m = (((piece.rect.max - piece.rect.min).as_dvec2() + 2.0 * spread) * texel_m).as_vec2();
        let touches = |bounds: &Aabb| bounds.max.xz().min_element() > 0.0 && bounds.min.xz().cmplt(size_m).all();
        let (mut cells, mut trees) = (Vec::new(), 0);
        for (index, ..) in forest.cells_where(origin.extend(0.0).xzy(), OVERHANG, touches) {
            let range = &scene.cells.ranges[index as usize];
            let level = if range.is_unsorted { 0 } else { thinning_level(texel_m) };
            let list = if level > 0 { range.list(level, 0) } else { NONE };
            let cell = CrownCell { first_tree: range.records.start, list, ..CrownCell::default() };
            cells.push((forest.cells[index as usize].corner(), cell, range.counts[level]));
            trees += range.counts[level];
            if trees >= BATCH_TREES {
                batches.push(Batch::new(gpu, piece, texel_m, &cells)?);
                (cells, trees) = (Vec::new(), 0);
            }
        }
        if trees > 0 {
            batches.push(Batch::new(gpu, piece, texel_m, &cells)?);
        }
    }
    Ok(batches)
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
