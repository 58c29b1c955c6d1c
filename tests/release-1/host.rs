//! An engine of its own, with only ash and sylva: it draws a wall among the trees, with one shadow map for both.
//!
//!     cargo run --release --example host -- out.ppm [no-wall] [no-trees]
#![allow(unsafe_op_in_unsafe_fn, clippy::undocumented_unsafe_blocks, reason = "it is all Vulkan calls")]

use ash::vk::{self, Format, ImageLayout as Layout, ImageUsageFlags as Usage};
use sylva::glam::{DMat4, DVec3, Mat4, camera::rh::proj::vulkan};
use sylva::io::TreeSource;
use sylva::{Age, Attachments, Camera, Config, FrameDesc, Lighting, Model, Pass, Placement, Renderer, Season};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The side of the picture, and of the shadow map.
const SIDE: u32 = 512;
const EXTENT: vk::Extent2D = vk::Extent2D { width: SIDE, height: SIDE };
const COLOR: Format = Format::R8G8B8A8_SRGB;
const DEPTH: Format = Format::D32_SFLOAT;
const SHADERS: [&[u8]; 2] = [
    include_bytes!(concat!(env!("OUT_DIR"), "/wall.vert.spv")),
    include_bytes!(concat!(env!("OUT_DIR"), "/wall.frag.spv")),
];

struct Engine {
    device: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
    /// What to do at the end, last first.
    cleanup: Vec<Cleanup>,
}

type Cleanup = Box<dyn FnOnce(&ash::Device)>;

#[derive(Clone, Copy)]
struct Image(vk::Image, vk::ImageView, vk::ImageSubresourceRange);

impl Engine {
    fn own<T: Copy + 'static>(
        &mut self,
        it: T,
        destroy: unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks>),
    ) -> T {
        self.cleanup.push(Box::new(move |device| unsafe { destroy(device, it, None) }));
        it
    }

    unsafe fn allocate(
        &mut self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> Result<vk::DeviceMemory> {
        let fits = |at: &u32| {
            needs.memory_type_bits >> at & 1 == 1
                && self.memory.memory_types[*at as usize].property_flags.contains(flags)
        };
        let kind = (0..self.memory.memory_type_count).find(fits).ok_or("no such memory")?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind);
        Ok(self.own(self.device.allocate_memory(&info, None)?, ash::Device::free_memory))
    }

    unsafe fn image(&mut self, format: Format, usage: Usage) -> Result<Image> {
        let info = vk::ImageCreateInfo { format, usage, mip_levels: 1, array_layers: 1, ..Default::default() };
        let info = info.image_type(vk::ImageType::TYPE_2D).extent(EXTENT.into()).samples(vk::SampleCountFlags::TYPE_1);
        let image = self.own(self.device.create_image(&info, None)?, ash::Device::destroy_image);
        let memory = self.allocate(self.device.get_image_memory_requirements(image), Default::default())?;
        self.device.bind_image_memory(image, memory, 0)?;
        let aspect_mask = if format == DEPTH { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR };
        let range = vk::ImageSubresourceRange { aspect_mask, level_count: 1, layer_count: 1, ..Default::default() };
        let info = vk::ImageViewCreateInfo { image, format, subresource_range: range, ..Default::default() };
        let view = self.device.create_image_view(&info.view_type(vk::ImageViewType::TYPE_2D_ARRAY), None)?;
        Ok(Image(image, self.own(view, ash::Device::destroy_image_view), range))
    }

    /// With no colour format, it writes depth alone.
    unsafe fn pipeline(&mut self, layout: vk::PipelineLayout, colors: &[Format]) -> Result<vk::Pipeline> {
        let mut stages = Vec::new();
        for (code, stage) in SHADERS.iter().zip([vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT]) {
            let code = ash::util::read_spv(&mut std::io::Cursor::new(code))?;
            let module = self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)?;
            let module = self.own(module, ash::Device::destroy_shader_module);
            stages.push(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"));
        }
        let viewports = [vk::Viewport::default().width(SIDE as f32).height(SIDE as f32).max_depth(1.0)];
        let (scissors, input) = ([EXTENT.into()], Default::default());
        let blends = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true).depth_write_enable(true);
        let depth = depth.depth_compare_op(vk::CompareOp::LESS);
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends[..colors.len()]);
        let mut formats =
            vk::PipelineRenderingCreateInfo::default().color_attachment_formats(colors).depth_attachment_format(DEPTH);
        let info = vk::GraphicsPipelineCreateInfo::default().stages(&stages[..1 + colors.len()]).layout(layout);
        let info = info.vertex_input_state(&input).input_assembly_state(&assembly).viewport_state(&viewport);
        let info = info.rasterization_state(&raster).multisample_state(&samples).depth_stencil_state(&depth);
        let info = info.color_blend_state(&blend).push_next(&mut formats);
        let made =
            self.device.create_graphics_pipelines(Default::default(), &[info], None).map_err(|failed| failed.1)?;
        Ok(self.own(made[0], ash::Device::destroy_pipeline))
    }

    /// A layout with two matrices in push constants, and the set through which shaders read the shadow map.
    unsafe fn bindings(&mut self, image_view: vk::ImageView) -> Result<(vk::PipelineLayout, vk::DescriptorSet)> {
        let (device, ty) = (self.device.clone(), vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
        let info = vk::SamplerCreateInfo::default().compare_enable(true).compare_op(vk::CompareOp::LESS_OR_EQUAL);
        let sampler = self.own(device.create_sampler(&info, None)?, ash::Device::destroy_sampler);
        let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(1);
        let bindings = [binding.stage_flags(vk::ShaderStageFlags::FRAGMENT)];
        let sets = device
            .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)?;
        let sets = [self.own(sets, ash::Device::destroy_descriptor_set_layout)];
        let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 1 }];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = self.own(device.create_descriptor_pool(&info, None)?, ash::Device::destroy_descriptor_pool);
        let set = device.allocate_descriptor_sets(
            &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&sets),
        )?[0];
        let images = [vk::DescriptorImageInfo { sampler, image_view, image_layout: Layout::SHADER_READ_ONLY_OPTIMAL }];
        let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).image_info(&images);
        device.update_descriptor_sets(&[write], &[]);
        let push = [vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::VERTEX, offset: 0, size: 128 }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&push);
        Ok((self.own(device.create_pipeline_layout(&info, None)?, ash::Device::destroy_pipeline_layout), set))
    }

    unsafe fn transition(&self, cmd: vk::CommandBuffer, Image(image, _, range): Image, from: Layout, to: Layout) {
        let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
        let access = vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE;
        let it = vk::ImageMemoryBarrier2::default().image(image).subresource_range(range).old_layout(from);
        let it = it.new_layout(to).src_stage_mask(stage).src_access_mask(access).dst_stage_mask(stage);
        let barriers = [it.dst_access_mask(access)];
        self.device.cmd_pipeline_barrier2(cmd, &vk::DependencyInfo::default().image_memory_barriers(&barriers));
    }

    unsafe fn begin_scope(&self, cmd: vk::CommandBuffer, color: Option<Image>, depth: Image) {
        let cleared = |image: Image, float32| {
            self.transition(cmd, image, Layout::UNDEFINED, Layout::ATTACHMENT_OPTIMAL);
            let it = vk::RenderingAttachmentInfo::default().image_view(image.1).load_op(vk::AttachmentLoadOp::CLEAR);
            it.image_layout(Layout::ATTACHMENT_OPTIMAL)
                .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32 } })
        };
        let (color, depth) = (color.map(|image| cleared(image, [0.3, 0.45, 0.8, 1.0])), cleared(depth, [1.0; 4]));
        let info = vk::RenderingInfo::default().render_area(EXTENT.into()).layer_count(1).depth_attachment(&depth);
        self.device.cmd_begin_rendering(cmd, &info.color_attachments(color.as_slice()));
    }
}

