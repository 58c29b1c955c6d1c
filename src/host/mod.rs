//! A ready-made engine for programs that have none: a device, frames in flight, and a window or a picture to draw to.
//! It draws through the same calls of the [`Renderer`] as any other host.
//!
//! ```no_run
//! use sylva::host::{Device, Host, Options, Shot};
//! use sylva::{Age, Camera, FrameDesc, Model, Placement, Plant, Season, Species, glam::DVec3};
//!
//! let options = Options::default();
//! let mut host = Host::new(Device::new(&options)?, &options)?;
//! let model = Model::new(&Plant::grow(&Species::default(), 1, Age::FULL_GROWN)?, Season::SUMMER)?;
//! let species = host.renderer().add_species(&model)?;
//! host.renderer().add_tree(species, &Placement::at(0.0, 0.0))?;
//! let camera = Camera::look_at(DVec3::new(0.0, 2.0, 20.0), DVec3::Y * 5.0, Camera::perspective(60.0, 1.0, 0.1));
//! let picture = host.picture(&FrameDesc::default(), &camera, Shot::new(512, 512))?;
//! # Ok::<(), sylva::Error>(())
//! ```

mod device;
mod frames;
mod instance;
mod offscreen;
mod picture;
mod promoted;
mod swapchain;

pub use device::{Device, DeviceInfo, devices};
pub use instance::Validation;
pub use picture::{Picture, Shot};

use crate::error::{Error, Result};
use crate::gpu::{Attachment, Cmd, Gpu, Use, color_range};
use crate::{Camera, Config, DeviceKind, Features, FrameDesc, Renderer, ViewDesc, ViewId};
use ash::vk;
use frames::Frames;
use offscreen::Offscreen;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};
use swapchain::Swapchain;

/// How to make a [`Device`] and a [`Host`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// A device's index or a part of its name. By default a discrete GPU comes first and a CPU last.
    pub device: Option<String>,
    /// Optional features to do without.
    pub without: Features,
    /// Turn on the validation layer with its synchronization checks. Whatever it reports fails a frame.
    pub validate: bool,
    /// As in [`Config`].
    pub frames_in_flight: u32,
    /// As in [`Config`].
    pub ring_bytes: u64,
    /// As in [`Config`].
    pub treat_as: Option<DeviceKind>,
    /// As in [`Config`].
    pub baked_view_bytes: u64,
}

impl Default for Options {
    fn default() -> Self {
        let Config { enabled: without, frames_in_flight, ring_bytes, baked_view_bytes, .. } =
            Config::new(Features::default());
        Self { device: None, without, validate: false, frames_in_flight, ring_bytes, treat_as: None, baked_view_bytes }
    }
}

/// A [`Renderer`] with all that it needs around it.
pub struct Host {
    renderer: ManuallyDrop<Renderer>,
    /// Owns the off-screen image.
    gpu: Option<Gpu>,
    frames: Frames,
    view: Option<(ViewDesc, ViewId)>,
    offscreen: Option<Offscreen>,
    swapchain: Option<Swapchain>,
    device: Device,
}

/// Begins a frame and prepares its one view.
///
/// # Safety
/// `cmd` is the recording command buffer of the next slot.
unsafe fn begin(renderer: &mut Renderer, cmd: &Cmd, frame: &FrameDesc, view: ViewId, camera: &Camera) -> Result<()> {
    // SAFETY: the caller vouches for `cmd`.
    unsafe {
        renderer.begin_frame(cmd.handle(), frame)?;
        renderer.prepare(cmd.handle(), view, camera)
    }
}

impl Host {
    /// Makes a renderer on `device`.
    ///
    /// # Errors
    /// As [`Renderer::new`].
    pub fn new(device: Device, options: &Options) -> Result<Self> {
        let &Options { frames_in_flight, ring_bytes, baked_view_bytes, .. } = options;
        let config = Config { frames_in_flight, ring_bytes, baked_view_bytes, ..device.config() };
        let (instance, physical, handle) = device.handles();
        // SAFETY: the device was made with what sylva requires, and is dropped after the renderer.
        let renderer = ManuallyDrop::new(unsafe { Renderer::new(instance, physical, handle, &config) }?);
        let mut host = Self {
            renderer,
            gpu: None,
            frames: Frames::default(),
            view: None,
            offscreen: None,
            swapchain: None,
            device,
        };
        host.frames.create(&host.device, config.frames_in_flight)?;
        if host.device.surface.handle != vk::SurfaceKHR::null() {
            host.swapchain = Some(Swapchain::new(&host.device)?);
        }
        Ok(host)
    }

