//! The middle tier's leaves and wood: rest poses from the pooled tables, swayed in the shader. Each part of a tree is
//! an instance, and one multi-draw that the device has written holds the parts of all species that are shaded alike.
//! The ribbons of near trees are drawn the same way, from their poses.

use super::{MESH_MATERIALS, STEM_MATERIALS, Style, surface_pipelines, tree_program};
use crate::error::Result;
use crate::gpu::{Gpu, VertexStream};
use crate::layout::{COUNT_MIDDLE_TRIANGLES, MeshVertex, SET_TEXTURES, ShaderFeatures, TreePart};
use crate::render::api::Settings;
use crate::render::culling::{Batch, Jobs};
use crate::render::pipeline::{DeviceDraws, PipelineDesc, Program, Recorder, Scope, Sets, shaders};
use crate::render::scene::{GeometryTables, Grids, Textures};
use crate::render::visibility::{Shading, Surface};
use ash::vk;

static TUBES: Program = tree_program("middle stems", &shaders::PASSES_MIDDLE_STEMS_VERT, &[TreePart::ATTRIBUTES]);
static MESHES: Program = tree_program(
    "middle meshes",
    &shaders::PASSES_MIDDLE_MESH_VERT,
    &[TreePart::ATTRIBUTES, VertexStream::per_vertex::<MeshVertex>(0)],
);

pub fn pipelines(scope: &Scope, settings: &Settings) -> Vec<PipelineDesc> {
    let those = |program, materials| {
        surface_pipelines(scope, program, &Surface::all(materials, Shading::Pixels, settings), settings)
    };
    let near_ribbons = Surface { material: ShaderFeatures::NEAR_SPANS, shading: Shading::Vertices };
    let near_ribbons = surface_pipelines(scope, &TUBES, &[near_ribbons], settings);
    [those(&TUBES, &STEM_MATERIALS), near_ribbons, those(&MESHES, &MESH_MATERIALS)].concat()
}

struct Ready {
    is_stems: bool,
    textures: vk::DescriptorSet,
    style: Style,
    draws: DeviceDraws,
}

pub struct Middle {
    /// Their first texel in the work table.
    instances: u32,
    batches: Vec<Ready>,
}

impl Middle {
    pub fn new(gpu: &mut Gpu, sets: &Sets, textures: &Textures, jobs: &Jobs, settings: &Settings) -> Result<Self> {
        let ready = |&Batch { kind, draws }: &Batch| {
            let sampler = if kind.surface.material.contains(ShaderFeatures::CUT_OUT) {
                sets.pooled_cutout_sampler(settings, kind.wrap)
            } else {
                sets.sampler(settings, kind.wrap)
            };
            Ok(Ready {
                is_stems: kind.is_stems,
                textures: textures.pooled_set(gpu, sets, sampler)?,
                style: Style::new(kind.surface, kind.closed, settings),
                draws,
            })
        };
        Ok(Self { instances: jobs.instances(), batches: jobs.batches.iter().map(ready).collect::<Result<_>>()? })
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub fn draw(&self, recorder: &mut Recorder, geometry: &GeometryTables, grids: &Grids) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        recorder.bind_work(0, self.instances);
        recorder.cmd.bind_vertices(1, geometry.vertices.buffer(), 0);
        recorder.count_later(COUNT_MIDDLE_TRIANGLES);
        self.batches.iter().try_for_each(|batch| {
            recorder.bind_set(SET_TEXTURES, batch.textures, &[]);
            let (program, indices, index_type) = if batch.is_stems {
                (&TUBES, grids.indices.handle, vk::IndexType::UINT16)
            } else {
                (&MESHES, geometry.indices.buffer(), vk::IndexType::UINT32)
            };
            recorder.cmd.bind_indices(indices, index_type);
            batch.style.draw(recorder, program, |recorder| recorder.device_draws(batch.draws))
        })
    }
}
