//! A program: shaders, what feeds them, and their fixed state.

use super::shaders::{self, Shader};
use crate::gpu::VertexStream;
use crate::layout::{ShaderFeatures, TreePart};
use ash::vk::PrimitiveTopology as Topology;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    Write,
    TestOnly,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Blending {
    /// Cut-outs are alpha-tested, or use alpha-to-coverage.
    Opaque,
    /// Colour and coverage go over what is there; other outputs are dithered.
    Over,
    Add,
}

pub struct Program {
    /// In words, for debuggers. No two programs share one.
    pub name: &'static str,
    pub vertex: &'static Shader,
    pub fragment: &'static Shader,
    pub streams: &'static [VertexStream],
    pub topology: Topology,
    pub depth: Depth,
    pub blending: Blending,
    /// The features that its shaders test; others make no new pipeline.
    pub features: ShaderFeatures,
}

impl Program {
    /// One triangle over the whole picture, at the far plane.
    pub const fn screen(name: &'static str, fragment: &'static Shader, features: ShaderFeatures) -> Self {
        Self {
            name,
            vertex: &shaders::PIPELINE_SCREEN_VERT,
            fragment,
            streams: &[],
            topology: Topology::TRIANGLE_LIST,
            depth: Depth::TestOnly,
            blending: Blending::Opaque,
            features,
        }
    }
}

impl TreePart {
    /// Where `shaders/passes/tree_attributes.glsl` reads it.
    pub(crate) const ATTRIBUTES: VertexStream = VertexStream::per_instance::<Self>(8);
}
