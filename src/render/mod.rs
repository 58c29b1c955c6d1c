//! Records frames into the host's command buffers. `frame.rs` has the order of the passes.

mod atlas;
mod bindings;
mod camera;
mod canopy;
mod config;
mod context;
mod edit;
mod far;
mod frame;
mod grids;
mod ground;
mod horizon;
mod lens;
mod library;
mod lighting;
mod list;
mod middle;
mod moment;
mod near;
mod pages;
mod pipelines;
mod pose;
mod post;
mod query;
mod select;
mod settings;
mod shadow;
mod stats;
mod strategy;
mod survey;
#[cfg(test)]
mod tests;
mod thicket;
mod tuning;

pub use camera::Camera;
#[cfg(feature = "host")]
pub(crate) use config::requirements_with;
pub use config::{Attachments, Config, Features, Pass, Requirements, Target, requirements};
pub use lighting::{Lighting, ShadowMap};
pub use moment::FrameDesc;
pub use query::Capsule;
pub use settings::{Lod, Quality, Settings, Shadows, Strategy, WindSolver};
pub use stats::Stats;
pub use tuning::{DeviceKind, Tuning};

use crate::error::{Error, Result, bail};
use crate::forest::Forest;
use crate::gpu::{Cmd, Gpu, Ring, SetPool, Timers};
use ash::vk;
use context::Context;
use frame::{Prepared, View};
use moment::Frame;
use std::collections::HashMap;
use std::mem::ManuallyDrop;

/// One camera's or light's share of a renderer. Once it is destroyed, its id is an error to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ViewId(pub(crate) u64);

/// What a view is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewDesc {
    /// The size of its pictures.
    pub extent: vk::Extent2D,
    /// It is a light's, for the host's shadow map: it gets no shadows of its own, and far crowns cast from behind
    /// their middle so as not to shade themselves.
    pub light: bool,
}

impl ViewDesc {
    /// A camera's view.
    pub fn new(width: u32, height: u32) -> Self {
        Self { extent: vk::Extent2D { width, height }, light: false }
    }
}

/// What is drawn.
struct Scene {
    library: library::Library,
    forest: Forest,
    pages: pages::Pages,
    atlas: atlas::Atlas,
    ground: ground::Ground,
    canopy: canopy::Canopy,
    grids: grids::Grids,
    poses: pose::Poses,
}

struct Parts {
    context: Context,
    scene: Scene,
    strategies: strategy::Strategies,
    views: HashMap<ViewId, View>,
    views_made: u64,
    /// The frame being recorded.
    frame: Option<Frame>,
}

/// Draws forests as a guest in the host's Vulkan device. It has no queue, never submits and never waits: all its work,
/// uploads included, goes into the host's command buffers. `docs/embedding.md` gives the contract call by call.
///
/// End it with [`Self::destroy`]. Dropping it instead leaks its Vulkan objects, since it cannot know that the device is
/// done with them.
pub struct Renderer {
    parts: ManuallyDrop<Parts>,
}

impl Renderer {
    /// Makes a renderer with flat ground and no trees. If this fails, it has freed all that it made.
    ///
    /// # Errors
    /// If the device cannot meet `config`, or a Vulkan call fails.
    ///
    /// # Safety
    /// - `device` was made from `physical` of `instance` with what [`requirements`] names, and with the features in
    ///   `config.enabled`.
    /// - Both outlive the call to [`Self::destroy`].
    pub unsafe fn new(
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
        device: &ash::Device,
        config: &Config,
    ) -> Result<Self> {
        if !(1..=16).contains(&config.frames_in_flight) {
            bail!("frames_in_flight is {}, expected 1 to 16", config.frames_in_flight);
        }
        if config.ring_bytes < 1 << 20 || config.ring_bytes.saturating_mul(config.frames_in_flight.into()) > 2 << 30 {
            bail!(
                "ring_bytes is {}, expected at least 1 MB, and at most 2 GB for all frames in flight",
                config.ring_bytes
            );
        }
        // SAFETY: the caller vouches for the handles.
        let mut gpu =
            unsafe { Gpu::new(instance, physical, device, config.debug_utils, config.frames_in_flight as usize) }?;
        gpu.pipeline_cache = config.pipeline_cache;
        let tuning = Tuning::new(gpu.device_type, config.treat_as);
        let samples = gpu.limits.framebuffer_color_sample_counts & gpu.limits.framebuffer_depth_sample_counts;
        let formats = config::Formats { instance: instance.clone(), physical, samples };
        let mut make = || {
            config.attachments.iter().try_for_each(|attachments| formats.check(attachments))?;
            let bindings = bindings::Bindings::new(&mut gpu, config.enabled.sampler_anisotropy, tuning.blend_mips)?;
            let (ground, grids) = (ground::Ground::new(&mut gpu)?, grids::Grids::new(&mut gpu)?);
            Ok((
                Ring::new(&mut gpu, config.ring_bytes)?,
                Timers::new(&mut gpu, tuning.flush_batches)?,
                bindings,
                ground,
                grids,
            ))
        };
        let (ring, timers, bindings, ground, grids) = match make() {
            Ok(made) => made,
            Err(error) => {
                // SAFETY: nothing has been recorded yet.
                unsafe { gpu.destroy() };
                return Err(error);
            }
        };
        let pools = (0..config.frames_in_flight).map(|_| SetPool::new(64)).collect();
        let (pipelines, part_sets, stats) = Default::default();
        let context = Context {
            gpu,
            enabled: config.enabled,
            formats,
            ring,
            timers,
            bindings,
            pipelines,
            pools,
            part_sets,
            stats,
        };
        let (library, forest, pages, atlas, canopy, poses) = Default::default();
        let scene = Scene { library, forest, pages, atlas, ground, canopy, grids, poses };
        let (strategies, views) = Default::default();
        Ok(Self { parts: ManuallyDrop::new(Parts { context, scene, strategies, views, views_made: 0, frame: None }) })
    }

