//! The far tier: a cell's trees as point sprites, which the vertex shader culls, or as the quads that `culling` lists.
//!
//! A sprite of some size is *solid*: it is alpha-tested and drawn near to far, so that it hides those behind it. Tiny
//! ones, small slender ones and sparse crowns are *soft*: they are blended far to near.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{
    COUNT_SOFT_QUADS, COUNT_SOLID_QUADS, CellDraw, Output, QuadDraw, SOLID_SPRITE_PX, ShaderFeatures as Feature,
    TreeRecord,
};
use crate::render::culling::{Layout, QuadList};
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Blending, Depth, Indirect, PipelineDesc, Program, Recorder, Scope};
use crate::render::scene::{CellTable, Grids};
use crate::render::visibility::{Purpose, SpriteCell, View};
use ash::vk::{self, PrimitiveTopology as Topology};

/// Above this size a quad, which fits its tree, fills fewer pixels than a square point.
const LARGEST_POINT_PX: f32 = 32.0;
/// A point is at most this much larger than its tree, for perspective, sway and widening.
const POINT_MARGIN: f32 = 3.0;

const fn points(name: &'static str, fragment: &'static Shader, blending: Blending) -> Program {
    const STREAMS: &[VertexStream] =
        &[VertexStream::per_vertex::<TreeRecord>(0), VertexStream::per_instance::<CellDraw>(2)];
    Program {
        name,
        vertex: &shaders::PASSES_SPRITES_POINT_VERT,
        fragment,
        streams: STREAMS,
        topology: Topology::POINT_LIST,
        depth: Depth::Write,
        blending,
        features: Feature::CLOUDS.union(Feature::COMPUTE_WEIGHTS).union(Feature::SOFT_SHADOWS).complement(),
    }
}

const fn quads(name: &'static str, fragment: &'static Shader, blending: Blending) -> Program {
    const STREAMS: &[VertexStream] = &[VertexStream::per_instance::<QuadDraw>(0)];
    Program {
        vertex: &shaders::PASSES_SPRITES_QUAD_VERT,
        streams: STREAMS,
        topology: Topology::TRIANGLE_LIST,
        ..points(name, fragment, blending)
    }
}

static FLAT: &Shader = &shaders::PASSES_SPRITES_FLAT_FRAG;
static DEEP: &Shader = &shaders::PASSES_SPRITES_DEEP_FRAG;
/// By [`Kind`], then by [`SpriteDepth`]: points and quads.
static PROGRAMS: [[[Program; 2]; 2]; 2] = [
    [
        [points("solid far points", FLAT, Blending::Opaque), quads("solid far quads", FLAT, Blending::Opaque)],
        [
            points("deep solid far points", DEEP, Blending::Opaque),
            quads("deep solid far quads", DEEP, Blending::Opaque),
        ],
    ],
    [
        [points("soft far points", FLAT, Blending::Over), quads("soft far quads", FLAT, Blending::Over)],
        [points("deep soft far points", DEEP, Blending::Over), quads("deep soft far quads", DEEP, Blending::Over)],
    ],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Solid,
    Soft,
}

