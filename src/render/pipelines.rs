//! Every program, and its pipelines. Each is specialized for one use and made when first needed.

use super::config::Attachments;
use crate::error::{Error, Result};
use crate::gpu::{Blend, Gpu, GraphicsDesc, VertexStream};
use crate::layout::*;
use crate::lod::MeshVertex;
use ash::vk::{self, Format, PrimitiveTopology as Topology, ShaderStageFlags as Stage};
use std::collections::HashMap;

/// Each shader's file name and SPIR-V.
pub(super) const SHADERS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

const VEC4: Format = Format::R32G32B32A32_SFLOAT;
const UVEC4: Format = Format::R32G32B32A32_UINT;
const VEC2: Format = Format::R32G32_SFLOAT;
const HALF4: Format = Format::R16G16B16A16_SFLOAT;
const SNORM4: Format = Format::R8G8B8A8_SNORM;

pub(super) const fn per_vertex<T>(formats: &'static [Format]) -> VertexStream {
    VertexStream { per_instance: false, stride: size_of::<T>(), location: 0, formats }
}

pub(super) const fn per_instance<T>(location: u32, formats: &'static [Format]) -> VertexStream {
    VertexStream { per_instance: true, stride: size_of::<T>(), location, formats }
}

pub(super) const GRID: VertexStream = per_vertex::<GridVertex>(&[VEC4; 4]);
pub(super) const TREES: VertexStream = per_instance::<TreeDraw>(8, &[VEC4, VEC4, VEC4, VEC4, VEC4, VEC4, VEC4, UVEC4]);
pub(super) const POSES: VertexStream = per_instance::<SpanPose>(4, &[VEC4, VEC4, VEC4, VEC4, UVEC4]);
pub(super) const LOOKS: VertexStream = per_instance::<SpanLook>(9, &[UVEC4, VEC4, UVEC4]);
const MESH: VertexStream =
    per_vertex::<MeshVertex>(&[UVEC4, HALF4, HALF4, HALF4, VEC2, SNORM4, Format::R8G8B8A8_UNORM, SNORM4]);

/// Shaders and what feeds them.
pub(super) struct Program {
    pub name: &'static str,
    pub vertex: &'static str,
    pub fragment: &'static str,
    pub streams: &'static [VertexStream],
    pub topology: Topology,
}

impl Program {
    pub const fn tree(name: &'static str, vertex: &'static str, streams: &'static [VertexStream]) -> Self {
        Self { name, vertex, fragment: "tree.frag", streams, topology: Topology::TRIANGLE_LIST }
    }

    const fn screen(name: &'static str, fragment: &'static str) -> Self {
        Self { name, vertex: "screen.vert", fragment, streams: &[], topology: Topology::TRIANGLE_LIST }
    }
}

pub(super) const NEAR_TUBES: Program = Program::tree("near.stems", "tube_instanced.vert", &[GRID, POSES, LOOKS]);
pub(super) const NEAR_MESH: Program = Program::tree("near.mesh", "mesh_near.vert", &[MESH]);
pub(super) const MIDDLE_TUBES: Program = Program::tree("middle.stems", "tube_pulled.vert", &[TREES]);
pub(super) const MIDDLE_MESH: Program = Program::tree("middle.mesh", "mesh_middle.vert", &[TREES, MESH]);
pub(super) const FAR_POINTS: Program = Program {
    name: "far.points",
    vertex: "sprite_point.vert",
    fragment: "sprite.frag",
    streams: &[per_vertex::<TreeRecord>(&[UVEC4; 2]), per_instance::<CellDraw>(2, &[VEC4])],
    topology: Topology::POINT_LIST,
};
pub(super) const FAR_QUADS: Program = Program {
    name: "far.quads",
    vertex: "sprite_quad.vert",
    streams: &[per_instance::<u16>(0, &[Format::R16_UINT])],
    topology: Topology::TRIANGLE_STRIP,
    ..FAR_POINTS
};
pub(super) const GROUND: Program = Program {
    fragment: "ground.frag",
    ..Program::tree("ground", "ground.vert", &[per_instance::<PatchDraw>(0, &[VEC4, Format::R32G32B32A32_SINT])])
};
pub(super) const CANOPY: Program = Program {
    name: "canopy",
    vertex: "canopy.vert",
    fragment: "canopy.frag",
    streams: &[per_instance::<TreeRecord>(0, &[UVEC4; 2])],
    topology: Topology::TRIANGLE_STRIP,
};
pub(super) const CANOPY_EDITS: Program = Program {
    name: "canopy.edits",
    vertex: "canopy_edit.vert",
    streams: &[per_instance::<TreeRecord>(0, &[UVEC4; 2]), per_instance::<CellDraw>(2, &[VEC4])],
    ..CANOPY
};
pub(super) const SKY: Program = Program::screen("sky", "sky.frag");
pub(super) const POST: Program = Program::screen("post", "post.frag");
pub(super) const POST_MULTISAMPLED: Program = Program::screen("post.multisampled", "post_multisampled.frag");
pub(super) const BLUR: Program = Program::screen("blur", "blur.frag");

