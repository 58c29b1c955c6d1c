//! A command buffer that is being recorded. Its methods are Vulkan's commands, with shorter arguments.

use super::{Gpu, Image, Names, Streamed, Use};
use ash::vk;
use std::ffi::CString;
use std::ops::Range;

/// A `VkDrawIndirectCommand`: its vertices, instances, first vertex and first instance.
pub(crate) type LooseDraw = [u32; 4];

pub(crate) struct Cmd {
    handle: vk::CommandBuffer,
    device: ash::Device,
    names: Names,
}

/// An indexed draw; laid out as `VkDrawIndexedIndirectCommand`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Draw {
    pub indices: u32,
    pub instances: u32,
    pub first_index: u32,
    pub first_vertex: u32,
    pub first_instance: u32,
}

impl Draw {
    /// One instance of a range of indices.
    pub fn of(indices: Range<u32>) -> Self {
        Self { indices: indices.len() as u32, instances: 1, first_index: indices.start, ..Self::default() }
    }
}

/// An image to draw to, and the value to clear it to, if any.
#[derive(Clone, Copy)]
pub(crate) struct Attachment {
    pub view: vk::ImageView,
    pub clear: Option<[f32; 4]>,
    /// Whether what it holds is needed.
    pub load: bool,
    /// Whether its contents are needed afterwards.
    pub keep: bool,
}

impl Attachment {
    /// One that is about to be covered whole.
    pub fn discarded(view: vk::ImageView) -> Self {
        Self { view, clear: None, load: false, keep: true }
    }

    pub fn cleared(view: vk::ImageView, value: [f32; 4]) -> Self {
        Self { clear: Some(value), ..Self::discarded(view) }
    }

    pub fn kept(view: vk::ImageView) -> Self {
        Self { view, clear: None, load: true, keep: true }
    }
}

/// Calls a command on the buffer.
macro_rules! record {
    ($self:ident.$command:ident($($argument:expr),*)) => {
        // SAFETY: the duties that `Cmd::new` puts on its caller.
        unsafe { $self.device.$command($self.handle $(, $argument)*) }
    };
}

impl Cmd {
    /// # Safety
    /// `handle` is a command buffer of `gpu`'s device in the recording state, used by no other thread. What is
    /// recorded through the result is valid there, and names only objects that outlive its execution.
    pub unsafe fn new(gpu: &Gpu, handle: vk::CommandBuffer) -> Self {
        Self { handle, device: gpu.device.clone(), names: gpu.names.clone() }
    }

    pub fn begin_label(&self, name: &str) {
        if let Some(debug) = &self.names.0 {
            let name = &CString::new(format!("sylva.{name}")).unwrap_or_default();
            // SAFETY: the duties that `Cmd::new` puts on its caller.
            unsafe {
                debug.cmd_begin_debug_utils_label(self.handle, &vk::DebugUtilsLabelEXT::default().label_name(name))
            };
        }
    }

    pub fn end_label(&self) {
        if let Some(debug) = &self.names.0 {
            // SAFETY: the duties that `Cmd::new` puts on its caller.
            unsafe { debug.cmd_end_debug_utils_label(self.handle) };
        }
    }

    /// Orders all buffer memory.
    pub fn barrier(&self, before: &[Use], after: &[Use]) {
        let join = |uses: &[Use]| {
            let none = (vk::PipelineStageFlags2::NONE, vk::AccessFlags2::NONE);
            uses.iter().map(|each| each.describe()).fold(none, |sum, each| (sum.0 | each.0, sum.1 | each.1))
        };
        let (src_stage_mask, src_access_mask) = join(before);
        let (dst_stage_mask, dst_access_mask) = join(after);
        let barrier = vk::MemoryBarrier2 {
            src_stage_mask,
            src_access_mask,
            dst_stage_mask,
            dst_access_mask,
            ..Default::default()
        };
        record!(self.cmd_pipeline_barrier2(&vk::DependencyInfo::default().memory_barriers(&[barrier])));
    }

