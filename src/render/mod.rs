//! Records frames into the host's command buffers.
//!
//! `frame.rs` calls the rooms in order. Data flows down this list, and each room imports only those above it.
//!
//! | room | its job |
//! |---|---|
//! | `api` | the plain types that a host fills in |
//! | `pipeline` | pipelines as data, descriptor sets, and recording with them |
//! | `scene` | species, trees and terrain, in pooled tables on the device |
//! | `visibility` | what a view draws, and in how much detail |
//! | `animation` | poses in the wind |
//! | `culling` | what the device culls, and the draws that it writes |
//! | `lighting` | sun, sky and what blocks them |
//! | `passes` | the draws |
//! | `post` | temporal anti-aliasing, bloom, rays and the tone curve |

mod animation;
mod api;
mod builder;
mod culling;
mod draw_list;
mod drawing;
mod edit;
mod frame;
mod lighting;
mod passes;
mod pipeline;
mod post;
#[cfg(feature = "host")]
mod preload;
mod scene;
mod succession;
mod view_set;
mod visibility;

pub use api::*;
pub use builder::PipelineBuilder;
pub use scene::{Capsule, Hit, Ray, Trunk};

use crate::error::{Error, Result};
use crate::gpu::{Cmd, Gpu};
use ash::vk;
use frame::{Frame, Prepared, Rooms};
use pipeline::{Commands, Formats, Meter, Pipelines, Sets};
use scene::{BakedViews, CellTable, GeometryTables, Grids, Ground, LimbViews, Textures, World};
use std::collections::HashMap;
use std::ffi::CString;
use std::mem::ManuallyDrop;
use std::sync::Arc;

/// One camera's or light's share of the renderer.
struct ViewState {
    desc: ViewDesc,
    lights: lighting::ViewLights,
    images: Option<post::Images>,
    prepared: Option<Prepared>,
}

/// Draws forests as a guest in the host's Vulkan device. It has no queue, never submits and never waits: all its work,
/// uploads included, goes into the host's command buffers. `docs/embedding.md` gives the contract call by call.
///
/// End it with [`Self::destroy`]. Dropping it instead leaks its Vulkan objects, since it cannot know that the device is
/// done with them.
pub struct Renderer {
    rooms: ManuallyDrop<Rooms>,
    pipelines: Arc<Pipelines>,
    meter: Meter,
    views: HashMap<ViewId, ViewState>,
    views_made: u64,
    /// The frame being recorded.
    frame: Option<Frame>,
}

