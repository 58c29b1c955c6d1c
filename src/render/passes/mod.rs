//! Records draws. Each pass is made ready outside the rendering scope, lists its pipelines, and draws inside the scope.

pub(super) mod floor;
pub(super) mod ground;
pub(super) mod limbs;
pub(super) mod middle;
pub(super) mod near;
pub(super) mod props;
pub(super) mod sky;
pub(super) mod sprites;
pub(super) mod stems;

use super::api::Settings;
use super::pipeline::{Blending, Depth, PipelineDesc, Program, Recorder, Scope, shaders};
use super::visibility::Surface;
use crate::error::Result;
use crate::gpu::VertexStream;
use crate::layout::ShaderFeatures as Feature;
use ash::vk;

/// The features of every kind of material that a mesh can have.
const MESH_MATERIALS: [Feature; 3] = [Feature::empty(), Feature::CUT_OUT, Feature::LEAF.union(Feature::CUT_OUT)];
const STEM_MATERIALS: [Feature; 1] = [Feature::empty()];

/// A program that draws bark or leaves as triangles.
const fn tree_program(
    name: &'static str,
    vertex: &'static shaders::Shader,
    streams: &'static [VertexStream],
) -> Program {
    Program {
        name,
        vertex,
        fragment: &shaders::PASSES_TREE_FRAG,
        streams,
        topology: vk::PrimitiveTopology::TRIANGLE_LIST,
        depth: Depth::Write,
        blending: Blending::Opaque,
        features: Feature::CLOUDS.union(Feature::GLOW).union(Feature::SOFT_SHADOWS).union(Feature::STAND).complement(),
    }
}

/// The features of the draws of one surface.
#[derive(Clone, Copy)]
struct Style {
    surface: Feature,
    fins: Option<Feature>,
    closed: bool,
}

impl Style {
    fn new(surface: Surface, closed: bool, settings: &Settings) -> Self {
        Self { surface: surface.features(settings), fins: surface.fin_features(settings), closed }
    }

    /// Calls `draw` with `program` bound for the surface, and once more for its fins if it has any.
    fn draw(
        self,
        recorder: &mut Recorder,
        program: &'static Program,
        mut draw: impl FnMut(&mut Recorder),
    ) -> Result<()> {
        if recorder.program(program, self.surface)? {
            recorder.closed_surface(self.closed);
            draw(recorder);
        }
        if let Some(fins) = self.fins.filter(|_| recorder.scope.uses(Feature::FIN))
            && recorder.program(program, fins)?
        {
            recorder.counts().fin_draws += 1;
            recorder.closed_surface(false);
            draw(recorder);
        }
        Ok(())
    }
}

/// The pipelines with which `program` draws `surfaces`, fins included.
fn surface_pipelines(
    scope: &Scope,
    program: &'static Program,
    surfaces: &[Surface],
    settings: &Settings,
) -> Vec<PipelineDesc> {
    let fins =
        surfaces.iter().filter_map(|surface| surface.fin_features(settings)).filter(|_| scope.uses(Feature::FIN));
    let features = surfaces.iter().map(|surface| surface.features(settings)).chain(fins);
    features.map(|features| scope.pipeline(program, features)).collect()
}