/// What a pipeline is specialized for, besides its program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Variation {
    /// From [`Pipelines::target`].
    pub target: usize,
    pub output: u32,
    pub features: u32,
    /// The samples of the image that a post pass reads.
    pub source_samples: u32,
}

impl Variation {
    pub fn plain(target: usize) -> Self {
        Self { target, output: OUTPUT_COLOR, features: 0, source_samples: 1 }
    }
}

#[derive(Default)]
pub(super) struct Pipelines {
    targets: Vec<Attachments>,
    shaders: HashMap<String, vk::ShaderModule>,
    graphics: HashMap<(&'static str, Variation), vk::Pipeline>,
    compute: HashMap<&'static str, vk::Pipeline>,
}

impl Pipelines {
    /// A number that stands for `attachments`, if they have been seen.
    pub fn known_target(&self, attachments: &Attachments) -> Option<usize> {
        self.targets.iter().position(|known| known == attachments)
    }

    pub fn target(&mut self, attachments: &Attachments) -> usize {
        self.known_target(attachments).unwrap_or_else(|| {
            self.targets.push(attachments.clone());
            self.targets.len() - 1
        })
    }

    /// `targets` picks among the builds of a shader that writes a surface.
    fn shader(&mut self, gpu: &mut Gpu, file: &str, targets: usize) -> Result<vk::ShaderModule> {
        let found = [format!("{file}.{targets}"), file.into()]
            .into_iter()
            .find_map(|name| SHADERS.iter().find(|it| it.0 == name));
        let (name, spirv) = found.ok_or_else(|| Error::Misuse(format!("there is no shader {file}")))?;
        if !self.shaders.contains_key(*name) {
            self.shaders.insert(name.to_string(), gpu.shader(name, spirv)?);
        }
        Ok(self.shaders[*name])
    }

    pub fn compute(&mut self, gpu: &mut Gpu, layout: vk::PipelineLayout, file: &'static str) -> Result<vk::Pipeline> {
        if !self.compute.contains_key(file) {
            let module = self.shader(gpu, file, 0)?;
            self.compute.insert(file, gpu.compute_pipeline(file, layout, module)?);
        }
        Ok(self.compute[file])
    }

    pub fn graphics(
        &mut self,
        gpu: &mut Gpu,
        layout: vk::PipelineLayout,
        program: &Program,
        variation: Variation,
    ) -> Result<vk::Pipeline> {
        if let Some(pipeline) = self.graphics.get(&(program.name, variation)) {
            return Ok(*pipeline);
        }
        let (Variation { output, features, .. }, target) = (variation, self.targets[variation.target].clone());
        let has = |feature: u32| features & feature != 0;
        let depth_alone = [OUTPUT_DEPTH, OUTPUT_CASTER].contains(&output);
        let colors_written = if depth_alone {
            0
        } else if output == OUTPUT_GBUFFER {
            target.color_formats.len().min(3)
        } else {
            1
        };
        let sprite = program.fragment == FAR_POINTS.fragment;
        let blend = match () {
            () if program.fragment == CANOPY.fragment => Blend::Add,
            () if sprite && [OUTPUT_COLOR, OUTPUT_MASK].contains(&output) => Blend::Over,
            () if has(MULTISAMPLED) && has(CUT_OUT | FIN) => Blend::AlphaToCoverage,
            () => Blend::Replace,
        };
        // Alpha-to-coverage reads the first output even where no attachment takes it.
        let outputs = colors_written.max(usize::from(blend == Blend::AlphaToCoverage));

        let mut stages = vec![(Stage::VERTEX, self.shader(gpu, program.vertex, 0)?)];
        if has(FIN) {
            stages.push((Stage::GEOMETRY, self.shader(gpu, "fin.geom", 0)?));
        }
        if !depth_alone || sprite || has(CUT_OUT | FIN | FADING) {
            stages.push((Stage::FRAGMENT, self.shader(gpu, program.fragment, outputs)?));
        }
        let desc = GraphicsDesc {
            layout,
            stages: &stages,
            constants: &[output, features, variation.source_samples],
            streams: program.streams,
            topology: program.topology,
            cull_back: has(CLOSED) && !has(FIN) && output != OUTPUT_PLANAR,
            depth_write: program.name != SKY.name && output != OUTPUT_PLANAR,
            blend,
            color_formats: &target.color_formats,
            colors_written,
            depth_format: target.depth_format,
            stencil_format: target.stencil_format,
            samples: target.samples,
            render_pass: (target.render_pass, target.subpass),
        };
        let pipeline =
            gpu.graphics_pipeline(&format!("{}[output {output}, features {features:#x}]", program.name), &desc)?;
        self.graphics.insert((program.name, variation), pipeline);
        Ok(pipeline)
    }
}
