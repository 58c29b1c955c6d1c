//! Where one prop stands.

use super::{Footprint, Prop};
use crate::error::{Result, bail};
use crate::forest::{Placement, Terrain};
use crate::math::sin_cos;
use glam::{DVec2, DVec3, Vec2, Vec3, Vec3Swizzles};

/// A prop stands this far over the terrain, so that a floor or a flat mesh wins the depth test.
const LIFT_M: f32 = 0.005;
/// The ground under a footprint is sampled at this many places along each side.
const GROUND_SAMPLES: u32 = 5;
/// The highest and the lowest ground on Earth lie well within this.
const HIGHEST_M: f32 = 1e6;

/// A [`Prop`] in its place, for [`Renderer::set_props`](crate::Renderer::set_props).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlacedProp {
    /// Clones of one prop are drawn as instances.
    pub prop: Prop,
    /// Of its mesh's origin, in metres east.
    pub x: f64,
    /// Metres south.
    pub z: f64,
    /// The height of that origin. With `None` it is that of the lowest ground under the prop, so that no corner floats.
    pub elevation_m: Option<f32>,
    /// Its turn about +Y.
    pub yaw_deg: f32,
    /// Factors on its mesh's X, Y and Z, each above 0 and up to 10,000.
    pub scale: Vec3,
}

impl PlacedProp {
    /// The most that a renderer takes.
    pub const MOST: usize = 100_000;
    pub(crate) const LARGEST_SCALE: f32 = 1e4;
    /// A float holds the place of a vertex to within a centimetre up to here.
    const FARTHEST_VERTEX_M: f32 = 100_000.0;

    /// The mesh as it is, on the terrain.
    pub fn at(prop: &Prop, x: f64, z: f64) -> Self {
        Self { prop: prop.clone(), x, z, elevation_m: None, yaw_deg: 0.0, scale: Vec3::ONE }
    }

    /// The least and the greatest X, Y and Z of a box round it, as it stands on `terrain`.
    pub fn bounds(&self, terrain: &Terrain) -> [DVec3; 2] {
        let ([low, high], mesh) = (self.footprint().bounds(), &self.prop.0.bounds);
        let origin_m = self.origin(terrain).y;
        [(low, mesh.min.y), (high, mesh.max.y)]
            .map(|(corner, y)| DVec3::new(corner.x, origin_m + f64::from(y * self.scale.y), corner.y))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Self { x, z, elevation_m, yaw_deg, scale, .. } = *self;
        let (name, limit_m) = (&self.prop.0.name, Placement::MAX_COORDINATE_M);
        if !(x.abs() <= limit_m && z.abs() <= limit_m && elevation_m.is_none_or(|it| it.abs() < HIGHEST_M)) {
            bail!(
                "the prop {name} stands at x {x}, z {z}, expected within {limit_m} m of the origin at a finite height"
            );
        }
        if !(yaw_deg.is_finite() && scale.cmpgt(Vec3::ZERO).all() && scale.max_element() <= Self::LARGEST_SCALE) {
            bail!(
                "the prop {name} at x {x}, z {z} has a yaw of {yaw_deg} and a scale of {scale}, \
                 expected a finite angle and factors above 0, at most {}",
                Self::LARGEST_SCALE
            );
        }
        let mesh = &self.prop.0.bounds;
        let farthest_m = (mesh.min.abs().max(mesh.max.abs()) * scale).max_element();
        if farthest_m > Self::FARTHEST_VERTEX_M {
            bail!(
                "the prop {name} at x {x}, z {z} reaches {farthest_m:.0} m from its mesh's origin, and the limit is {}; \
                 lower its scale, or move the mesh to its origin",
                Self::FARTHEST_VERTEX_M
            );
        }
        Ok(())
    }

    /// The cosine and the sine.
    pub(crate) fn yaw(&self) -> Vec2 {
        let (sine, cosine) = sin_cos(self.yaw_deg.rem_euclid(360.0).to_radians());
        Vec2::new(cosine, sine)
    }

    /// The rectangle round its mesh, seen from above.
    pub(crate) fn footprint(&self) -> Footprint {
        let (mesh, yaw) = (&self.prop.0.bounds, self.yaw().as_dvec2());
        let axis = DVec2::new(yaw.x, -yaw.y);
        Footprint {
            center: DVec2::new(self.x, self.z) + axis.rotate((mesh.center() * self.scale).xz().as_dvec2()),
            axis,
            half_m: (0.5 * mesh.size() * self.scale).xz().as_dvec2(),
        }
    }

    /// Where its mesh's origin is in the world.
    pub(crate) fn origin(&self, terrain: &Terrain) -> DVec3 {
        let lowest_m = || {
            let places = self.footprint().places(GROUND_SAMPLES);
            places.map(|at| terrain.height_m(at.x, at.y)).fold(f32::MAX, f32::min)
        };
        DVec3::new(self.x, self.elevation_m.unwrap_or_else(|| lowest_m() + LIFT_M).into(), self.z)
    }
}