/// Records one frame, and returns the image that it is drawn to.
unsafe fn record(engine: &mut Engine, trees: &mut Renderer, cmd: vk::CommandBuffer, wall: bool) -> Result<Image> {
    let color = engine.image(COLOR, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC)?;
    let depth = engine.image(DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT)?;
    let shadow = engine.image(DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED)?;
    let (layout, set) = engine.bindings(shadow.1)?;

    let mut frame = FrameDesc::default();
    (frame.lighting, frame.settings.ground, frame.settings.sky) = (Lighting::daylight(150.0, 25.0), false, false);
    let sun = frame.lighting.sun_direction.as_dvec3();
    let light = Camera::look_at(sun * 70.0, DVec3::ZERO, vulkan::orthographic(-45.0, 45.0, -45.0, 45.0, 0.0, 140.0));
    let camera =
        Camera::look_at(DVec3::new(-6.0, 11.0, 36.0), DVec3::Y * 7.0, vulkan::perspective(0.9, 1.0, 0.5, 200.0));
    let matrix =
        |it: &Camera| it.projection * Mat4::from_rotation_translation(it.orientation, it.eye.as_vec3()).inverse();
    let light_from_world: DMat4 = matrix(&light).as_dmat4();
    frame.lighting.shadow_map = Some(sylva::ShadowMap::new(shadow.1, light_from_world, SIDE));

    let mut desc = sylva::ViewDesc::new(SIDE, SIDE);
    let camera_view = trees.create_view(&desc)?;
    desc.light = true;
    let light_view = trees.create_view(&desc)?;
    trees.begin_frame(cmd, &frame)?;
    trees.prepare(cmd, camera_view, &camera)?;
    trees.prepare(cmd, light_view, &light)?;

    let scopes =
        [(light_view, &light, Pass::Depth, None, shadow), (camera_view, &camera, Pass::Color, Some(color), depth)];
    for (view, from, pass, color, depth) in scopes {
        let formats = Vec::from_iter(color.map(|_| COLOR));
        let (pipeline, device, point) =
            (engine.pipeline(layout, &formats)?, &engine.device, vk::PipelineBindPoint::GRAPHICS);
        engine.begin_scope(cmd, color, depth);
        device.cmd_bind_pipeline(cmd, point, pipeline);
        device.cmd_bind_descriptor_sets(cmd, point, layout, 0, &[set], &[]);
        let push: Vec<u8> =
            [from, &light].iter().flat_map(|it| matrix(it).to_cols_array()).flat_map(f32::to_ne_bytes).collect();
        device.cmd_push_constants(cmd, layout, vk::ShaderStageFlags::VERTEX, 0, &push);
        device.cmd_draw(cmd, if wall { 12 } else { 6 }, 1, 0, 0);
        trees.draw(cmd, view, pass, &Attachments::new(&formats, DEPTH))?;
        device.cmd_end_rendering(cmd);
        let next = color.map_or(Layout::SHADER_READ_ONLY_OPTIMAL, |_| Layout::TRANSFER_SRC_OPTIMAL);
        engine.transition(cmd, color.unwrap_or(depth), Layout::ATTACHMENT_OPTIMAL, next);
    }
    Ok(color)
}