    /// Frees everything that the renderer made, and nothing of the host's.
    ///
    /// # Safety
    /// Every frame that was begun has finished on the device, or will never be submitted, or the device is lost.
    pub unsafe fn destroy(self) {
        // SAFETY: the caller vouches that the device is done.
        unsafe { ManuallyDrop::into_inner(self.parts).context.gpu.destroy() };
    }

    /// Makes a view: one for each camera, eye or shadow map. Its images are made when it first needs them.
    ///
    /// # Errors
    /// If a side is 0 or larger than the device can draw.
    pub fn create_view(&mut self, desc: &ViewDesc) -> Result<ViewId> {
        let (vk::Extent2D { width, height }, limits) = (desc.extent, &self.parts.context.gpu.limits);
        let most = limits.max_framebuffer_width.min(limits.max_framebuffer_height);
        if width.min(height) == 0 || width.max(height) > most {
            return Err(Error::Unsupported(format!(
                "the picture would be {width}x{height}; the device draws sides from 1 to {most}"
            )));
        }
        self.parts.views_made += 1;
        let id = ViewId(self.parts.views_made);
        self.parts
            .views
            .insert(id, View { extent: desc.extent, light: desc.light, cascades: None, images: None, prepared: None });
        Ok(id)
    }

    /// Destroys a view. Frames in flight may still use it.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn destroy_view(&mut self, view: ViewId) -> Result<()> {
        self.parts.views.remove(&view).ok_or_else(|| no_view(view)).map(|view| view.retire(&mut self.parts.context.gpu))
    }

    /// Begins a frame: frees what the oldest frame used, and records the uploads of all changes to the scene.
    ///
    /// # Errors
    /// If `desc` is not valid, in which case no frame has begun; or if a Vulkan call fails, in which case the command
    /// buffer is still valid, and must still be submitted.
    ///
    /// # Safety
    /// - `cmd` is a recording primary command buffer for a graphics and compute queue, outside any rendering scope.
    /// - The frame begun `frames_in_flight` calls ago has finished on the device.
    /// - All command buffers of all frames are submitted to one queue, in the order in which they were recorded.
    pub unsafe fn begin_frame(&mut self, cmd: vk::CommandBuffer, desc: &FrameDesc) -> Result<()> {
        let Parts { context, scene, views, frame, .. } = &mut *self.parts;
        *frame = None;
        desc.validate()?;
        let pixel = |(view, camera): &(ViewId, Camera)| {
            views.get(view).map(|view| (camera.eye, camera.pixel_m(view.extent.height))).ok_or_else(|| no_view(*view))
        };
        let detail = desc.detail_cameras.iter().map(pixel).collect::<Result<_>>()?;
        views.values_mut().for_each(|view| view.prepared = None);

        // SAFETY: the caller vouches for `cmd`, and that the slot's last frame has finished.
        let (cmd, slot) = unsafe { (Cmd::new(&context.gpu, cmd), context.gpu.next_frame()) };
        context.ring.begin_frame(slot);
        context.part_sets.clear();
        context.stats = Stats::default();
        context.timers.begin_frame(&context.gpu, &cmd)?;
        // SAFETY: as above.
        unsafe { context.pools[slot].reset(&context.gpu) }?;
        let begun = Frame::new(desc, detail, &mut context.ring, &scene.ground.terrain)?;
        frame::begin(context, &cmd, scene, &begun)?;
        *frame = Some(begun);
        Ok(())
    }

    /// Readies a view for this frame: culls, chooses detail, poses near trees and draws the shadow map.
    ///
    /// # Errors
    /// If no frame has begun, the view does not exist, the camera is not valid, or a Vulkan call fails.
    ///
    /// # Safety
    /// `cmd` is as for [`Self::begin_frame`]. Its bound pipelines, descriptor sets, push constants, vertex and index
    /// buffers and dynamic state are disturbed.
    pub unsafe fn prepare(&mut self, cmd: vk::CommandBuffer, view: ViewId, camera: &Camera) -> Result<()> {
        let Parts { context, scene, strategies, views, frame, .. } = &mut *self.parts;
        let (frame, view) = (frame.as_mut().ok_or_else(no_frame)?, views.get_mut(&view).ok_or_else(|| no_view(view))?);
        camera.validate()?;
        if frame.detail.is_empty() {
            frame.detail.push((camera.eye, camera.pixel_m(view.extent.height)));
        }
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&context.gpu, cmd) };
        view.prepared = None;
        let prepared = frame::prepare(context, &cmd, scene, strategies, frame, view, camera);
        view.prepared =
            Some(prepared.inspect_err(|_| view.cascades.iter_mut().for_each(shadow::Cascades::invalidate))?);
        Ok(())
    }

    /// Draws a prepared view inside the host's rendering scope or subpass, testing and writing its depth. Far trees
    /// are blended, so the host's opaque geometry and sky come first. Bloom and god rays are left to the host.
    ///
    /// # Errors
    /// If the view is not prepared, the attachments do not suit the device or the pass, or a Vulkan call fails.
    ///
    /// # Safety
    /// `cmd` is recording inside a scope with `attachments`, at least as large as the view, that will run after this
    /// frame's [`Self::prepare`]. The same state is disturbed.
    pub unsafe fn draw(
        &mut self,
        cmd: vk::CommandBuffer,
        view: ViewId,
        pass: Pass,
        attachments: &Attachments,
    ) -> Result<()> {
        let Parts { context, scene, views, frame, .. } = &mut *self.parts;
        let (frame, prepared) =
            (frame.as_mut().ok_or_else(no_frame)?, prepared(views.get(&view).map(|it| &it.prepared), view)?);
        if context.pipelines.known_target(attachments).is_none() {
            context.formats.check(attachments)?;
        }
        let needed = if pass == Pass::GBuffer { 2 } else { usize::from(pass != Pass::Depth) };
        if attachments.color_formats.len() < needed {
            return Err(Error::Misuse(format!("the pass {pass:?} needs {needed} colour attachments")));
        }
        frame.owns_background = false;
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&context.gpu, cmd) };
        let scope = frame::Scope { pass, attachments, hdr: false };
        frame::draw_opaque(context, &cmd, scene, frame, prepared, scope)?;
        frame::draw_far(context, &cmd, scene, frame, prepared, scope)
    }

    /// Draws a prepared view into the host's image, in scopes of the renderer's own, with multisampling, bloom and god
    /// rays as the settings say. Without a sky, colour is premultiplied by alpha.
    ///
    /// # Errors
    /// If the view is not prepared, the target does not suit the device or the pass, or a Vulkan call fails.
    ///
    /// # Safety
    /// `cmd` is as for [`Self::prepare`], and `target` is as [`Target`] describes it.
    pub unsafe fn render(&mut self, cmd: vk::CommandBuffer, view: ViewId, target: &Target) -> Result<()> {
        let Parts { context, scene, views, frame, .. } = &mut *self.parts;
        let (frame, own) = (frame.as_mut().ok_or_else(no_frame)?, views.get_mut(&view).ok_or_else(|| no_view(view))?);
        if matches!(target.pass, Pass::Depth | Pass::GBuffer) {
            return Err(Error::Misuse(format!("the pass {:?} needs the host's attachments; use `draw`", target.pass)));
        }
        context.formats.check(&Attachments::new(&[target.format], post::DEPTH_FORMAT))?;
        frame.owns_background = true;
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&context.gpu, cmd) };
        frame::render(context, &cmd, scene, frame, &mut own.images, prepared(Some(&own.prepared), view)?, target)
    }

    /// What the latest frame has drawn so far, with the times of the latest one that has finished.
    pub fn stats(&self) -> Stats {
        let Parts { context, scene, .. } = &*self.parts;
        Stats {
            trees: scene.forest.len() as u64,
            streamed_bytes: context.stats.streamed_bytes + context.ring.used_bytes(),
            device_memory_bytes: context.gpu.memory_bytes,
            pass_ms: context.timers.finished.clone(),
            ..context.stats
        }
    }
}

fn no_view(view: ViewId) -> Error {
    Error::Misuse(format!("{view:?} does not exist"))
}

fn no_frame() -> Error {
    Error::Misuse("no frame is being recorded: call begin_frame first, and after any change to the scene".into())
}

fn prepared(prepared: Option<&Option<Prepared>>, view: ViewId) -> Result<&Prepared> {
    prepared
        .ok_or_else(|| no_view(view))?
        .as_ref()
        .ok_or_else(|| Error::Misuse(format!("{view:?} is not prepared in this frame")))
}