    /// Its device.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Its renderer, to edit the scene and ask about it.
    pub fn renderer(&mut self) -> &mut Renderer {
        &mut self.renderer
    }

    fn view(&mut self, desc: ViewDesc) -> Result<ViewId> {
        if let Some((_, old)) = self.view.take_if(|(old, _)| *old != desc) {
            self.renderer.destroy_view(old)?;
            // A window that is being resized would otherwise hold the images of several sizes.
            self.device.wait_idle()?;
            // SAFETY: the device is idle.
            unsafe { self.renderer.free_unused() };
        }
        let view = self.view.map_or_else(|| self.renderer.create_view(&desc), |(_, view)| Ok(view))?;
        self.view = Some((desc, view));
        Ok(view)
    }

    /// Makes the off-screen images for `shot`, unless they are there.
    fn make_offscreen(&mut self, shot: Shot) -> Result<()> {
        let (instance, physical, handle) = self.device.handles();
        // SAFETY: the handles belong together, and `drop` destroys this before them.
        let make = || unsafe { Gpu::new(instance, physical, handle, self.device.config().debug_utils, 1, None) };
        let gpu = self.gpu.take().map_or_else(make, Ok).map(|gpu| self.gpu.insert(gpu))?;
        if let Some(old) = self.offscreen.take_if(|old| old.shot != shot) {
            self.device.wait_idle()?;
            gpu.retire(old.keys);
            // SAFETY: the device is idle.
            unsafe { gpu.free_retired() };
        }
        if self.offscreen.is_none() {
            self.offscreen = Some(Offscreen::new(gpu, shot, self.device.tuning())?);
        }
        Ok(())
    }

    /// Uploads what a first picture needs in several submissions, which share their staging memory.
    fn preload(&mut self, frame: &FrameDesc, view: ViewId, camera: &Camera) -> Result<()> {
        let mut is_loaded = false;
        while !is_loaded {
            // SAFETY: `cmd` is the next slot's.
            let record = |cmd: &Cmd| unsafe { self.renderer.preload(cmd, frame, view, camera) };
            is_loaded = self.frames.submit(&self.device, None, record)?;
            self.renderer.bake_ahead();
            self.wait()?;
            // SAFETY: all frames have finished.
            unsafe { self.renderer.end_portion() };
        }
        // SAFETY: as above.
        unsafe { self.renderer.free_unused() };
        Ok(())
    }

    fn draw_offscreen(&mut self, frame: &FrameDesc, camera: &Camera, shot: Shot, copy: bool) -> Result<Duration> {
        shot.validate()?;
        let is_first = self.view.is_none();
        let view = self.view(ViewDesc { extent: shot.extent(), light: shot.light })?;
        // A frame in between would use up the moves since the previous one.
        if is_first && frame.settings.wait && frame.previous.is_none() && !shot.light {
            self.preload(frame, view, camera)?;
        }
        self.make_offscreen(shot)?;
        let offscreen = self.offscreen.as_ref().expect("it was just made");
        let took = self.frames.submit(&self.device, None, |cmd| {
            let start = Instant::now();
            // SAFETY: `cmd` is the next slot's, and the images and their copy live until the device is idle.
            unsafe {
                begin(&mut self.renderer, cmd, frame, view, camera)?;
                offscreen.draw(&mut self.renderer, cmd, view, camera)?;
            }
            if copy {
                offscreen.record_copy(cmd);
            }
            Ok(start.elapsed())
        })?;
        self.device.validation().check().map(|()| took)
    }

    /// Submits a frame that nobody will see, without waiting for it. Returns the time spent updating and recording.
    /// Before a host's first frame, it does wait for most of the uploads.
    ///
    /// # Errors
    /// If a value is out of range, the device fails, or validation reports anything.
    pub fn draw(&mut self, frame: &FrameDesc, camera: &Camera, shot: Shot) -> Result<Duration> {
        self.draw_offscreen(frame, camera, shot, false)
    }