/// Checks for a function of each part of Vulkan 1.3 that sylva uses, since calling one that is missing would abort.
///
/// # Safety
/// `device` belongs to `instance`.
unsafe fn check_functions(instance: &ash::Instance, device: &ash::Device) -> Result<()> {
    let address = |name: String| {
        let name = CString::new(name).ok()?;
        // SAFETY: the caller vouches for the handles.
        unsafe { instance.get_device_proc_addr(device.handle(), name.as_ptr()) }.map(|function| function as usize)
    };
    let loaded = device.fp_v1_3();
    let needed = [
        ("vkCmdBeginRendering", "KHR", loaded.cmd_begin_rendering as usize),
        ("vkCmdPipelineBarrier2", "KHR", loaded.cmd_pipeline_barrier2 as usize),
        ("vkCmdSetFrontFace", "EXT", loaded.cmd_set_front_face as usize),
    ];
    for (name, suffix, loaded) in needed {
        // An extension's function will do if the host has loaded it under the core name.
        if address(name.into()).is_none() && address(format!("{name}{suffix}")) != Some(loaded) {
            let message = format!("the device has no {name}; make the instance with an apiVersion of 1.3 or later");
            return Err(Error::Unsupported(message));
        }
    }
    Ok(())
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
        config.validate()?;
        // SAFETY: the caller vouches for the handles.
        let (formats, mut gpu) = unsafe {
            check_functions(instance, device)?;
            let frames_in_flight = config.frames_in_flight as usize;
            (
                Formats::new(instance, physical),
                Gpu::new(instance, physical, device, config.debug_utils, frames_in_flight, config.memory.clone())?,
            )
        };
        let tuning = Tuning::new(gpu.device_type, config.treat_as);
        if tuning.texel_tables {
            gpu.prefer_texel_tables();
        }
        let world = World::default();
        let make = |gpu: &mut Gpu| {
            config.attachments.iter().try_for_each(|attachments| formats.check(attachments))?;
            gpu.resize_ring(config.ring_bytes)?;
            let sets = Sets::new(gpu, config.enabled.sampler_anisotropy, tuning.blend_mips)?;
            let pipelines = Pipelines::new(gpu, &sets, config.pipeline_cache, tuning)?;
            let tables =
                (GeometryTables::new(gpu)?, CellTable::new(gpu)?, Ground::new(gpu, &world.terrain)?, Grids::new(gpu)?);
            Ok((sets, pipelines, Meter::new(gpu, tuning.flush_batches)?, culling::Occluders::new(gpu)?, tables))
        };
        let (sets, pipelines, meter, occluders, (geometry, cells, ground, grids)) = match make(&mut gpu) {
            Ok(made) => made,
            Err(error) => {
                // SAFETY: nothing has been recorded yet.
                unsafe { gpu.destroy() };
                return Err(error);
            }
        };
        let rooms = Rooms {
            limb_views: LimbViews::new(&gpu, config.baked_view_bytes),
            gpu,
            enabled: config.enabled,
            tuning,
            formats,
            sets,
            world,
            geometry,
            textures: Textures::new(),
            baked_views: BakedViews::new(config.baked_view_bytes),
            variants: Default::default(),
            cells,
            user_values: Default::default(),
            ground,
            floor: Default::default(),
            props: Default::default(),
            grids,
            poses: Default::default(),
            work_tables: Default::default(),
            occluders,
            fields: Default::default(),
            strategies: Default::default(),
            successions: Vec::new(),
        };
        let rooms = ManuallyDrop::new(rooms);
        Ok(Self { rooms, pipelines: pipelines.into(), meter, views: HashMap::new(), views_made: 0, frame: None })
    }

    /// Frees everything that the renderer made, and nothing of the host's.
    ///
    /// # Safety
    /// Every frame that was begun has finished on the device, or will never be submitted, or the device is lost.
    pub unsafe fn destroy(self) {
        // SAFETY: the caller vouches that the device is done.
        unsafe {
            self.pipelines.destroy();
            ManuallyDrop::into_inner(self.rooms).gpu.destroy();
        }
    }

    /// Frees at once what would otherwise wait for the frames in flight, such as the images of destroyed views.
    /// The counts in [`Self::stats`] are then all of the last frame.
    ///
    /// # Safety
    /// Every frame that was begun has finished on the device.
    pub unsafe fn free_unused(&mut self) {
        self.frame = None;
        self.meter.collect();
        // SAFETY: the caller vouches that the device is done.
        unsafe {
            self.rooms.gpu.free_retired();
            self.rooms.gpu.free_staging(u64::MAX);
        }
    }

    /// For making this renderer's pipelines ahead of time, on any thread.
    pub fn pipeline_builder(&self) -> PipelineBuilder {
        let Rooms { formats, enabled, .. } = &*self.rooms;
        PipelineBuilder {
            pipelines: self.pipelines.clone(),
            formats: formats.clone(),
            enabled: *enabled,
            tuning: self.rooms.tuning,
            weather: Default::default(),
        }
    }

    /// Makes a view: one for each camera, eye or shadow map. Its images are made when it first needs them.
    ///
    /// # Errors
    /// If a side is 0 or larger than the device can draw.
    pub fn create_view(&mut self, desc: &ViewDesc) -> Result<ViewId> {
        let vk::Extent2D { width, height } = desc.extent;
        let limits = &self.rooms.gpu.limits;
        let most = limits.max_framebuffer_width.min(limits.max_framebuffer_height);
        if width.min(height) == 0 || width.max(height) > most {
            return Err(Error::Unsupported(format!(
                "the picture would be {width}x{height}; the device draws sides from 1 to {most}"
            )));
        }
        self.views_made += 1;
        let id = ViewId(self.views_made);
        self.views.insert(id, ViewState { desc: *desc, lights: Default::default(), images: None, prepared: None });
        Ok(id)
    }

    /// Destroys a view. Frames in flight may still use it.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn destroy_view(&mut self, view: ViewId) -> Result<()> {
        let ViewState { lights, images, .. } = self.views.remove(&view).ok_or_else(|| no_view(view))?;
        lights.retire(&mut self.rooms.gpu);
        images.into_iter().for_each(|images| self.rooms.gpu.retire(images.keys));
        Ok(())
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
        self.frame = None;
        desc.validate()?;
        let extent_of =
            |view: &ViewId| self.views.get(view).map(|state| state.desc.extent).ok_or_else(|| no_view(*view));
        let extents: Vec<_> = desc.detail_cameras.iter().map(|(view, _)| extent_of(view)).collect::<Result<_>>()?;
        self.views.values_mut().for_each(|view| view.prepared = None);

        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&self.rooms.gpu, cmd) };
        // SAFETY: the caller vouches that the slot's last frame has finished.
        unsafe { self.rooms.gpu.next_frame() }?;
        self.meter.begin_frame(&self.rooms.gpu, &cmd, desc.settings.timers)?;
        let mut commands = Commands::new(&cmd, &self.pipelines, &mut self.meter, desc.settings.wait);
        let mut frame = commands.timed(|commands| self.rooms.begin(commands, desc))?;
        desc.detail_cameras.iter().zip(extents).for_each(|((_, camera), extent)| {
            frame.motion.add_camera(&self.rooms.world, camera, extent, &frame.settings)
        });
        self.frame = Some(frame);
        Ok(())
    }

    /// Readies a view for this frame: culls, chooses detail, poses near trees and draws the shadow map.
    ///
    /// # Errors
    /// If no frame has begun, the view does not exist, the camera is not valid, or a Vulkan call fails.
    ///
    /// # Safety
    /// `cmd` is as for [`Self::begin_frame`]. Its bound graphics and compute pipelines, descriptor sets and push
    /// constants, its vertex and index buffers, and all its dynamic state are disturbed.
    pub unsafe fn prepare(&mut self, cmd: vk::CommandBuffer, view: ViewId, camera: &Camera) -> Result<()> {
        let frame = self.frame.as_mut().ok_or_else(no_frame)?;
        let state = self.views.get_mut(&view).ok_or_else(|| no_view(view))?;
        camera.validate()?;
        if !frame.motion.has_camera() {
            frame.motion.add_camera(&self.rooms.world, camera, state.desc.extent, &frame.settings);
        }
        state.prepared = None;
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&self.rooms.gpu, cmd) };
        let mut commands = Commands::new(&cmd, &self.pipelines, &mut self.meter, frame.settings.wait);
        let prepared =
            commands.timed(|commands| self.rooms.prepare(commands, frame, state.desc, camera, &mut state.lights));
        state.prepared =
            Some(prepared.inspect_err(|_| state.lights.cascades.iter_mut().for_each(lighting::Cascades::invalidate))?);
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
        // SAFETY: the caller's duties are the same.
        unsafe { self.draw_with(cmd, view, pass, attachments, DrawOptions::default()) }
    }

    /// The same with a part of the surfaces, or another depth test.
    ///
    /// # Errors
    /// As [`Self::draw`].
    ///
    /// # Safety
    /// As [`Self::draw`].
    pub unsafe fn draw_with(
        &mut self,
        cmd: vk::CommandBuffer,
        view: ViewId,
        pass: Pass,
        attachments: &Attachments,
        options: DrawOptions,
    ) -> Result<()> {
        let frame = self.frame.as_ref().ok_or_else(no_frame)?;
        let state = self.views.get(&view).ok_or_else(|| no_view(view))?;
        let prepared = state.prepared.as_ref().ok_or_else(|| not_prepared(view))?;
        self.rooms.formats.check_drawing(&Drawing::Draw(pass, attachments.clone()))?;
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&self.rooms.gpu, cmd) };
        self.meter.pause_timers(attachments.multiview);
        let mut commands = Commands::new(&cmd, &self.pipelines, &mut self.meter, frame.settings.wait);
        let drawn = self.rooms.draw(&mut commands, frame, prepared, pass, attachments, options);
        self.meter.pause_timers(false);
        drawn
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
        let frame = self.frame.as_ref().ok_or_else(no_frame)?;
        let state = self.views.get_mut(&view).ok_or_else(|| no_view(view))?;
        self.rooms.formats.check_drawing(&Drawing::Render(target.pass, target.format))?;
        let prepared = state.prepared.as_ref().ok_or_else(|| not_prepared(view))?;
        // SAFETY: the caller vouches for `cmd`.
        let cmd = unsafe { Cmd::new(&self.rooms.gpu, cmd) };
        let mut commands = Commands::new(&cmd, &self.pipelines, &mut self.meter, frame.settings.wait);
        self.rooms.render(&mut commands, frame, prepared, target, &mut state.images)
    }

    /// What the latest frame has drawn so far, with the times of the latest one that has finished.
    pub fn stats(&self) -> Stats {
        Stats {
            trees: self.rooms.world.forest.len() as u64,
            streamed_bytes: self.rooms.gpu.streamed_bytes,
            uploaded_bytes: self.rooms.gpu.uploaded_bytes,
            device_memory_bytes: self.rooms.gpu.memory_bytes,
            ..self.meter.stats()
        }
    }
}

fn no_view(view: ViewId) -> Error {
    Error::Misuse(format!("{view:?} does not exist"))
}

fn no_frame() -> Error {
    Error::Misuse("no frame is being recorded: call begin_frame first, and after any change to the scene".into())
}

fn not_prepared(view: ViewId) -> Error {
    Error::Misuse(format!("{view:?} is not prepared in this frame"))
}
