//! Boxes and view volumes.

use glam::{Mat4, Vec3, Vec4, Vec4Swizzles};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Default for Aabb {
    fn default() -> Self {
        Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY }
    }
}

impl Aabb {
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::default(), Self::with)
    }

    pub fn with(self, point: Vec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn moved(self, by: Vec3) -> Self {
        Self { min: self.min + by, max: self.max + by }
    }

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    pub fn distance(&self, point: Vec3) -> f32 {
        point.distance(point.max(self.min).min(self.max))
    }

    pub fn farthest(&self, point: Vec3) -> f32 {
        (point - self.min).abs().max((point - self.max).abs()).length()
    }
}

/// The six planes of a view volume, with unit normals pointing in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frustum(pub [Vec4; 6]);

impl Frustum {
    /// Works for standard and reversed depth. A plane at infinity has no normal and lets everything pass.
    pub fn new(clip_from_world: Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_world.row(row));
        Self([w + x, w - x, w + y, w - y, z, w - z].map(|plane| {
            let length = plane.xyz().length();
            if length > 1e-12 { plane / length } else { Vec4::W }
        }))
    }

    /// How far `point` is beyond the farthest plane that it is beyond, or 0.
    pub fn distance(&self, point: Vec3) -> f32 {
        self.distance_of_box(point, Vec3::ZERO)
    }

    /// At least how far outside the box is that has this `center` and these `half` sides.
    pub fn distance_of_box(&self, center: Vec3, half: Vec3) -> f32 {
        let outside = |plane: &Vec4| -plane.dot(center.extend(1.0)) - plane.xyz().abs().dot(half);
        self.0.iter().map(outside).fold(0.0, f32::max)
    }

    pub fn touches_box(&self, bounds: &Aabb) -> bool {
        let (center, half) = (bounds.center().extend(1.0), bounds.size() * 0.5);
        self.0.iter().all(|plane| plane.dot(center) >= -plane.xyz().abs().dot(half))
    }
}
