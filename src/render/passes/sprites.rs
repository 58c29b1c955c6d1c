//! The far tier: each cell is one draw of its trees as point sprites or quads, which the vertex shader culls and thins.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream, texels_of};
use crate::layout::{CellDraw, NONE, QuadBlock, ShaderFeatures as Feature, TreeRecord};
use crate::render::pipeline::{Blending, Depth, Indirect, PipelineDesc, Program, Recorder, Scope, shaders};
use crate::render::scene::CellTable;
use crate::render::visibility::{Purpose, SpriteCell, View};
use ash::vk::{self, PrimitiveTopology as Topology};

/// Above this size a quad, which fits its tree, fills fewer pixels than a square point.
const LARGEST_POINT_PX: f32 = 40.0;
/// A point is at most this much larger than its tree, for perspective, sway and widening.
const POINT_MARGIN: f32 = 3.0;

const SPRITES: Program = Program {
    name: "far points",
    vertex: &shaders::PASSES_SPRITES_POINT_VERT,
    fragment: &shaders::PASSES_SPRITES_SPRITE_FRAG,
    streams: &[VertexStream::per_vertex::<TreeRecord>(0), VertexStream::per_instance::<CellDraw>(2)],
    topology: Topology::POINT_LIST,
    depth: Depth::Write,
    blending: Blending::Over,
    features: Feature::CLOUDS.union(Feature::ALPHA_TO_COVERAGE).union(Feature::COMPUTE_WEIGHTS).complement(),
};
static POINTS: Program = SPRITES;
static QUADS: Program = Program {
    name: "far quads",
    vertex: &shaders::PASSES_SPRITES_QUAD_VERT,
    streams: &[],
    topology: Topology::TRIANGLE_STRIP,
    ..SPRITES
};

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    [(&POINTS, Feature::empty()), (&QUADS, Feature::empty()), (&QUADS, Feature::FADING)]
        .map(|(program, features)| scope.pipeline(program, features))
        .into()
}

enum Run {
    Points(Indirect),
    Quads { push: QuadBlock, count: u32, features: Feature },
}

#[derive(Default)]
pub struct Sprites {
    /// The instances of the draws of points.
    point_cells: Streamed,
    runs: Vec<Run>,
}

impl Sprites {
    /// `point_limit_px` is the largest point that the device draws.
    pub fn new(
        gpu: &mut Gpu,
        table: &CellTable,
        cells: &[SpriteCell],
        view: &View,
        point_limit_px: f32,
    ) -> Result<Self> {
        let largest_px = if view.purpose == Purpose::PlanarShadows {
            0.0
        } else {
            LARGEST_POINT_PX.min(point_limit_px / POINT_MARGIN)
        };
        let is_fading = |cell: &SpriteCell| cell.size_px > view.smallest_geometry_px;
        let as_points = |cell: &SpriteCell| cell.size_px <= largest_px && !is_fading(cell);
        let mut point_cells = Vec::new();
        let mut runs = Vec::new();
        for alike in cells.chunk_by(|a, b| as_points(a) && as_points(b)) {
            let listed = |cell: &SpriteCell| {
                let range = &table.ranges[cell.index];
                (range.records.start, range.list(cell.thinning_level, cell.order), range.counts[cell.thinning_level])
            };
            if as_points(&alike[0]) {
                let draw = |cell: &SpriteCell| {
                    let (first_record, list, count) = listed(cell);
                    let first = first_record * (size_of::<TreeRecord>() / size_of::<u16>()) as u32 + list;
                    point_cells.push(cell.draw);
                    Draw {
                        first_vertex: first_record,
                        first_instance: point_cells.len() as u32 - 1,
                        ..Draw::of(first..first + count)
                    }
                };
                runs.push(Run::Points(Indirect::stream(gpu, &alike.iter().map(draw).collect::<Vec<_>>())?));
                continue;
            }
            let cell = &alike[0];
            let (first_record, list, count) = listed(cell);
            let open_rows = if cell.open_rows.is_empty() { NONE } else { gpu.stream(&cell.open_rows)?.texel };
            let trees = texels_of::<TreeRecord>(first_record as usize);
            let push = QuadBlock { corner: cell.draw.corner, share: cell.draw.share, trees, list, open_rows, pad: 0 };
            runs.push(Run::Quads {
                push,
                count,
                features: if is_fading(cell) { Feature::FADING } else { Feature::empty() },
            });
        }
        Ok(Self { point_cells: gpu.stream(&point_cells)?, runs })
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn draw(&self, recorder: &mut Recorder, table: &CellTable) -> Result<()> {
        recorder.closed_surface(false);
        recorder.cmd.bind_vertices(0, table.pool.buffer(), 0);
        recorder.cmd.bind_streamed(1, self.point_cells);
        recorder.cmd.bind_indices(table.pool.buffer(), vk::IndexType::UINT16);
        for run in &self.runs {
            match run {
                Run::Points(draws) => {
                    recorder.program(&POINTS, Feature::empty())?;
                    recorder.indirect_points(*draws);
                }
                Run::Quads { push, count, features } => {
                    recorder.program(&QUADS, *features)?;
                    recorder.push(push);
                    recorder.quads(*count);
                    recorder.counts().quads += u64::from(*count);
                }
            }
        }
        Ok(())
    }
}
