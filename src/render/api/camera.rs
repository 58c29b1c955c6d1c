//! Cameras, and the projections that suit Vulkan.

use crate::error::{Result, bail};
use glam::camera::rh::proj::vulkan;
use glam::{DVec3, Mat3, Mat4, Quat, Vec2, Vec3, Vec4, Vec4Swizzles};

/// Where a picture is taken from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Its place in the world.
    pub eye: DVec3,
    /// From its own axes to the world's. It looks along its -Z, with its +Y up.
    pub orientation: Quat,
    /// From its own axes to Vulkan's clip space, without jitter: perspective or orthographic, with standard or
    /// reversed depth, with or without a far plane. Depth test and winding follow from it.
    pub projection: Mat4,
    /// The shift of the picture for temporal anti-aliasing, Y down. Motion vectors leave it out.
    pub jitter_px: Vec2,
    previous: Option<(DVec3, Mat4)>,
    /// The left and the right one, if it stands for two.
    pub(crate) eyes: Option<Box<[Camera; 2]>>,
}

impl Camera {
    /// A camera with the host's own projection.
    pub fn new(eye: DVec3, orientation: Quat, projection: Mat4) -> Self {
        Self { eye, orientation, projection, jitter_px: Vec2::ZERO, previous: None, eyes: None }
    }

    /// An upright camera at `eye` that faces `target`. Looking straight down, north is at the top.
    pub fn look_at(eye: DVec3, target: DVec3, projection: Mat4) -> Self {
        let back = (eye - target).normalize_or(DVec3::Z);
        let right = DVec3::Y.cross(back).normalize_or(DVec3::X);
        let axes = Mat3::from_cols(right.as_vec3(), back.cross(right).as_vec3(), back.as_vec3());
        Self::new(eye, Quat::from_mat3(&axes).normalize(), projection)
    }

    /// A perspective projection with reversed depth and no far plane, which keeps the horizon free of z-fighting.
    pub fn perspective(vertical_fov_deg: f32, aspect: f32, near_m: f32) -> Mat4 {
        vulkan::perspective_infinite_reverse(vertical_fov_deg.to_radians(), aspect, near_m)
    }

    /// An orthographic projection with reversed depth that shows `height_m`, from the eye to `far_m`.
    pub fn orthographic(height_m: f32, aspect: f32, far_m: f32) -> Mat4 {
        let half = Vec2::new(aspect, 1.0) * height_m / 2.0;
        vulkan::orthographic(-half.x, half.x, -half.y, half.y, far_m, 0.0)
    }

    /// Says where the camera was in the previous frame, for motion vectors. By default it stood still.
    #[must_use]
    pub fn with_previous(self, previous: &Self) -> Self {
        Self { previous: Some((previous.eye, previous.clip_from_scene())), ..self }
    }

    /// A point and the direction of the ray through a place in the picture, given from 0 to 1 from its top left.
    pub fn ray(&self, place: Vec2) -> (DVec3, Vec3) {
        let point = self.clip_from_scene().inverse().project_point3((place * 2.0 - 1.0).extend(0.5));
        let ahead = self.orientation * Vec3::NEG_Z;
        if self.is_perspective() {
            (self.eye, point.normalize())
        } else {
            (self.eye + point.reject_from(ahead).as_dvec3(), ahead)
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let finite = self.eye.abs().cmple(DVec3::splat(1e10)).all() && self.jitter_px.is_finite();
        if !(finite && self.orientation.is_normalized() && self.projection.inverse().is_finite()) {
            bail!("the camera needs a place within 1e10 m, a unit orientation, and a projection that can be inverted");
        }
        Ok(())
    }

    pub(crate) fn is_perspective(&self) -> bool {
        self.projection.z_axis.w != 0.0
    }

    pub(crate) fn clip_from_scene(&self) -> Mat4 {
        self.projection * Mat4::from_quat(self.orientation.inverse())
    }

    /// The previous frame's matrix, taking this frame's scene space.
    pub(crate) fn previous_clip_from_scene(&self) -> Mat4 {
        let moved = |(eye, clip): (DVec3, Mat4)| clip * Mat4::from_translation((self.eye - eye).as_vec3());
        self.previous.map_or(self.clip_from_scene(), moved)
    }

    /// The eye in scene space as a point or, for an orthographic camera, as a direction.
    pub(crate) fn eye_point(&self) -> Vec4 {
        if self.is_perspective() { Vec4::W } else { (self.orientation * Vec3::Z).extend(0.0) }
    }

    /// The depth of what is farthest away, which a depth buffer is cleared to: 0 if depth is reversed, and else 1.
    pub fn far_depth(&self) -> f32 {
        if self.is_reversed() { 0.0 } else { 1.0 }
    }

    /// Whether depth falls with distance.
    pub(crate) fn is_reversed(&self) -> bool {
        let slope = self.projection.z_axis.zw();
        let offset = self.projection.w_axis.zw();
        slope.perp_dot(offset) > 0.0
    }
}
