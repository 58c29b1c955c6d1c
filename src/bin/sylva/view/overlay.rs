//! Puts egui's widgets on the window.

use super::unsupported;
use egui::epaint::{ImageData, ImageDelta};
use egui_ash_renderer::allocator::GpuAllocator;
use egui_ash_renderer::{DynamicRendering, Options, RenderMode, Renderer};
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use sylva::Result;
use sylva::ash::{self, vk};
use sylva::host::Host;
use winit::event::WindowEvent;
use winit::window::Window;

const FAILED: &str = "the panel cannot be drawn";

pub struct Overlay {
    input: egui_winit::State,
    painter: Renderer<GpuAllocator>,
    device: ash::Device,
    /// For the painter's uploads.
    pool: vk::CommandPool,
    /// Each texture as a whole. The painter applies a patch from an undefined layout, which lets the driver discard
    /// the rest of the image, so it is never given one.
    textures: HashMap<egui::TextureId, ImageDelta>,
}

/// The whole texture after `delta`.
fn patched(old: Option<ImageDelta>, delta: &ImageDelta) -> ImageDelta {
    let (Some(mut whole), Some([left, top])) = (old, delta.pos) else { return delta.clone() };
    let ImageData::Color(patch) = &delta.image;
    let ImageData::Color(image) = &mut whole.image;
    let image = Arc::make_mut(image);
    for (y, row) in patch.pixels.chunks_exact(patch.width().max(1)).enumerate() {
        let start = (top + y) * image.width() + left;
        image.pixels[start..start + row.len()].copy_from_slice(row);
    }
    whole
}

impl Overlay {
    /// It must be dropped before `host`.
    pub fn new(host: &Host, window: &Window, in_flight_frames: usize) -> Result<Self> {
        let ((instance, physical_device, device), format) =
            (host.device().handles(), host.window_format().unwrap_or_default());
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.clone(),
            device: device.clone(),
            physical_device,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: gpu_allocator::AllocationSizes::new(8 << 20, 8 << 20),
        });
        let allocator = Arc::new(Mutex::new(allocator.map_err(|error| unsupported(FAILED, error))?));
        let mode = RenderMode::DynamicRendering(DynamicRendering {
            color_attachment_format: format,
            depth_attachment_format: None,
            stencil_attachment_format: None,
        });
        let options = Options {
            in_flight_frames,
            srgb_framebuffer: [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB].contains(&format),
            ..Default::default()
        };
        let painter = Renderer::with_gpu_allocator(allocator, device.clone(), mode, options)
            .map_err(|error| unsupported(FAILED, error))?;
        // SAFETY: the family is the device's.
        let pool = unsafe {
            device.create_command_pool(
                &vk::CommandPoolCreateInfo::default().queue_family_index(host.device().queue().1),
                None,
            )
        };
        let input = egui_winit::State::new(egui::Context::default(), egui::ViewportId::ROOT, window, None, None, None);
        let pool = pool.map_err(|error| unsupported(FAILED, error))?;
        Ok(Self { input, painter, device: device.clone(), pool, textures: HashMap::new() })
    }

    /// Passes `event` on, and says whether a widget wants it.
    pub fn takes(&mut self, window: &Window, event: &WindowEvent) -> bool {
        self.input.on_window_event(window, event).consumed
    }

    pub fn copy(&mut self, text: String) {
        self.input.set_clipboard_text(text);
    }

    fn wait(&self) {
        // SAFETY: this thread alone uses the queue. A lost device is reported by the next frame.
        let _ = unsafe { self.device.device_wait_idle() };
    }

    /// Lays out one frame of widgets.
    pub fn run(
        &mut self,
        window: &Window,
        (queue, _): &(vk::Queue, u32),
        show: impl FnMut(&mut egui::Ui),
    ) -> Result<Vec<egui::ClippedPrimitive>> {
        let input = self.input.take_egui_input(window);
        let mut output = self.input.egui_ctx().run_ui(input, show);
        self.input.handle_platform_output(window, output.platform_output);
        let (changed, freed) =
            (std::mem::take(&mut output.textures_delta.set), std::mem::take(&mut output.textures_delta.free));
        if !(changed.is_empty() && freed.is_empty()) {
            // The painter changes its font in place, which is rare enough to wait for.
            self.wait();
        }
        let done = changed.iter().try_for_each(|(id, deltas)| {
            let whole = deltas.iter().fold(self.textures.remove(id), |old, delta| Some(patched(old, delta)));
            let Some(whole) = whole else { return Ok(()) };
            self.painter.set_texture(*queue, self.pool, *id, self.textures.entry(*id).or_insert(whole))
        });
        self.textures.retain(|id, _| !freed.contains(id));
        done.and_then(|()| freed.iter().try_for_each(|id| self.painter.free_texture(*id)))
            .map_err(|error| unsupported(FAILED, error))?;
        Ok(self.input.egui_ctx().tessellate(output.shapes, output.pixels_per_point))
    }

    pub fn record(
        &mut self,
        cmd: vk::CommandBuffer,
        extent: vk::Extent2D,
        shapes: &[egui::ClippedPrimitive],
    ) -> Result<()> {
        self.painter
            .cmd_draw(cmd, extent, self.input.egui_ctx().pixels_per_point(), shapes)
            .map_err(|error| unsupported(FAILED, error))
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        self.wait();
        // SAFETY: the device is idle, and outlives this.
        unsafe { self.device.destroy_command_pool(self.pool, None) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui::{Color32, ColorImage};

    #[test]
    fn a_patch_of_the_font_becomes_a_whole_image_that_keeps_the_rest() {
        let old = ImageDelta::full(ColorImage::filled([3, 2], Color32::RED), Default::default());
        let patch = ImageDelta::partial([1, 1], ColorImage::filled([2, 1], Color32::BLUE), Default::default());
        let whole = patched(Some(old), &patch);
        let ImageData::Color(image) = &whole.image;
        assert!(whole.is_whole());
        assert_eq!(image.pixels, [[Color32::RED; 4].as_slice(), &[Color32::BLUE; 2]].concat());
    }
}
