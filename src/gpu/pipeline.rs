//! Shaders, pipeline layouts and pipelines.

use super::{Checked, Gpu, Object};
use crate::error::{Error, Result};
use ash::vk;

/// The least that every device offers.
const PUSH_BYTES: u32 = 128;

/// One vertex buffer: its attributes lie one after another, and take locations from `location` on.
#[derive(Clone, Copy)]
pub(crate) struct VertexStream {
    pub per_instance: bool,
    pub stride: usize,
    pub location: u32,
    pub formats: &'static [vk::Format],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blend {
    Replace,
    Add,
    /// Alpha is coverage; the target's alpha is left as it is.
    AlphaToCoverage,
    Over,
}

pub(crate) struct GraphicsDesc<'a> {
    pub layout: vk::PipelineLayout,
    pub stages: &'a [(vk::ShaderStageFlags, vk::ShaderModule)],
    /// Specialization constants 0, 1, 2…
    pub constants: &'a [u32],
    pub streams: &'a [VertexStream],
    pub topology: vk::PrimitiveTopology,
    pub cull_back: bool,
    pub depth_write: bool,
    pub blend: Blend,
    pub color_formats: &'a [vk::Format],
    /// How many of the colour attachments are written.
    pub colors_written: usize,
    /// `UNDEFINED` for none.
    pub depth_format: vk::Format,
    pub stencil_format: vk::Format,
    pub samples: u32,
    /// Null for dynamic rendering.
    pub render_pass: (vk::RenderPass, u32),
}

fn bytes_of(format: vk::Format) -> u32 {
    match format {
        vk::Format::R16_UINT => 2,
        vk::Format::R8G8B8A8_SNORM | vk::Format::R8G8B8A8_UNORM => 4,
        vk::Format::R16G16B16A16_SFLOAT | vk::Format::R32G32_SFLOAT => 8,
        _ => 16,
    }
}

impl Gpu {
    pub fn shader(&mut self, name: &str, spirv: &[u8]) -> Result<vk::ShaderModule> {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(spirv);
        // SAFETY: the code comes from the shader compiler.
        let module =
            unsafe { self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None) };
        Ok(self.adopt(module.during("vkCreateShaderModule", name)?, Object::Shader, name))
    }

    pub fn pipeline_layout(&mut self, name: &str, sets: &[vk::DescriptorSetLayout]) -> Result<vk::PipelineLayout> {
        let push = [vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::ALL, offset: 0, size: PUSH_BYTES }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&push);
        // SAFETY: the set layouts are live, and within the least limits of Vulkan.
        let layout =
            unsafe { self.device.create_pipeline_layout(&info, None) }.during("vkCreatePipelineLayout", name)?;
        Ok(self.adopt(layout, Object::PipelineLayout, name))
    }

    fn adopt_pipeline(
        &mut self,
        name: &str,
        made: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
    ) -> Result<vk::Pipeline> {
        let made = made.map_err(|(_, result)| Error::Vulkan {
            call: "vkCreatePipelines",
            object: name.into(),
            code: result.as_raw(),
        })?;
        Ok(self.adopt(made[0], Object::Pipeline, name))
    }

    pub fn compute_pipeline(
        &mut self,
        name: &str,
        layout: vk::PipelineLayout,
        module: vk::ShaderModule,
    ) -> Result<vk::Pipeline> {
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(module)
            .name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        // SAFETY: callers pass the layout that the shader was written for.
        let made = unsafe { self.device.create_compute_pipelines(self.pipeline_cache, &[info], None) };
        self.adopt_pipeline(name, made)
    }

    pub fn graphics_pipeline(&mut self, name: &str, desc: &GraphicsDesc) -> Result<vk::Pipeline> {
        use vk::{BlendFactor, ColorComponentFlags as Channels, DynamicState};
        let entry = |constant_id: u32| vk::SpecializationMapEntry { constant_id, offset: 4 * constant_id, size: 4 };
        let entries: Vec<_> = (0..desc.constants.len() as u32).map(entry).collect();
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(desc.constants));
        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main").specialization_info(&constants);
        let stages: Vec<_> = desc.stages.iter().map(|&(kind, module)| stage.stage(kind).module(module)).collect();

        let (mut bindings, mut attributes) = (Vec::new(), Vec::new());
        for (stream, binding) in desc.streams.iter().zip(0..) {
            let input_rate =
                if stream.per_instance { vk::VertexInputRate::INSTANCE } else { vk::VertexInputRate::VERTEX };
            bindings.push(vk::VertexInputBindingDescription { binding, stride: stream.stride as u32, input_rate });
            let mut offset = 0;
            for (&format, location) in stream.formats.iter().zip(stream.location..) {
                attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
                offset += bytes_of(format);
            }
        }
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(desc.topology);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let culled = if desc.cull_back { vk::CullModeFlags::BACK } else { vk::CullModeFlags::NONE };
        let raster = vk::PipelineRasterizationStateCreateInfo::default().cull_mode(culled).line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(desc.samples))
            .alpha_to_coverage_enable(desc.blend == Blend::AlphaToCoverage);
        let tested = desc.depth_format != vk::Format::UNDEFINED;
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(tested)
            .depth_write_enable(tested && desc.depth_write);
        let adds = desc.blend == Blend::Add;
        let written = vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(if desc.blend == Blend::AlphaToCoverage {
                Channels::R | Channels::G | Channels::B
            } else {
                Channels::RGBA
            })
            .blend_enable(matches!(desc.blend, Blend::Over | Blend::Add))
            .src_color_blend_factor(if adds { BlendFactor::ONE } else { BlendFactor::SRC_ALPHA })
            .dst_color_blend_factor(if adds { BlendFactor::ONE } else { BlendFactor::ONE_MINUS_SRC_ALPHA })
            .src_alpha_blend_factor(BlendFactor::ONE)
            .dst_alpha_blend_factor(BlendFactor::ONE_MINUS_SRC_ALPHA);
        let target = |index: usize| if index < desc.colors_written { written } else { Default::default() };
        let targets: Vec<_> = (0..desc.color_formats.len()).map(target).collect();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&targets);
        let dynamic =
            [DynamicState::VIEWPORT, DynamicState::SCISSOR, DynamicState::DEPTH_COMPARE_OP, DynamicState::FRONT_FACE];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(desc.color_formats)
            .depth_attachment_format(desc.depth_format)
            .stencil_attachment_format(desc.stencil_format);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(desc.layout)
            .render_pass(desc.render_pass.0)
            .subpass(desc.render_pass.1);
        let info = if desc.render_pass.0 == vk::RenderPass::null() { info.push_next(&mut rendering) } else { info };
        // SAFETY: every pointer in `info` outlives the call, and callers have checked formats and features.
        let made = unsafe { self.device.create_graphics_pipelines(self.pipeline_cache, &[info], None) };
        self.adopt_pipeline(name, made)
    }
}