    /// Draws a frame, waits for it, and reads it back.
    ///
    /// # Errors
    /// As [`Self::draw`].
    pub fn picture(&mut self, frame: &FrameDesc, camera: &Camera, shot: Shot) -> Result<Picture> {
        self.draw_offscreen(frame, camera, shot, true)?;
        self.wait()?;
        // SAFETY: all frames have finished.
        unsafe { self.renderer.free_unused() };
        self.offscreen.as_mut().map(Offscreen::read).ok_or_else(|| Error::Misuse("nothing was drawn".into()))
    }

    /// Waits until every frame has finished.
    ///
    /// # Errors
    /// If the device is lost.
    pub fn wait(&self) -> Result<()> {
        self.frames.wait_for_latest(&self.device)
    }

    /// Draws a frame, waits for it, and gives the device's own counts of its work, if it keeps any.
    ///
    /// # Errors
    /// As [`Self::draw`].
    pub fn pipeline_statistics(
        &mut self,
        frame: &FrameDesc,
        camera: &Camera,
        shot: Shot,
    ) -> Result<Vec<(&'static str, u64)>> {
        self.frames.counting = self.device.counts_primitives;
        let counts = self.draw(frame, camera, shot).and_then(|_| self.frames.statistics(&self.device));
        self.frames.counting = false;
        counts
    }

    /// The format of the window's images, if there is a window.
    pub fn window_format(&self) -> Option<vk::Format> {
        self.swapchain.as_ref().map(|swapchain| swapchain.format.format)
    }

    /// Draws a frame to the window, whose size is now `size`. `overlay` may then draw over it, inside a dynamic
    /// rendering scope with that one attachment. Returns false if the frame was skipped, as it is at zero size.
    ///
    /// # Errors
    /// As [`Self::draw`], if `overlay` fails, or if the device has no window.
    pub fn present(
        &mut self,
        frame: &FrameDesc,
        camera: &Camera,
        size: vk::Extent2D,
        overlay: impl FnOnce(vk::CommandBuffer, vk::Extent2D) -> Result<()>,
    ) -> Result<bool> {
        let mut swapchain = self.swapchain.take().ok_or_else(|| Error::Misuse("the device has no window".into()))?;
        let shown = self.present_on(&mut swapchain, frame, camera, size, overlay);
        self.swapchain = Some(swapchain);
        shown
    }

    fn present_on(
        &mut self,
        swapchain: &mut Swapchain,
        frame: &FrameDesc,
        camera: &Camera,
        size: vk::Extent2D,
        overlay: impl FnOnce(vk::CommandBuffer, vk::Extent2D) -> Result<()>,
    ) -> Result<bool> {
        if size.width == 0 || size.height == 0 {
            return Ok(false);
        }
        let acquired = self.frames.next(&self.device)?.acquired;
        let Some((index, target, drawn)) = swapchain.acquire(&self.device, size, acquired)? else { return Ok(false) };
        let extent = swapchain.extent;
        let view = self.view(ViewDesc::new(extent.width, extent.height));
        let recorded = self.frames.submit(&self.device, Some(drawn), |cmd| {
            // SAFETY: the buffer is the next slot's, and the swapchain is rebuilt only on an idle device.
            let rendered = view.and_then(|view| unsafe {
                begin(&mut self.renderer, cmd, frame, view, camera)?;
                self.renderer.render(cmd.handle(), view, &target)
            });
            // An image that was acquired must be presented, whatever became of the frame.
            let before = if rendered.is_ok() { Use::ColorTarget } else { Use::Nothing };
            let recorded = rendered.and_then(|()| {
                cmd.begin_rendering(extent, &[Attachment::kept(target.view)], None);
                let drawn = overlay(cmd.handle(), extent);
                cmd.end_rendering();
                drawn
            });
            cmd.image_barrier(target.image, color_range(), before, Use::Host(vk::ImageLayout::PRESENT_SRC_KHR));
            Ok(recorded)
        })?;
        swapchain.present(&self.device, index)?;
        recorded.and(self.device.validation().check()).map(|()| true)
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // A lost device is idle too.
        let _ = self.device.wait_idle();
        // SAFETY: the device is idle, and none of these is used again.
        unsafe {
            ManuallyDrop::take(&mut self.renderer).destroy();
            self.gpu.take().into_iter().for_each(|gpu| gpu.destroy());
            self.swapchain.iter_mut().for_each(|swapchain| swapchain.destroy(&self.device));
            self.frames.destroy(&self.device);
        }
    }
}
