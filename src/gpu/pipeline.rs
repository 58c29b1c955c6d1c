//! Pipeline layouts, and pipelines made from plain descriptions.

use super::{Checked, Gpu, Names, Object};
use crate::error::Result;
use ash::vk::{self, BlendFactor, ColorComponentFlags as Channels, DynamicState};

/// The least that every device offers.
const PUSH_BYTES: u32 = 128;
const ATTRIBUTE_BYTES: usize = 16;

/// One vertex buffer. Shaders read it as raw texels, one attribute each, from `location` on.
#[derive(Clone, Copy)]
pub(crate) struct VertexStream {
    pub per_instance: bool,
    pub location: u32,
    pub bytes: usize,
    pub stride: usize,
}

impl VertexStream {
    pub const fn per_vertex<T>(location: u32) -> Self {
        Self { per_instance: false, location, bytes: size_of::<T>(), stride: size_of::<T>() }
    }

    pub const fn per_instance<T>(location: u32) -> Self {
        Self { per_instance: true, ..Self::per_vertex::<T>(location) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blend {
    Replace,
    Add,
    /// Alpha is coverage; the target's alpha is left as it is.
    AlphaToCoverage,
    Over,
}

/// A shader's stage and SPIR-V.
pub(crate) type Stage = (vk::ShaderStageFlags, &'static [u8]);

/// The viewport, the scissor, the depth comparison, the front face and the cull mode are dynamic.
pub(crate) struct GraphicsDesc<'a> {
    pub layout: vk::PipelineLayout,
    pub stages: &'a [Stage],
    /// Specialization constants 0, 1, 2…
    pub constants: &'a [u32],
    pub streams: &'a [VertexStream],
    pub topology: vk::PrimitiveTopology,
    pub depth_write: bool,
    /// The value to write where the depth test passes, and the bits that take it.
    pub stencil: Option<(u8, u8)>,
    /// For dynamic rendering.
    pub view_mask: u32,
    pub blend: Blend,
    pub color_formats: &'a [vk::Format],
    /// How many of the colour attachments are written.
    pub colors_written: usize,
    /// `UNDEFINED` for none.
    pub depth_format: vk::Format,
    pub stencil_format: vk::Format,
    pub samples: u32,
    /// Null for dynamic rendering.
    pub render_pass: vk::RenderPass,
    pub subpass: u32,
}

impl Blend {
    fn state(self) -> vk::PipelineColorBlendAttachmentState {
        let state = vk::PipelineColorBlendAttachmentState::default().color_write_mask(Channels::RGBA);
        let blended = |source, target| {
            state
                .blend_enable(true)
                .src_color_blend_factor(source)
                .dst_color_blend_factor(target)
                .src_alpha_blend_factor(BlendFactor::ONE)
                .dst_alpha_blend_factor(target)
        };
        match self {
            Self::Replace => state,
            Self::AlphaToCoverage => state.color_write_mask(Channels::R | Channels::G | Channels::B),
            Self::Add => blended(BlendFactor::ONE, BlendFactor::ONE),
            Self::Over => blended(BlendFactor::SRC_ALPHA, BlendFactor::ONE_MINUS_SRC_ALPHA),
        }
    }
}

fn vertex_input(
    streams: &[VertexStream],
) -> (Vec<vk::VertexInputBindingDescription>, Vec<vk::VertexInputAttributeDescription>) {
    let mut bindings = Vec::new();
    let mut attributes = Vec::new();
    for (stream, binding) in streams.iter().zip(0..) {
        let input_rate = if stream.per_instance { vk::VertexInputRate::INSTANCE } else { vk::VertexInputRate::VERTEX };
        bindings.push(vk::VertexInputBindingDescription { binding, stride: stream.stride as u32, input_rate });
        for (offset, location) in (0..stream.bytes as u32).step_by(ATTRIBUTE_BYTES).zip(stream.location..) {
            let format = vk::Format::R32G32B32A32_UINT;
            attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
        }
    }
    (bindings, attributes)
}

/// Makes pipelines, on any thread. They are their receiver's to destroy.
pub(crate) struct Compiler {
    device: ash::Device,
    names: Names,
    cache: vk::PipelineCache,
}

impl Gpu {
    pub fn pipeline_layout(&mut self, name: &str, sets: &[vk::DescriptorSetLayout]) -> Result<vk::PipelineLayout> {
        let push = [vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::ALL, offset: 0, size: PUSH_BYTES }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&push);
        // SAFETY: the set layouts are live, and within the limits that `requirements` asks for.
        let layout = unsafe { self.device.create_pipeline_layout(&info, None) };
        Ok(self.adopt(layout.during("vkCreatePipelineLayout", name)?, Object::PipelineLayout, name))
    }

    pub fn compiler(&self, cache: vk::PipelineCache) -> Compiler {
        Compiler { device: self.device.clone(), names: self.names.clone(), cache }
    }
}

type Made = std::result::Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>;

impl Compiler {
    /// Calls `make` with `stages` as modules, which last no longer than that.
    fn compile(
        &self,
        name: &str,
        stages: &[Stage],
        constants: &[u32],
        make: impl FnOnce(&[vk::PipelineShaderStageCreateInfo]) -> Made,
    ) -> Result<vk::Pipeline> {
        let entry = |constant_id: u32| vk::SpecializationMapEntry { constant_id, offset: 4 * constant_id, size: 4 };
        let entries: Vec<_> = (0..constants.len() as u32).map(entry).collect();
        let constants = vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let mut infos = Vec::new();
        let modules_made = stages.iter().try_for_each(|&(stage, spirv)| {
            let words: Vec<u32> = bytemuck::pod_collect_to_vec(spirv);
            // SAFETY: the code comes from the shader compiler.
            let module =
                unsafe { self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None) };
            let info = vk::PipelineShaderStageCreateInfo::default().name(c"main").specialization_info(&constants);
            infos.push(info.stage(stage).module(module.during("vkCreateShaderModule", name)?));
            Ok(())
        });
        let made =
            modules_made.and_then(|()| make(&infos).map_err(|failure| failure.1).during("vkCreatePipelines", name));
        // SAFETY: a pipeline does not need its modules once it is made.
        infos.iter().for_each(|info| unsafe { self.device.destroy_shader_module(info.module, None) });
        made.map(|made| made[0]).inspect(|pipeline| self.names.give(*pipeline, name))
    }

    pub fn compute(
        &self,
        name: &str,
        layout: vk::PipelineLayout,
        spirv: &'static [u8],
        constants: &[u32],
    ) -> Result<vk::Pipeline> {
        self.compile(name, &[(vk::ShaderStageFlags::COMPUTE, spirv)], constants, |stages| {
            let info = vk::ComputePipelineCreateInfo::default().stage(stages[0]).layout(layout);
            // SAFETY: callers pass the layout that the shader was written for.
            unsafe { self.device.create_compute_pipelines(self.cache, &[info], None) }
        })
    }

    pub fn graphics(&self, name: &str, desc: &GraphicsDesc) -> Result<vk::Pipeline> {
        let (bindings, attributes) = vertex_input(desc.streams);
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(desc.topology);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(desc.samples))
            .alpha_to_coverage_enable(desc.blend == Blend::AlphaToCoverage);
        let tested = desc.depth_format != vk::Format::UNDEFINED;
        let (value, mask) = desc.stencil.unwrap_or_default();
        let stencil = vk::StencilOpState::default()
            .compare_op(vk::CompareOp::ALWAYS)
            .pass_op(vk::StencilOp::REPLACE)
            .reference(value.into())
            .write_mask(mask.into());
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .stencil_test_enable(desc.stencil.is_some())
            .front(stencil)
            .back(stencil)
            .depth_test_enable(tested)
            .depth_write_enable(tested && desc.depth_write);
        let target = |index: usize| if index < desc.colors_written { desc.blend.state() } else { Default::default() };
        let targets: Vec<_> = (0..desc.color_formats.len()).map(target).collect();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&targets);
        let dynamic = [
            DynamicState::VIEWPORT,
            DynamicState::SCISSOR,
            DynamicState::DEPTH_COMPARE_OP,
            DynamicState::FRONT_FACE,
            DynamicState::CULL_MODE,
        ];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic);
        self.compile(name, desc.stages, desc.constants, |stages| {
            let mut rendering = vk::PipelineRenderingCreateInfo::default()
                .view_mask(desc.view_mask)
                .color_attachment_formats(desc.color_formats)
                .depth_attachment_format(desc.depth_format)
                .stencil_attachment_format(desc.stencil_format);
            let info = vk::GraphicsPipelineCreateInfo::default()
                .stages(stages)
                .vertex_input_state(&input)
                .input_assembly_state(&assembly)
                .viewport_state(&viewport)
                .rasterization_state(&raster)
                .multisample_state(&multisample)
                .depth_stencil_state(&depth)
                .color_blend_state(&blend)
                .dynamic_state(&dynamic)
                .layout(desc.layout)
                .render_pass(desc.render_pass)
                .subpass(desc.subpass);
            let info = if desc.render_pass == vk::RenderPass::null() { info.push_next(&mut rendering) } else { info };
            // SAFETY: every pointer in `info` outlives the call, and callers have checked formats and features.
            unsafe { self.device.create_graphics_pipelines(self.cache, &[info], None) }
        })
    }

    /// # Safety
    /// `pipeline` came from this compiler, and the device is done with it.
    pub unsafe fn destroy(&self, pipeline: vk::Pipeline) {
        // SAFETY: the caller vouches for it.
        unsafe { self.device.destroy_pipeline(pipeline, None) };
    }
}
