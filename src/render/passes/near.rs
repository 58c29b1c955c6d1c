//! The near tier's leaves and imported bark: a draw for each tree and part, with both in the push constants.
//! That of foliage is a multi-draw which the device has written.

use super::{MESH_MATERIALS, Style, surface_pipelines, tree_program};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, VertexStream};
use crate::layout::{COUNT_NEAR_TRIANGLES, MeshVertex, SET_TEXTURES, TreePart};
use crate::render::animation::Poses;
use crate::render::api::Settings;
use crate::render::culling::NearLeaves;
use crate::render::pipeline::{DeviceDraws, PipelineDesc, Program, Recorder, Scope, Sets, shaders};
use crate::render::scene::{GeometryTables, Library, Textures};
use crate::render::visibility::{NearTree, Shading, Surface};
use ash::vk;

static MESHES: Program =
    tree_program("near meshes", &shaders::PASSES_NEAR_MESH_VERT, &[VertexStream::per_vertex::<MeshVertex>(0)]);

pub fn pipelines(scope: &Scope, settings: &Settings) -> Vec<PipelineDesc> {
    surface_pipelines(scope, &MESHES, &Surface::all(&MESH_MATERIALS, Shading::Rough, settings), settings)
}

#[derive(Clone, Copy)]
enum Draws {
    Level(Draw),
    Limbs(DeviceDraws),
}

struct Batch {
    push: TreePart,
    textures: vk::DescriptorSet,
    style: Style,
    draws: Draws,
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
        (trees, foliage): (&[NearTree], &[NearLeaves]),
        settings: &Settings,
    ) -> Result<Self> {
        let mut meshes = Self::default();
        let limbs = foliage.iter().map(|it| (&trees[it.tree].tree, it.part, it.surface, Draws::Limbs(it.draws)));
        let levels = trees.iter().flat_map(|NearTree { tree, meshes, .. }| {
            let resident = geometry.get(tree.slot);
            meshes
                .iter()
                .map(move |run| (tree, run.part, run.surface, Draws::Level(resident.draw(run.indices.clone()))))
        });
        for (tree, part, surface, draws) in limbs.chain(levels) {
            let entry = library.get(tree.slot);
            let batches = if entry.is_leaf(part) { &mut meshes.leaves } else { &mut meshes.bark };
            batches.push(Batch {
                push: TreePart { tree: poses.draw_of(tree), part: entry.part_draw(part, 0) },
                textures: textures.own_set(gpu, sets, settings, entry, part)?,
                style: Style::new(surface, entry.is_closed(part), settings),
                draws,
            });
        }
        Ok(meshes)
    }

    pub fn draw_leaves(&self, recorder: &mut Recorder, geometry: &GeometryTables) -> Result<()> {
        recorder.count_later(COUNT_NEAR_TRIANGLES);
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
        batch.style.draw(recorder, &MESHES, |recorder| match batch.draws {
            Draws::Level(draw) => recorder.triangles(draw),
            Draws::Limbs(draws) => recorder.device_draws(draws),
        })
    })
}
