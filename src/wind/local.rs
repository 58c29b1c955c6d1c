//! Wind that the user adds in one place: sources, and grids of velocities.

use crate::error::{Result, bail};
use crate::math::smoothstep;
use glam::{DVec2, DVec3, UVec3, Vec3, Vec3Swizzles};

/// A local disturbance, added to the wind around it.
#[derive(Clone, Debug, PartialEq)]
pub struct WindSource {
    pub(crate) center: DVec3,
    pub(crate) radius_m: f32,
    pub(crate) speed_m_s: f32,
    /// `None` for a downwash.
    pub(crate) blast_at_s: Option<f64>,
}

impl WindSource {
    /// The downwash of a rotor of `radius_m` at `hub`: a jet that falls at `speed_m_s` and spreads, felt out to five
    /// radii sideways and ten below.
    pub fn downwash(hub: DVec3, radius_m: f32, speed_m_s: f32) -> Self {
        Self { center: hub, radius_m, speed_m_s, blast_at_s: None }
    }

    /// A blast at `time_s`: a shell of air that starts outward at `speed_m_s`, weakens until `radius_m`, and lets
    /// trees swing back behind it.
    pub fn blast(center: DVec3, radius_m: f32, speed_m_s: f32, time_s: f64) -> Self {
        Self { center, radius_m, speed_m_s, blast_at_s: Some(time_s) }
    }

    pub(super) fn is_valid(&self) -> bool {
        self.center.is_finite()
            && (1e-3..1e5).contains(&self.radius_m)
            && self.speed_m_s.abs() <= super::MAX_SPEED_M_S
            && self.blast_at_s.is_none_or(f64::is_finite)
    }

    pub(super) fn speed_m_s(&self) -> f32 {
        self.speed_m_s.abs()
    }

    /// The corners of the ground that it can reach.
    pub(super) fn extent(&self) -> [DVec2; 2] {
        let reach_m = f64::from(self.radius_m) * if self.blast_at_s.is_some() { 1.0 } else { 5.0 };
        [self.center.xz() - reach_m, self.center.xz() + reach_m]
    }

    pub(super) fn velocity(&self, at: DVec3, time_s: f64) -> Vec3 {
        /// How fast a blast's front travels; far slower than sound, so that the eye can follow it.
        const FRONT_M_S: f32 = 60.0;
        let from = (at - self.center).as_vec3() / self.radius_m;
        let Some(start_s) = self.blast_at_s else {
            let (out, below) = (from.xz().length(), -from.y);
            let reach = smoothstep(-0.5, 0.0, below) * smoothstep(10.0, 3.0, below) * smoothstep(5.0, 1.5, out);
            let spread = from.with_y(0.0).normalize_or_zero() * smoothstep(0.0, 1.3, out) * smoothstep(0.0, 1.5, below);
            return (spread - Vec3::Y * smoothstep(1.8, 0.7, out)).clamp_length_max(1.0) * reach * self.speed_m_s;
        };
        let since_s = ((time_s - start_s) as f32 - from.length() * self.radius_m / FRONT_M_S).clamp(0.0, 20.0);
        let swing = smoothstep(0.0, 0.15, since_s) * smoothstep(5.0, 3.0, since_s) * libm::expf(-0.8 * since_s);
        from.normalize_or_zero()
            * swing
            * libm::cosf(2.5 * since_s)
            * smoothstep(1.0, 0.2, from.length())
            * self.speed_m_s
    }
}

/// Velocities on a regular grid, added to the wind inside it and fading out over one cell beyond its sides.
#[derive(Clone, Debug, PartialEq)]
pub struct WindGrid {
    corner: DVec3,
    cell_m: Vec3,
    size: UVec3,
    velocities: Vec<Vec3>,
    fastest_m_s: f32,
}

impl WindGrid {
    /// `size` samples, `cell_m` apart from `corner` on, X changing fastest and Z slowest. Above and below the grid
    /// its top and bottom layers hold, so one layer describes a flat field.
    ///
    /// # Errors
    /// If the counts do not match, or a number is not finite or is out of range.
    pub fn new(corner: DVec3, cell_m: Vec3, size: UVec3, velocities: Vec<Vec3>) -> Result<Self> {
        if velocities.is_empty() || size.to_array().map(u128::from).iter().product::<u128>() != velocities.len() as u128
        {
            bail!("a wind grid of {size} samples has {} velocities", velocities.len());
        }
        if !(corner.is_finite() && cell_m.is_finite() && cell_m.min_element() > 0.0) {
            bail!("a wind grid has corner {corner} and cells of {cell_m}, expected finite numbers and cells above 0");
        }
        let limit = super::MAX_SPEED_M_S;
        if let Some(velocity) = velocities.iter().find(|it| !it.is_finite() || it.length() > limit) {
            bail!("a wind grid has the velocity {velocity}, expected at most {limit} m/s");
        }
        let fastest_m_s = velocities.iter().fold(0.0, |fastest, velocity| velocity.length().max(fastest));
        Ok(Self { corner, cell_m, size, velocities, fastest_m_s })
    }

    /// Its samples along X, Y and Z.
    pub fn size(&self) -> UVec3 {
        self.size
    }

    /// The place of its first sample.
    pub fn corner(&self) -> DVec3 {
        self.corner
    }

    /// The distance between its samples.
    pub fn cell_m(&self) -> Vec3 {
        self.cell_m
    }

    /// The speed of its fastest sample.
    pub fn speed_m_s(&self) -> f32 {
        self.fastest_m_s
    }

    pub(super) fn extent(&self) -> [DVec2; 2] {
        [-self.cell_m, self.size.as_vec3() * self.cell_m].map(|offset| self.corner.xz() + offset.xz().as_dvec2())
    }

    pub(super) fn velocity(&self, at: DVec3) -> Vec3 {
        let place = (at - self.corner).as_vec3() / self.cell_m;
        let inside = place.clamp(Vec3::ZERO, (self.size - 1).as_vec3());
        trilinear(&self.velocities, self.size, inside) * (1.0 - (place - inside).xz().abs().max_element()).max(0.0)
    }
}

/// Interpolates `values` at `place`, which lies within `0..=size - 1`.
pub(super) fn trilinear<T>(values: &[T], size: UVec3, place: Vec3) -> T
where
    T: Copy + std::ops::Mul<f32, Output = T> + std::iter::Sum,
{
    let (cell, within) = (place.as_uvec3(), place - place.as_uvec3().as_vec3());
    let corners = (0..8).map(|corner| UVec3::new(corner & 1, corner >> 1 & 1, corner >> 2)).map(|step| {
        let at = (cell + step).min(size - 1).to_array().map(|index| index as usize);
        let weight = Vec3::select(step.cmpeq(UVec3::ONE), within, 1.0 - within).element_product();
        values[at[0] + size.x as usize * (at[1] + size.y as usize * at[2])] * weight
    });
    corners.sum()
}
