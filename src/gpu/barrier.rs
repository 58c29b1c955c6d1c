//! The one table from a use of memory to its stages, accesses and image layout.

use ash::vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    /// The contents do not matter, but all earlier commands must be done with the memory.
    Nothing,
    TransferRead,
    TransferWrite,
    /// Vertices, indices and indirect commands.
    VertexInput,
    /// Buffers read by any shader.
    ShaderRead,
    ComputeWrite,
    Sampled,
    ColorTarget,
    DepthTarget,
    HostRead,
    /// Whatever the host does next, in the layout that it asks for.
    Host(Layout),
}

impl Use {
    pub(super) fn describe(self) -> (Stage, Access, Layout) {
        let shaders = Stage::PRE_RASTERIZATION_SHADERS | Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER;
        match self {
            Self::Nothing => (Stage::ALL_COMMANDS, Access::MEMORY_WRITE, Layout::UNDEFINED),
            Self::TransferRead => (Stage::ALL_TRANSFER, Access::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL),
            Self::TransferWrite => (Stage::ALL_TRANSFER, Access::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            Self::VertexInput => (
                Stage::VERTEX_INPUT | Stage::DRAW_INDIRECT,
                Access::VERTEX_ATTRIBUTE_READ | Access::INDEX_READ | Access::INDIRECT_COMMAND_READ,
                Layout::UNDEFINED,
            ),
            Self::ShaderRead => (shaders, Access::SHADER_READ | Access::UNIFORM_READ, Layout::UNDEFINED),
            Self::ComputeWrite => (Stage::COMPUTE_SHADER, Access::SHADER_WRITE | Access::SHADER_READ, Layout::GENERAL),
            Self::Sampled => (shaders, Access::SHADER_READ, Layout::SHADER_READ_ONLY_OPTIMAL),
            Self::ColorTarget => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                Layout::COLOR_ATTACHMENT_OPTIMAL,
            ),
            Self::DepthTarget => (
                Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
                Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
                Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            ),
            Self::HostRead => (Stage::HOST, Access::HOST_READ, Layout::UNDEFINED),
            Self::Host(layout) => (Stage::ALL_COMMANDS, Access::MEMORY_READ | Access::MEMORY_WRITE, layout),
        }
    }
}
