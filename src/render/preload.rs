//! Loads the baked views of a first frame in portions, so that they are not all in staging memory at once.

use super::api::{Camera, FrameDesc, ViewId};
use super::draw_list::joint_census;
use super::frame::{Frame, Rooms};
use super::pipeline::Commands;
use super::visibility::{self, Purpose, View};
use super::{Renderer, no_frame, no_view};
use crate::error::Result;
use crate::gpu::Cmd;

/// No bake begins once this much is staged.
const PORTION_BYTES: u64 = 24 << 20;

impl Rooms {
    /// Stages one portion, and returns whether it was the last.
    fn stage_portion(&mut self, frame: &Frame, view: &View) -> Result<bool> {
        let Self { gpu, world, geometry, baked_views, limb_views, variants, .. } = self;
        let (library, slots) = (&world.library, world.library.entries().len());
        let visible = visibility::cull(world, view, &frame.motion, &frame.settings);
        let large = joint_census(&visible.near, &visible.middle.census(slots), slots);
        let has_trees = !baked_views.load(gpu, &visible.view_needs(world, view), library, variants, true)?.baking;
        let lacks_limbs =
            view.has_limb_views(&frame.settings) && limb_views.load(gpu, &mut geometry.table, library, &large, true)?;
        Ok(has_trees && !lacks_limbs)
    }
}

impl Renderer {
    /// Bakes some of the next portion, while the device copies the last.
    pub(crate) fn bake_ahead(&mut self) {
        let Rooms { gpu, world, baked_views, .. } = &mut *self.rooms;
        baked_views.bake_ahead(&world.library, gpu.frame());
    }

    /// As [`Self::free_unused`], but keeps the staging memory for the next portion.
    ///
    /// # Safety
    /// Every frame that was begun has finished on the device.
    pub(crate) unsafe fn end_portion(&mut self) {
        // SAFETY: the caller vouches for it.
        unsafe { self.rooms.gpu.free_retired() };
    }

    /// Records a frame that draws nothing, and uploads some of what `camera` needs. Returns whether that is all.
    ///
    /// # Safety
    /// As [`Self::begin_frame`].
    pub(crate) unsafe fn preload(
        &mut self,
        cmd: &Cmd,
        desc: &FrameDesc,
        view: ViewId,
        camera: &Camera,
    ) -> Result<bool> {
        camera.validate()?;
        // SAFETY: the caller's duties are the same.
        unsafe { self.begin_frame(cmd.handle(), desc) }?;
        let mut frame = self.frame.take().ok_or_else(no_frame)?;
        let extent = self.views.get(&view).ok_or_else(|| no_view(view))?.desc.extent;
        if !frame.motion.has_camera() {
            frame.motion.add_camera(&self.rooms.world, camera, extent, &frame.settings);
        }
        self.rooms.gpu.set_portion(Some(PORTION_BYTES));
        let is_all = self.rooms.stage_portion(&frame, &View::new(Purpose::Picture, camera, extent, &frame.settings));
        self.rooms.gpu.set_portion(None);
        let mut commands = Commands::new(cmd, &self.pipelines, &mut self.meter, true);
        self.rooms.upload(&mut commands).and(is_all)
    }
}
