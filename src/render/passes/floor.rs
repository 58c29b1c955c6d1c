//! The plants of the floor. A workgroup grows those of one tile, and writes a draw with an instance for each.

use crate::error::Result;
use crate::floor::seasons::value_in;
use crate::floor::sorts::Make;
use crate::gpu::{Gpu, VertexStream, texels_of};
use crate::layout::{
    COMMAND_WORDS, COUNT_FLOOR_TRIANGLES, CullBlock, FloorInstance, FloorTile, FloorVertex, NONE, SET_TEXTURES,
    ShaderFeatures as Feature, SortRecord, TINT_MEADOW, WORKGROUP,
};
use crate::math::Rng;
use crate::render::culling::Layout;
use crate::render::pipeline::shaders::{self, Shader};
use crate::render::pipeline::{Blending, Commands, Depth, DeviceDraws, PipelineDesc, Program, Recorder, Scope};
use crate::render::scene::{FloorStock, Stocked};
use crate::render::visibility::{Purpose, SeenTile};
use crate::tree::Season;
use ash::vk;
use glam::Vec2;

static PLACE: &Shader = &shaders::FLOOR_PLACE_COMP;
static PLANTS: Program = Program {
    name: "floor",
    vertex: &shaders::FLOOR_PLANT_VERT,
    fragment: &shaders::FLOOR_PLANT_FRAG,
    streams: &[VertexStream::per_vertex::<FloorVertex>(0), VertexStream::per_instance::<FloorInstance>(2)],
    topology: vk::PrimitiveTopology::TRIANGLE_LIST,
    depth: Depth::Write,
    blending: Blending::Opaque,
    features: Feature::LIT
        .union(Feature::LEAF)
        .union(Feature::CUT_OUT)
        .union(Feature::VERTEX_LIGHT)
        .union(Feature::DETAILED)
        .union(Feature::ALPHA_TO_COVERAGE),
};

/// `VERTEX_LIGHT` says that they take their fog at vertices, and `DETAILED` that they still take the sun in each pixel.
fn features(make: Make) -> Feature {
    Feature::VERTEX_LIGHT
        | match make {
            Make::Solid => Feature::DETAILED,
            Make::Blades => Feature::LEAF,
            Make::Cards => Feature::LEAF | Feature::CUT_OUT,
        }
}

pub fn compute_pipelines() -> Vec<PipelineDesc> {
    vec![PipelineDesc::Cull(PLACE)]
}

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    [Make::Solid, Make::Blades, Make::Cards].map(|make| scope.pipeline(&PLANTS, features(make))).into()
}

fn record(number: u64, stocked: &Stocked, season: Season, purpose: Purpose) -> SortRecord {
    let Stocked { sort, indices, broad_indices, radius_m, height_m } = stocked;
    let mut rng = Rng::new(number);
    // Some plants are ahead of the season, and some behind.
    let [tint_low, tint_high] = [-0.3, 0.9].map(|lead| value_in(&sort.colors, season.for_lead(lead)));
    SortRecord {
        light: sort.light.into(),
        tint_low,
        abundance: value_in(&sort.abundance, season),
        tint_high,
        tint_source: sort.tint_source,
        under: sort.under.into(),
        on_slopes: sort.on_slopes.into(),
        sizes: sort.sizes.into(),
        height: value_in(&sort.height, season),
        leaf_size: value_in(&sort.leaf_size, season),
        radius_m: *radius_m,
        height_m: *height_m,
        first_index: indices.start,
        indices: if purpose == Purpose::Casters { *broad_indices } else { indices.len() as u32 },
        patch_offset: Vec2::new(rng.unit(), rng.unit()) * 80.0,
        patch_share: sort.patch_share,
        yielding: sort.yielding,
        widens_from_m: if sort.is_tuft { sort.reach_m / 2.0 } else { f32::MAX },
        on_rides: (sort.tint_source == TINT_MEADOW).into(),
        mask: sort.mask,
        carpet: sort.carpet.unwrap_or(NONE),
    }
}

pub struct FloorPass {
    block: CullBlock,
    /// One multi-draw each.
    runs: Vec<(Make, DeviceDraws)>,
}

impl FloorPass {
    /// `None` if there are no `tiles`.
    pub fn new(
        gpu: &mut Gpu,
        layout: &mut Layout,
        stock: &FloorStock,
        tiles: &[SeenTile],
        season: Season,
        purpose: Purpose,
    ) -> Result<Option<Self>> {
        if tiles.is_empty() {
            return Ok(None);
        }
        let sorts: Vec<_> =
            (0..).zip(&stock.sorts).map(|(number, sort)| record(number, sort, season, purpose)).collect();
        let first_sort = gpu.stream(&sorts)?.texel;
        let (mut records, mut runs) = (Vec::with_capacity(tiles.len()), Vec::new());
        for run in tiles.chunk_by(|a, b| a.make == b.make) {
            let draws = layout.draws(run.len() as u32);
            records.extend((0..).zip(run).map(|(number, tile)| FloorTile {
                sort: first_sort + texels_of::<SortRecord>(tile.record.sort as usize),
                command: draws.first_word + number * COMMAND_WORDS,
                ..tile.record
            }));
            runs.push((run[0].make, draws));
        }
        let block = CullBlock {
            jobs: gpu.stream(&records)?.texel,
            end_job: tiles.len() as u32,
            instances: layout.take::<FloorInstance>(tiles.len() * WORKGROUP as usize) / 4,
            ..CullBlock::default()
        };
        Ok(Some(Self { block, runs }))
    }

    /// The set of the view is bound, and the light field is drawn.
    pub fn place(&self, commands: &mut Commands, textures: vk::DescriptorSet) -> Result<()> {
        commands.bind_cull_set(SET_TEXTURES, textures);
        commands.cull(PLACE, self.block, 1)
    }

    pub fn draw(&self, recorder: &mut Recorder, stock: &FloorStock, textures: vk::DescriptorSet) -> Result<()> {
        for (make, draws) in &self.runs {
            if recorder.program(&PLANTS, features(*make))? {
                recorder.closed_surface(false);
                recorder.bind_set(SET_TEXTURES, textures, &[]);
                recorder.cmd.bind_vertices(0, stock.vertices.handle, 0);
                recorder.bind_work(1, self.block.instances);
                recorder.cmd.bind_indices(stock.indices.handle, vk::IndexType::UINT32);
                recorder.device_draws(*draws);
            }
        }
        recorder.count_later(COUNT_FLOOR_TRIANGLES);
        Ok(())
    }
}