    pub fn image_barrier(&self, image: vk::Image, range: vk::ImageSubresourceRange, before: Use, after: Use) {
        let before = before.describe();
        let after = after.describe();
        let barrier = vk::ImageMemoryBarrier2::default()
            .image(image)
            .subresource_range(range)
            .src_stage_mask(before.0)
            .src_access_mask(before.1)
            .old_layout(before.2)
            .dst_stage_mask(after.0)
            .dst_access_mask(after.1)
            .new_layout(after.2);
        record!(self.cmd_pipeline_barrier2(&vk::DependencyInfo::default().image_memory_barriers(&[barrier])));
    }

    pub fn transition(&self, image: &Image, before: Use, after: Use) {
        self.image_barrier(image.handle, image.desc.range(), before, after);
    }

    pub fn copy_buffer(&self, source: vk::Buffer, target: vk::Buffer, regions: &[vk::BufferCopy]) {
        record!(self.cmd_copy_buffer(source, target, regions));
    }

    pub fn clear_buffer(&self, buffer: vk::Buffer, bytes: u64) {
        record!(self.cmd_fill_buffer(buffer, 0, bytes, 0));
    }

    pub fn copy_to_image(&self, source: vk::Buffer, target: vk::Image, region: vk::BufferImageCopy) {
        record!(self.cmd_copy_buffer_to_image(source, target, vk::ImageLayout::TRANSFER_DST_OPTIMAL, &[region]));
    }

    /// Copies every level and layer of `source`, which is [`Use::TransferRead`].
    pub fn copy_image(&self, source: &Image, target: &Image) {
        let region = |level| {
            let layers = source.desc.level(level);
            vk::ImageCopy::default()
                .src_subresource(layers)
                .dst_subresource(layers)
                .extent(source.desc.level_extent(level))
        };
        let regions: Vec<_> = (0..source.desc.levels).map(region).collect();
        let [from, to] = [Use::TransferRead, Use::TransferWrite].map(|purpose| purpose.describe().2);
        record!(self.cmd_copy_image(source.handle, from, target.handle, to, &regions));
    }

    /// Fills all layers of `target`, which is [`Use::TransferWrite`], from `source` at `offset`.
    pub fn fill_image(&self, source: vk::Buffer, offset: u64, target: &Image) {
        let region = vk::BufferImageCopy::default()
            .buffer_offset(offset)
            .image_subresource(target.desc.level(0))
            .image_extent(target.desc.extent.into());
        self.copy_to_image(source, target.handle, region);
    }

    /// A depth attachment is cleared to the first of its four values.
    pub fn begin_rendering(&self, extent: vk::Extent2D, colors: &[Attachment], depth: Option<Attachment>) {
        let describe = |attachment: Attachment, purpose: Use| {
            vk::RenderingAttachmentInfo::default()
                .image_view(attachment.view)
                .image_layout(purpose.describe().2)
                .load_op(attachment.clear.map_or(
                    if attachment.load { vk::AttachmentLoadOp::LOAD } else { vk::AttachmentLoadOp::DONT_CARE },
                    |_| vk::AttachmentLoadOp::CLEAR,
                ))
                .store_op(if attachment.keep { vk::AttachmentStoreOp::STORE } else { vk::AttachmentStoreOp::DONT_CARE })
                .clear_value(vk::ClearValue {
                    color: vk::ClearColorValue { float32: attachment.clear.unwrap_or_default() },
                })
        };
        let colors: Vec<_> = colors.iter().map(|color| describe(*color, Use::ColorTarget)).collect();
        let depth = depth.map(|depth| describe(depth, Use::DepthTarget));
        let info = vk::RenderingInfo::default().render_area(extent.into()).layer_count(1).color_attachments(&colors);
        record!(self.cmd_begin_rendering(&depth.as_ref().map_or(info, |depth| info.depth_attachment(depth))));
    }

    pub fn end_rendering(&self) {
        record!(self.cmd_end_rendering());
    }

    pub fn set_cull_back(&self, cull: bool) {
        record!(self.cmd_set_cull_mode(if cull { vk::CullModeFlags::BACK } else { vk::CullModeFlags::NONE }));
    }

    /// Sets the rest of the state that sylva's pipelines leave dynamic.
    pub fn set_view(&self, extent: vk::Extent2D, nearer: vk::CompareOp, front: vk::FrontFace) {
        let viewport = vk::Viewport::default().width(extent.width as f32).height(extent.height as f32).max_depth(1.0);
        record!(self.cmd_set_viewport(0, &[viewport]));
        record!(self.cmd_set_scissor(0, &[extent.into()]));
        record!(self.cmd_set_depth_compare_op(nearer));
        record!(self.cmd_set_front_face(front));
    }