unsafe fn run(output: &str, wall: bool, planted: bool) -> Result<()> {
    let (entry, application) = (ash::Entry::load()?, vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3));
    let instance = entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
    let physical = *instance.enumerate_physical_devices()?.first().ok_or("no device")?;
    let families = instance.get_physical_device_queue_family_properties(physical);
    let able = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    let family = families.iter().position(|it| it.queue_flags.contains(able)).ok_or("no queue")? as u32;

    let needs = sylva::requirements(&instance, physical)?;
    let (features, mut features13) = (needs.features(), needs.features13());
    let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_features(&features);
    let device = instance.create_device(physical, &info.push_next(&mut features13), None)?;
    let memory = instance.get_physical_device_memory_properties(physical);
    let mut engine = Engine { device: device.clone(), memory, cleanup: Vec::new() };

    let mut trees = Renderer::new(&instance, physical, &device, &Config::new(needs.optional))?;
    let plant = TreeSource::new("maple").load(1, Age::new(0.55)?, &mut Vec::new())?;
    let maple = trees.add_species(&Model::new(&plant, Season::SUMMER)?)?;
    for (x, z) in [(-5.5, -1.0), (6.0, 13.0)].into_iter().filter(|_| planted) {
        trees.add_tree(maple, &Placement::at(x, z))?;
    }

    let pool = device.create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(family), None)?;
    let info =
        vk::CommandBufferAllocateInfo::default().command_pool(engine.own(pool, ash::Device::destroy_command_pool));
    let cmd = device.allocate_command_buffers(&info.command_buffer_count(1))?[0];
    device.begin_command_buffer(cmd, &Default::default())?;
    let (color, size) = (record(&mut engine, &mut trees, cmd, wall)?, u64::from(4 * SIDE * SIDE));

    let info = vk::BufferCreateInfo::default().size(size).usage(vk::BufferUsageFlags::TRANSFER_DST);
    let buffer = engine.own(device.create_buffer(&info, None)?, ash::Device::destroy_buffer);
    let readable = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
    let memory = engine.allocate(device.get_buffer_memory_requirements(buffer), readable)?;
    device.bind_buffer_memory(buffer, memory, 0)?;
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(color.2.aspect_mask).layer_count(1);
    let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(EXTENT.into());
    device.cmd_copy_image_to_buffer(cmd, color.0, Layout::TRANSFER_SRC_OPTIMAL, buffer, &[region]);
    let written = vk::MemoryBarrier::default().src_access_mask(vk::AccessFlags::TRANSFER_WRITE);
    let (barriers, host) = ([written.dst_access_mask(vk::AccessFlags::HOST_READ)], vk::PipelineStageFlags::HOST);
    device.cmd_pipeline_barrier(cmd, vk::PipelineStageFlags::TRANSFER, host, Default::default(), &barriers, &[], &[]);
    device.end_command_buffer(cmd)?;
    let queue = device.get_device_queue(family, 0);
    device.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&[cmd])], vk::Fence::null())?;
    device.device_wait_idle()?;

    let mapped = device.map_memory(memory, 0, size, Default::default())?;
    let rgb = std::slice::from_raw_parts(mapped.cast::<u8>(), size as usize).chunks(4).flat_map(|pixel| &pixel[..3]);
    std::fs::write(output, format!("P6 {SIDE} {SIDE} 255\n").bytes().chain(rgb.copied()).collect::<Vec<u8>>())?;

    trees.destroy();
    engine.cleanup.into_iter().rev().for_each(|destroy| destroy(&device));
    device.destroy_device(None);
    instance.destroy_instance(None);
    Ok(())
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let lacks = |word: &str| !words.iter().any(|it| it == word);
    unsafe { run(words.first().map_or("host.ppm", String::as_str), lacks("no-wall"), lacks("no-trees")) }
}
