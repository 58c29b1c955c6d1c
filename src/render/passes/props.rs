//! Props: one instanced draw for each material of each mesh that a view sees.

use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{PropDraw, PropVertex, SET_TEXTURES, ShaderFeatures as Feature};
use crate::prop::Prop;
use crate::render::api::Settings;
use crate::render::pipeline::{Blending, Depth, PipelineDesc, Program, Recorder, Scope, Sets, shaders};
use crate::render::scene::{PropMeshes, Props, StandingProp};
use crate::render::visibility::View;
use ash::vk;

static PROPS: Program = Program {
    name: "props",
    vertex: &shaders::PASSES_PROP_VERT,
    fragment: &shaders::PASSES_PROP_FRAG,
    streams: &[VertexStream::per_vertex::<PropVertex>(0), VertexStream::per_instance::<PropDraw>(2)],
    topology: vk::PrimitiveTopology::TRIANGLE_LIST,
    depth: Depth::Write,
    blending: Blending::Opaque,
    features: Feature::LIT.union(Feature::CUT_OUT).union(Feature::ALPHA_TO_COVERAGE).union(Feature::PHOTO),
};

fn features(cut_out: bool) -> Feature {
    if cut_out { Feature::CUT_OUT } else { Feature::empty() }
}

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    [false, true].map(|cut_out| scope.pipeline(&PROPS, features(cut_out))).into()
}

/// The instances of one mesh.
struct Batch {
    prop: Prop,
    vertices: vk::Buffer,
    indices: vk::Buffer,
    /// For each part.
    textures: Vec<vk::DescriptorSet>,
    instances: Streamed,
    count: u32,
}

pub struct PropPass(Vec<Batch>);

impl PropPass {
    /// Loads the meshes that `view` sees. `None` if there are none.
    pub fn new(
        gpu: &mut Gpu,
        sets: &Sets,
        meshes: &mut PropMeshes,
        props: &Props,
        view: &View,
        settings: &Settings,
    ) -> Result<Option<Self>> {
        let seen = |standing: &StandingProp| {
            let origin = (standing.origin - view.origin).as_vec3();
            view.touches_box(&standing.bounds.moved(origin)).then(|| standing.record(origin))
        };
        let mut batches = Vec::new();
        for alike in props.standing.chunk_by(|a, b| a.placed.prop.key() == b.placed.prop.key()) {
            let records: Vec<PropDraw> = alike.iter().filter_map(seen).collect();
            if records.is_empty() {
                continue;
            }
            let prop = alike[0].placed.prop.clone();
            let mesh = meshes.load(gpu, &prop)?;
            batches.push(Batch {
                prop,
                vertices: mesh.vertices.handle,
                indices: mesh.indices.handle,
                textures: mesh.sets(gpu, sets, settings)?,
                instances: gpu.stream(&records)?,
                count: records.len() as u32,
            });
        }
        Ok((!batches.is_empty()).then_some(Self(batches)))
    }

    /// Solid parts come first, which binds each pipeline once.
    pub fn draw(&self, recorder: &mut Recorder) -> Result<()> {
        recorder.closed_surface(false);
        for (cut_out, batch) in [false, true].into_iter().flat_map(|it| self.0.iter().map(move |batch| (it, batch))) {
            let parts = batch.prop.0.parts.iter().zip(&batch.textures);
            for (part, textures) in parts.filter(|(part, _)| part.cut_out == cut_out) {
                if recorder.program(&PROPS, features(cut_out))? {
                    recorder.bind_set(SET_TEXTURES, *textures, &[]);
                    recorder.cmd.bind_vertices(0, batch.vertices, 0);
                    recorder.cmd.bind_streamed(1, batch.instances);
                    recorder.cmd.bind_indices(batch.indices, vk::IndexType::UINT32);
                    recorder.triangles(Draw { instances: batch.count, ..Draw::of(part.indices.clone()) });
                }
            }
        }
        Ok(())
    }
}
