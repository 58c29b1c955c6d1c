//! One way of looking at the scene: a camera's, a cascade's, or the sun's onto flat ground.

use super::camera::Camera;
use super::settings::{Lod, Settings};
use crate::math::Frustum;
use ash::vk;
use glam::{DVec3, Mat4, Vec2, Vec3, Vec4};

/// The error that stands for none. It is not 0, since shaders divide by it.
const NO_ERROR_PX: f32 = 1e-4;
/// A tree of fewer errors than this starts to be a sprite.
pub(super) const SPRITE_PX: f32 = 192.0;
/// A tree is all sprite at this share of the size at which it is all geometry.
const FADE_SHARE: f32 = 0.9;

/// However large the error, a tree that fills a wider angle needs its perspective.
const SPRITE_RAD: f32 = 0.4;

/// `pixel` is as in [`Lens`].
fn largest_sprite_px(error_px: f32, pixel: Vec2) -> f32 {
    (SPRITE_PX * error_px).min(SPRITE_RAD / pixel.y)
}

#[derive(Clone)]
pub(super) struct Lens {
    /// The world's point that is scene space's origin.
    pub origin: DVec3,
    pub clip_from_scene: Mat4,
    pub frustum: Frustum,
    pub extent: vk::Extent2D,
    /// A point (`w` 1) or a direction (`w` 0).
    pub eye: Vec4,
    /// A pixel is `x + y × distance` metres wide.
    pub pixel: Vec2,
    /// The same for the ground, which must be the camera's in its cascades or it would shadow itself.
    pub ground_pixel: Vec2,
    pub error_px: f32,
    /// Trees of fewer pixels than `x` have a sprite, and those of fewer than `y` nothing else.
    pub sprite_px: Vec2,
    pub reversed: bool,
    pub mirrored: bool,
    /// It is a light's.
    pub caster: bool,
    /// Keeps dither still on the ground as a cascade moves.
    pub dither_offset: Vec2,
}

impl Lens {
    pub fn new(camera: &Camera, extent: vk::Extent2D, settings: &Settings) -> Self {
        let shift = camera.jitter_px * 2.0 / Vec2::new(extent.width as f32, extent.height as f32);
        let clip_from_scene = Mat4::from_translation(shift.extend(0.0)) * camera.clip_from_scene();
        let pixel = camera.pixel_m(extent.height);
        let lens = Self {
            origin: camera.eye,
            clip_from_scene,
            frustum: Frustum::new(clip_from_scene),
            extent,
            eye: camera.eye_point(),
            pixel,
            ground_pixel: pixel,
            error_px: 0.0,
            sprite_px: Vec2::ZERO,
            reversed: camera.is_reversed(),
            mirrored: camera.projection.x_axis.x * camera.projection.y_axis.y > 0.0,
            caster: false,
            dither_offset: Vec2::ZERO,
        };
        lens.with_error(settings.error_px, settings)
    }

    pub fn with_error(self, error_px: f32, settings: &Settings) -> Self {
        let sprites = settings.lod == Lod::On && settings.impostors;
        let largest_px = if sprites { largest_sprite_px(error_px, self.pixel) } else { -1.0 };
        let smallest_px = if settings.cross_fade && sprites { FADE_SHARE * largest_px } else { largest_px - 0.01 };
        let error_px = if settings.lod == Lod::On { error_px } else { NO_ERROR_PX };
        Self { error_px, sprite_px: Vec2::new(largest_px, smallest_px), ..self }
    }

    pub fn through(self, clip_from_scene: Mat4, eye: Vec4) -> Self {
        Self { clip_from_scene, frustum: Frustum::new(clip_from_scene), eye, ..self }
    }

    pub fn pixel_m(&self, distance_m: f32) -> f32 {
        (self.pixel.x + self.pixel.y * distance_m).max(1e-9)
    }

    pub fn toward_eye(&self, point: Vec3) -> Vec3 {
        self.eye.truncate() - point * self.eye.w
    }

    /// Greater for what is farther from the eye.
    pub fn depth(&self, point: Vec3) -> f32 {
        if self.eye.w > 0.0 { point.length() } else { -point.dot(self.eye.truncate()) }
    }

    /// The depth of what is infinitely far.
    pub fn far_depth(&self) -> f32 {
        if self.reversed { 0.0 } else { 1.0 }
    }
}
