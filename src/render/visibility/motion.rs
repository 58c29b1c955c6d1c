//! How much of a tree moves. That is judged by the frame's cameras, not by one view, so that all passes agree on it.

use super::view::{PixelSize, SPRITE_ERRORS};
use crate::math::smoothstep;
use crate::render::api::{Camera, FrameDesc, Lod, Settings, Strategy};
use crate::wind::{Moment, Wind};
use ash::vk;
use glam::DVec3;

/// A tree's stems start to move by themselves when it is this many times the largest sprite, and move fully at the
/// second.
const POSED_SPRITES: (f32, f32) = (1.25, 1.65);
/// A stem that moves by less than this share of the allowed error is not solved.
const LEAST_MOTION_SHARE: f32 = 0.25;

pub struct Motion {
    pub now: Moment,
    pub previous: Option<Moment>,
    /// Where each detail camera is.
    eyes: Vec<(DVec3, PixelSize)>,
}

#[derive(Clone, Copy)]
pub struct TreeMotion {
    /// How far its stems move by themselves, from 0 to 1.
    pub gain: f32,
    /// In tree units.
    pub least_motion_m: f32,
}

impl Motion {
    pub fn new(desc: &FrameDesc) -> Self {
        let still = Wind::new(0.0, 0.0);
        let moment =
            |time_s, wind| Moment::new(if desc.settings.strategy == Strategy::Static { &still } else { wind }, time_s);
        let previous = desc.previous.as_ref().map(|(time_s, wind)| moment(*time_s, wind));
        Self { now: moment(desc.time_s, &desc.wind), previous, eyes: Vec::new() }
    }

    pub fn has_camera(&self) -> bool {
        !self.eyes.is_empty()
    }

    pub fn add_camera(&mut self, camera: &Camera, extent: vk::Extent2D) {
        self.eyes.push((camera.eye, PixelSize::of(camera, extent)));
    }

    /// Now, and the previous frame if there is one.
    pub fn moments(&self) -> impl Iterator<Item = &Moment> {
        std::iter::once(&self.now).chain(&self.previous)
    }

    /// Of a tree whose variant is `size_m` across, and whose `middle` is given in the world.
    pub(super) fn of_tree(&self, settings: &Settings, size_m: f32, scale: f32, middle: DVec3) -> TreeMotion {
        if settings.lod != Lod::On {
            return TreeMotion { gain: 1.0, least_motion_m: 0.0 };
        }
        let pixels_m = self.eyes.iter().map(|(eye, pixel)| pixel.at(middle.distance(*eye) as f32));
        let error_m = pixels_m.fold(f32::MAX, f32::min) * settings.error_px / scale;
        let gain = smoothstep(POSED_SPRITES.0, POSED_SPRITES.1, size_m / (error_m * SPRITE_ERRORS));
        TreeMotion { gain, least_motion_m: LEAST_MOTION_SHARE * error_m }
    }
}