    pub fn set_depth_test(&self, test: vk::CompareOp) {
        record!(self.cmd_set_depth_compare_op(test));
    }

    pub fn set_scissor(&self, rect: vk::Rect2D) {
        record!(self.cmd_set_scissor(0, &[rect]));
    }

    /// Sets a part of the first colour attachment to zero.
    pub fn clear_rect(&self, rect: vk::Rect2D) {
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        record!(self.cmd_clear_attachments(&[color], &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }]));
    }

    pub fn bind_pipeline(&self, point: vk::PipelineBindPoint, pipeline: vk::Pipeline) {
        record!(self.cmd_bind_pipeline(point, pipeline));
    }

    pub fn bind_set(
        &self,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        number: u32,
        set: vk::DescriptorSet,
        offsets: &[u32],
    ) {
        record!(self.cmd_bind_descriptor_sets(point, layout, number, &[set], offsets));
    }

    pub fn push(&self, layout: vk::PipelineLayout, value: &impl bytemuck::Pod) {
        record!(self.cmd_push_constants(layout, vk::ShaderStageFlags::ALL, 0, bytemuck::bytes_of(value)));
    }

    pub fn bind_vertices(&self, stream: u32, buffer: vk::Buffer, offset: u64) {
        record!(self.cmd_bind_vertex_buffers(stream, &[buffer], &[offset]));
    }

    pub fn bind_streamed(&self, stream: u32, data: Streamed) {
        self.bind_vertices(stream, data.buffer, data.offset);
    }

    pub fn bind_indices(&self, buffer: vk::Buffer, kind: vk::IndexType) {
        record!(self.cmd_bind_index_buffer(buffer, 0, kind));
    }

    pub fn draw(&self, vertices: u32, instances: u32) {
        record!(self.cmd_draw(vertices, instances, 0, 0));
    }

    pub fn draw_indexed(&self, draw: Draw) {
        let Draw { indices, instances, first_index, first_vertex, first_instance } = draw;
        record!(self.cmd_draw_indexed(indices, instances, first_index, first_vertex as i32, first_instance));
    }

    pub fn draw_indirect(&self, commands: vk::Buffer, offset: u64, count: u32) {
        record!(self.cmd_draw_indexed_indirect(commands, offset, count, size_of::<Draw>() as u32));
    }

    pub fn draw_loose_indirect(&self, commands: vk::Buffer, offset: u64, count: u32) {
        record!(self.cmd_draw_indirect(commands, offset, count, size_of::<LooseDraw>() as u32));
    }

    pub fn dispatch(&self, groups: u32) {
        record!(self.cmd_dispatch(groups, 1, 1));
    }

    pub fn reset_queries(&self, pool: vk::QueryPool, count: u32) {
        record!(self.cmd_reset_query_pool(pool, 0, count));
    }

    pub fn timestamp(&self, pool: vk::QueryPool, query: u32) {
        self.timestamp_at(vk::PipelineStageFlags2::ALL_COMMANDS, pool, query);
    }

    pub fn timestamp_at(&self, stage: vk::PipelineStageFlags2, pool: vk::QueryPool, query: u32) {
        record!(self.cmd_write_timestamp2(stage, pool, query));
    }
}

/// What only a host records.
#[cfg(feature = "host")]
impl Cmd {
    /// One that makes no labels.
    ///
    /// # Safety
    /// As [`Self::new`].
    pub unsafe fn on(device: &ash::Device, handle: vk::CommandBuffer) -> Self {
        Self { handle, device: device.clone(), names: Names::default() }
    }

    pub fn handle(&self) -> vk::CommandBuffer {
        self.handle
    }

    pub fn copy_from_image(&self, source: &Image, target: vk::Buffer) {
        let region = vk::BufferImageCopy::default()
            .image_subresource(source.desc.level(0))
            .image_extent(source.desc.extent.into());
        record!(self.cmd_copy_image_to_buffer(source.handle, vk::ImageLayout::TRANSFER_SRC_OPTIMAL, target, &[region]));
    }
}