impl Kind {
    fn features(self) -> Feature {
        if self == Self::Solid { Feature::CUT_OUT } else { Feature::empty() }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum SpriteDepth {
    /// One for the whole sprite, which keeps early depth rejection.
    Flat,
    /// One for each pixel.
    Deep,
}

impl SpriteDepth {
    /// For a pass of the host's that follows no other.
    pub fn needed_for(output: Output) -> Self {
        let reads_depth = matches!(output, Output::Depth | Output::GBuffer | Output::Caster | Output::Distance);
        if reads_depth { Self::Deep } else { Self::Flat }
    }
}

pub fn pipelines(scope: &Scope, depth: SpriteDepth) -> Vec<PipelineDesc> {
    let of_kind = |kind: Kind| {
        PROGRAMS[kind as usize][depth as usize].iter().map(move |program| scope.pipeline(program, kind.features()))
    };
    of_kind(Kind::Solid).chain(of_kind(Kind::Soft)).collect()
}

/// One multi-draw, with a cell as the instance of each draw.
enum Run {
    Points { cells: Streamed, draws: Indirect },
    Quads(QuadList),
}

impl Run {
    /// `cells` come with the order of their lists.
    fn points(gpu: &mut Gpu, table: &CellTable, cells: &[(&SpriteCell, u32)]) -> Result<Self> {
        let draw = |(&(cell, order), number): (&(&SpriteCell, u32), u32)| {
            let range = &table.ranges[cell.index];
            let first_record = range.records.start;
            let first = first_record * (size_of::<TreeRecord>() / size_of::<u16>()) as u32
                + range.list(cell.thinning_level, order);
            let indices = first..first + range.counts[cell.thinning_level];
            Draw { first_vertex: first_record, first_instance: number, ..Draw::of(indices) }
        };
        let draws: Vec<Draw> = cells.iter().zip(0..).map(draw).collect();
        let instances: Vec<CellDraw> = cells.iter().map(|(cell, _)| cell.draw).collect();
        Ok(Self::Points { cells: gpu.stream(&instances)?, draws: Indirect::stream(gpu, &draws)? })
    }
}

/// The runs of each [`Kind`].
#[derive(Default)]
pub struct Sprites([Vec<Run>; 2]);

impl Sprites {
    /// `cells` run far to near. `point_limit_px` is the largest point that the device draws.
    #[expect(clippy::too_many_arguments, reason = "a pass names what it reads")]
    pub fn new(
        gpu: &mut Gpu,
        layout: &mut Layout,
        table: &CellTable,
        grids: &Grids,
        cells: &[SpriteCell],
        view: &View,
        has_occluders: bool,
        point_limit_px: f32,
    ) -> Result<Self> {
        let largest_px = if view.purpose == Purpose::PlanarShadows {
            0.0
        } else {
            LARGEST_POINT_PX.min(point_limit_px / POINT_MARGIN).min(view.smallest_geometry_px)
        };
        // From among the trees most of a sprite is hidden, and only a quad can be cut to the rest.
        let is_cut = |cell: &SpriteCell| has_occluders && cell.is_level && cell.size_px > SOLID_SPRITE_PX;
        let as_quads = |cell: &SpriteCell| cell.size_px > largest_px || is_cut(cell);
        // Each order's opposite differs in its last bit. Solid sprites may come in any order, so they take two runs.
        let mut solid: Vec<_> =
            cells.iter().rev().filter(|cell| cell.has_solid).map(|cell| (cell, cell.order ^ 1)).collect();
        solid.sort_by_key(|(cell, _)| !as_quads(cell));
        let soft: Vec<_> = cells.iter().filter(|cell| cell.has_soft).map(|cell| (cell, cell.order)).collect();

        let mut runs = |cells: &[(&SpriteCell, u32)], are_solid: bool| -> Result<Vec<Run>> {
            let run = |alike: &[(&SpriteCell, u32)]| match as_quads(alike[0].0) {
                true => QuadList::new(gpu, layout, table, grids, alike, are_solid).map(Run::Quads),
                false => Run::points(gpu, table, alike),
            };
            cells.chunk_by(|a, b| as_quads(a.0) == as_quads(b.0)).map(run).collect()
        };
        Ok(Self([runs(&solid, true)?, runs(&soft, false)?]))
    }

    pub fn quad_lists(&self) -> impl Iterator<Item = &QuadList> {
        self.0.iter().flatten().filter_map(|run| if let Run::Quads(list) = run { Some(list) } else { None })
    }

    pub fn has(&self, kind: Kind) -> bool {
        !self.0[kind as usize].is_empty()
    }

    pub fn draw(
        &self,
        recorder: &mut Recorder,
        table: &CellTable,
        grids: &Grids,
        kind: Kind,
        depth: SpriteDepth,
    ) -> Result<()> {
        recorder.closed_surface(false);
        recorder.count_later(if kind == Kind::Solid { COUNT_SOLID_QUADS } else { COUNT_SOFT_QUADS });
        let [points, quads] = &PROGRAMS[kind as usize][depth as usize];
        for run in &self.0[kind as usize] {
            match run {
                Run::Quads(list) if recorder.program(quads, kind.features())? => {
                    recorder.cmd.bind_streamed(0, list.cells);
                    recorder.cmd.bind_indices(grids.indices.handle, vk::IndexType::UINT16);
                    recorder.device_draws(list.draws);
                    recorder.end_batch();
                }
                Run::Points { cells, draws } if recorder.program(points, kind.features())? => {
                    recorder.cmd.bind_vertices(0, table.pool.buffer(), 0);
                    recorder.cmd.bind_streamed(1, *cells);
                    recorder.cmd.bind_indices(table.pool.buffer(), vk::IndexType::UINT16);
                    recorder.indirect_points(*draws);
                }
                _ => {}
            }
        }
        Ok(())
    }
}
