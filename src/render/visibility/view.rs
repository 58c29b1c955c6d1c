//! One way of looking at the scene: a camera's, a cascade's, or the sun's onto flat ground.

use crate::math::{Aabb, Frustum};
use crate::render::api::{Camera, Lod, Settings};
use ash::vk;
use glam::{DVec3, Mat4, Vec2, Vec3, Vec4};

/// The error that stands for none. It is not 0, since shaders divide by it.
const NO_ERROR_PX: f32 = 1e-4;
/// A tree starts to be a sprite when it is fewer times the allowed error across. Its baked views are then magnified
/// by half.
pub(super) const SPRITE_ERRORS: f32 = 192.0;
/// A tree is all sprite at this share of the size at which it is all geometry.
const FADE_SHARE: f32 = 0.9;
/// However large the error, a tree that fills a wider angle needs its perspective.
const SPRITE_RAD: f32 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Picture,
    /// Depth for a shadow map.
    Casters,
    /// Trees flattened onto the ground of a picture.
    PlanarShadows,
}

/// The width of a pixel, which grows with distance in perspective.
#[derive(Clone, Copy)]
pub struct PixelSize {
    pub at_eye_m: f32,
    pub growth: f32,
}

impl PixelSize {
    pub fn of(camera: &Camera, extent: vk::Extent2D) -> Self {
        let size = 2.0 / (camera.projection.y_axis.y.abs() * extent.height as f32);
        if camera.is_perspective() {
            Self { at_eye_m: 0.0, growth: size }
        } else {
            Self { at_eye_m: size, growth: 0.0 }
        }
    }

    pub fn at(self, distance_m: f32) -> f32 {
        (self.at_eye_m + self.growth * distance_m).max(1e-9)
    }
}

#[derive(Clone)]
pub struct View {
    pub purpose: Purpose,
    /// The world's point that is scene space's origin.
    pub origin: DVec3,
    pub clip_from_scene: Mat4,
    /// The same, or for a view along the sun that of the camera that it serves.
    pub camera_clip_from_scene: Mat4,
    pub frustum: Frustum,
    /// For a cascade: nothing outside this casts a shadow that the picture shows.
    pub shading: Option<Frustum>,
    pub extent: vk::Extent2D,
    /// A homogeneous point: at the origin, or infinitely far in one direction.
    pub eye: Vec4,
    pub pixel: PixelSize,
    /// The same for the ground, which must be the camera's in its cascades or it would shadow itself.
    pub ground_pixel: PixelSize,
    pub error_px: f32,
    /// Trees of more pixels have no sprite.
    pub largest_sprite_px: f32,
    /// Trees of fewer have nothing else.
    pub smallest_geometry_px: f32,
    pub reversed: bool,
    pub mirrored: bool,
    /// It encloses two eyes.
    pub is_stereo: bool,
    /// Keeps dither still on the ground as a cascade moves.
    pub dither_offset_px: Vec2,
}

impl View {
    pub fn new(purpose: Purpose, camera: &Camera, extent: vk::Extent2D, settings: &Settings) -> Self {
        let jitter = camera.jitter_px * 2.0 / Vec2::new(extent.width as f32, extent.height as f32);
        let clip_from_scene = Mat4::from_translation(jitter.extend(0.0)) * camera.clip_from_scene();
        let pixel = PixelSize::of(camera, extent);
        let has_sprites = settings.has_sprites();
        let largest_sprite_px =
            if has_sprites { (SPRITE_ERRORS * settings.error_px).min(SPRITE_RAD / pixel.growth) } else { -1.0 };
        let fades = settings.cross_fade && has_sprites;
        Self {
            purpose,
            origin: camera.eye,
            clip_from_scene,
            camera_clip_from_scene: clip_from_scene,
            frustum: Frustum::new(clip_from_scene),
            shading: None,
            extent,
            eye: camera.eye_point(),
            pixel,
            ground_pixel: pixel,
            error_px: if settings.lod == Lod::On { settings.error_px } else { NO_ERROR_PX },
            largest_sprite_px,
            smallest_geometry_px: if fades { FADE_SHARE * largest_sprite_px } else { largest_sprite_px - 0.01 },
            reversed: camera.is_reversed(),
            mirrored: camera.projection.x_axis.x * camera.projection.y_axis.y > 0.0,
            is_stereo: camera.eyes.is_some(),
            dither_offset_px: Vec2::ZERO,
        }
    }

    /// The same from the sun, whose matrix is `clip_from_scene`.
    pub fn along_sun(&self, purpose: Purpose, clip_from_scene: Mat4, sun: Vec3) -> Self {
        let frustum = Frustum::new(clip_from_scene);
        Self { purpose, clip_from_scene, frustum, eye: sun.extend(0.0), is_stereo: false, ..self.clone() }
    }

    /// The same with a uniform pixel, and with every tree as a sprite or none.
    pub fn with_texels(self, texel_m: f32, sprites: bool) -> Self {
        let (largest_sprite_px, smallest_geometry_px) = if sprites { (2e9, 1e9) } else { (-1.0, -2.0) };
        Self { pixel: PixelSize { at_eye_m: texel_m, growth: 0.0 }, largest_sprite_px, smallest_geometry_px, ..self }
    }

    /// Its own planes, and those of `shading`.
    pub fn planes(&self) -> impl Iterator<Item = Vec4> {
        [self.frustum].into_iter().chain(self.shading).flat_map(|frustum| frustum.0)
    }

    pub fn touches_box(&self, bounds: &Aabb) -> bool {
        self.frustum.touches_box(bounds) && self.shading.is_none_or(|shading| shading.touches_box(bounds))
    }

    /// Whether the baked views of limbs are of use to it, as sprites or as occluders.
    pub fn has_limb_views(&self, settings: &Settings) -> bool {
        settings.has_limb_views() && self.purpose != Purpose::PlanarShadows
    }

    pub fn is_perspective(&self) -> bool {
        self.eye.w > 0.0
    }

    pub fn toward_eye(&self, point: Vec3) -> Vec3 {
        self.eye.truncate() - point * self.eye.w
    }

    /// Greater for what is farther from the eye.
    pub fn depth(&self, point: Vec3) -> f32 {
        if self.is_perspective() { point.length() } else { -point.dot(self.eye.truncate()) }
    }

    /// The depth of what is infinitely far.
    pub fn far_depth(&self) -> f32 {
        if self.reversed { 0.0 } else { 1.0 }
    }
}
