//! The near tier's leaves and imported bark: a multi-draw for each tree and part, with both in the push constants.

use super::{MESH_MATERIALS, Style, TreePart, surface_pipelines, tree_program};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, VertexStream};
use crate::layout::{MeshVertex, SET_TEXTURES};
use crate::render::animation::Poses;
use crate::render::api::Settings;
use crate::render::pipeline::{Indirect, PipelineDesc, Program, Recorder, Scope, Sets, shaders};
use crate::render::scene::{GeometryTables, Library, Textures};
use crate::render::visibility::{NearTree, Shading, Surface};
use ash::vk;

static MESHES: Program =
    tree_program("near meshes", &shaders::PASSES_NEAR_MESH_VERT, &[VertexStream::per_vertex::<MeshVertex>(0)]);

pub fn pipelines(scope: &Scope, settings: &Settings) -> Vec<PipelineDesc> {
    surface_pipelines(scope, &MESHES, &Surface::all(&MESH_MATERIALS, Shading::Rough, settings), settings)
}

struct Batch {
    push: TreePart,
    textures: vk::DescriptorSet,
    style: Style,
    draws: Indirect,
}

#[derive(Default)]
pub struct NearMeshes {
    leaves: Vec<Batch>,
    bark: Vec<Batch>,
}

impl NearMeshes {
    #[expect(clippy::too_many_arguments, reason = "a pass names what it reads")]
    pub fn new(
        gpu: &mut Gpu,
        sets: &Sets,
        library: &Library,
        geometry: &GeometryTables,
        textures: &mut Textures,
        poses: &Poses,
        trees: &[NearTree],
        settings: &Settings,
    ) -> Result<Self> {
        let mut meshes = Self::default();
        for NearTree { tree, meshes: runs, .. } in trees {
            let entry = library.get(tree.slot);
            let posed = poses.draw_of(tree);
            for run in runs {
                let draws: Vec<Draw> =
                    run.ranges.iter().map(|range| geometry.get(tree.slot).draw(range.clone())).collect();
                let batches = if entry.is_leaf(run.part) { &mut meshes.leaves } else { &mut meshes.bark };
                batches.push(Batch {
                    push: TreePart { tree: posed, part: entry.part_draw(run.part, 0) },
                    textures: textures.own_set(gpu, sets, settings, entry, run.part)?,
                    style: Style::new(run.surface, entry.is_closed(run.part), settings),
                    draws: Indirect::stream(gpu, &draws)?,
                });
            }
        }
        Ok(meshes)
    }

    pub fn draw_leaves(&self, recorder: &mut Recorder, geometry: &GeometryTables) -> Result<()> {
        draw(recorder, geometry, &self.leaves)
    }

    pub fn draw_bark(&self, recorder: &mut Recorder, geometry: &GeometryTables) -> Result<()> {
        draw(recorder, geometry, &self.bark)
    }
}

fn draw(recorder: &mut Recorder, geometry: &GeometryTables, batches: &[Batch]) -> Result<()> {
    recorder.cmd.bind_vertices(0, geometry.vertices.buffer(), 0);
    recorder.cmd.bind_indices(geometry.indices.buffer(), vk::IndexType::UINT32);
    batches.iter().try_for_each(|batch| {
        recorder.push(&batch.push);
        recorder.bind_set(SET_TEXTURES, batch.textures, &[]);
        batch.style.draw(recorder, &MESHES, |recorder| recorder.indirect_triangles(batch.draws))
    })
}
