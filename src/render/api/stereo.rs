//! Two eyes as one camera, which culls and chooses detail for both.

use super::Camera;
use crate::error::{Result, bail};
use glam::{Vec2, Vec3, Vec3Swizzles, Vec4};

/// From 0 to 1 across a picture.
const CORNERS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE];
/// Together the eyes see no farther aside than about 84°.
const WIDEST_TANGENT: f32 = 10.0;

impl Camera {
    /// One that stands for two eyes, to draw both at once into [`Attachments::multiview`](crate::Attachments::multiview).
    /// Each eye keeps its own projection, jitter and previous place. Anywhere else it shows all that either sees.
    ///
    /// # Errors
    /// Unless both are in perspective, with the same convention of depth, and see within 84° of their mean direction.
    pub fn stereo(left: &Self, right: &Self) -> Result<Self> {
        let eyes = [left, right];
        eyes.iter().try_for_each(|eye| eye.validate())?;
        let orientation = left.orientation.slerp(right.orientation, 0.5).normalize();
        let rays = eyes.map(|eye| CORNERS.map(|corner| orientation.inverse() * eye.ray(corner).1));
        let tangents = rays.as_flattened().iter().map(|ray| ray.xy() / (-ray.z).max(0.0));
        let (low, high) = tangents.fold((Vec2::MAX, Vec2::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let least_tangent = (-low).min(high).min_element();
        let is_ahead = least_tangent > 0.0 && (-low).max(high).max_element() < WIDEST_TANGENT;
        if !(is_ahead && eyes.iter().all(|eye| eye.is_perspective()) && left.is_reversed() == right.is_reversed()) {
            bail!("two eyes need perspective, the same convention of depth, and to see within 84° of one direction");
        }

        // From this far back, its view volume holds those of both.
        let half_way = (orientation.inverse() * (right.eye - left.eye).as_vec3() / 2.0).abs();
        let back_m = half_way.xy().max_element() / least_tangent + half_way.z;
        let eye = left.eye.midpoint(right.eye) + (orientation * Vec3::Z * back_m).as_dvec3();
        let mut projection = left.projection;
        let signs = Vec2::new(projection.x_axis.x, projection.y_axis.y).signum() * -projection.z_axis.w;
        let (scale, skew) = (signs * 2.0 / (high - low), signs * (high + low) / (high - low));
        (projection.x_axis.x, projection.y_axis.y) = scale.into();
        (projection.z_axis.x, projection.z_axis.y) = skew.into();
        let mut both = Self::new(eye, orientation, projection);
        both.eyes = Some(Box::new(eyes.map(Clone::clone)));
        Ok(both)
    }

    /// The factors and offsets from a place in the picture of `eye` to where its own picture shows the same direction.
    pub(crate) fn enclosing(&self, eye: &Self) -> Vec4 {
        let [first, last] = [Vec2::ZERO, Vec2::ONE].map(|corner| {
            let clip = self.clip_from_scene() * eye.ray(corner).1.extend(0.0);
            0.5 + 0.5 * clip.truncate().xy() / clip.w
        });
        (last - first).extend(first.x).extend(first.y)
    }
}
