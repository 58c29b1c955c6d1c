//! The wind field: a mean that grows with height, gusts that drift with the air, and turbulence.

use super::MAX_SPEED_M_S;
use super::local::{WindGrid, WindSource};
use super::rig::Rig;
use crate::error::{Result, bail};
use crate::layout::{
    CLOCK_PERIOD_S, HALF_FLUTTER_SPEED2, LATTICE_SIDE, TreeWind, WAVES, WHOLE_PROBE_SHARE, WHOLE_TWICE_DAMPING,
    WindJob, WindWave,
};
use crate::math::{Aabb, sin_cos};
use glam::{DVec2, DVec3, Mat3, Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The first waves drift with the air, this many. The rest are turbulence of fixed frequencies.
pub(super) const GUSTS: usize = 6;

/// The wind at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wind {
    /// The mean speed 10 m above the ground; 0 is still.
    pub speed_m_s: f32,
    /// The compass bearing that it blows from: 0 is north (-Z), 90 east (+X).
    pub from_deg: f32,
    /// The strength of gusts and turbulence, from 0 (a steady flow) to 3; 1 is usual.
    pub gustiness: f32,
    /// How far the air has moved along X and Z. If `None`, velocity times time. A host that changes speed or
    /// direction sums [`Self::velocity_m_s`] over its frames here, so that gusts do not jump.
    pub travel_m: Option<DVec2>,
    /// Local disturbances.
    pub sources: Vec<WindSource>,
    /// The user's own velocities.
    pub grid: Option<Arc<WindGrid>>,
}

impl Default for Wind {
    fn default() -> Self {
        Self::new(4.0, 270.0)
    }
}

impl Wind {
    /// The highest speed of any wind, source or grid.
    pub const MAX_SPEED_M_S: f32 = MAX_SPEED_M_S;

    /// A usual, gusty wind.
    pub fn new(speed_m_s: f32, from_deg: f32) -> Self {
        Self { speed_m_s, from_deg, gustiness: 1.0, travel_m: None, sources: Vec::new(), grid: None }
    }

    /// The mean velocity along X and Z.
    pub fn velocity_m_s(&self) -> DVec2 {
        (self.heading() * self.speed_m_s).as_dvec2()
    }

    fn heading(&self) -> Vec2 {
        let (sin, cos) = sin_cos((self.from_deg % 360.0).to_radians());
        Vec2::new(-sin, cos)
    }

    /// Checks its numbers.
    ///
    /// # Errors
    /// If one is out of range or not finite.
    pub fn validate(&self) -> Result<()> {
        if !(0.0..=Self::MAX_SPEED_M_S).contains(&self.speed_m_s) {
            bail!("the wind speed is {}, expected 0 to {} m/s", self.speed_m_s, Self::MAX_SPEED_M_S);
        }
        if !(0.0..=3.0).contains(&self.gustiness) {
            bail!("the wind's gustiness is {}, expected 0 to 3", self.gustiness);
        }
        if !(self.from_deg.is_finite() && self.travel_m.is_none_or(DVec2::is_finite)) {
            bail!("the wind's bearing or travel is not a finite number");
        }
        if !self.sources.iter().all(WindSource::is_valid) {
            bail!("a wind source needs a finite place, a radius above 0, and at most {} m/s", Self::MAX_SPEED_M_S);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Wave {
    /// Radians a metre.
    vector: DVec3,
    /// At the origin.
    phase_rad: f64,
    /// The load that it adds, over the mean load.
    push: Vec3,
    frequency_hz: f32,
}

/// How a tree stands.
#[derive(Clone, Copy)]
pub(crate) struct Stance {
    pub foot: DVec3,
    pub rotation: Mat3,
    pub scale: f32,
}

/// The wind field frozen at one time.
pub(crate) struct Moment {
    pub wind: Wind,
    pub time_s: f64,
    waves: [Wave; WAVES],
}

impl Moment {
    pub fn new(wind: &Wind, time_s: f64) -> Self {
        let velocity = wind.velocity_m_s();
        let travel = wind.travel_m.unwrap_or(velocity * time_s);
        let along = Vec3::new(wind.heading().x, 0.0, wind.heading().y);
        let waves = std::array::from_fn(|index| {
            // Waves keep their compass directions, so a turning wind does not sweep them across distant trees.
            let (sin, cos) = libm::sincos(0.4 + index as f64 * 2.399_963);
            let (gust, rung) = if index < GUSTS { (true, index as i32) } else { (false, (index - GUSTS) as i32) };
            let (length_m, own_hz, strength) = if gust {
                (170.0 / 1.37f64.powi(rung), 0.004 * f64::from(rung + 1), 0.21 - 0.02 * rung as f32)
            } else {
                // Amplitudes on a ladder of frequencies fall as f^(-1/3) in Kolmogorov's spectrum.
                (50.0 / 1.42f64.powi(rung), 0.17 * 1.42f64.powi(rung), 0.085 / 1.124f32.powi(rung))
            };
            let vector = DVec3::new(cos, if gust { 0.0 } else { 0.6 * sin * cos }, sin) * (TAU / length_m);
            let (drift_rad, drift_rad_s) =
                if gust { (vector.xz().dot(travel), vector.xz().dot(velocity)) } else { (0.0, 0.0) };
            let (aside, upward) = sin_cos(index as f32 * 1.9);
            let stray = (along.cross(Vec3::Y) * aside + Vec3::Y * 0.6 * upward) * if gust { 0.3 } else { 1.0 };
            Wave {
                vector,
                phase_rad: index as f64 * 1.7 - drift_rad % TAU - TAU * (own_hz * time_s).fract(),
                push: (along + stray) * strength * wind.gustiness,
                frequency_hz: (own_hz + drift_rad_s / TAU) as f32,
            }
        });
        Self { wind: wind.clone(), time_s, waves }
    }

    /// Time on the shaders' clock.
    pub fn clock_s(&self) -> f32 {
        self.time_s.rem_euclid(CLOCK_PERIOD_S.into()) as f32
    }

    fn phase_rad(wave: &Wave, at: DVec3) -> f32 {
        let turns = (wave.vector.dot(at) + wave.phase_rad) / TAU;
        ((turns - turns as i64 as f64) * TAU) as f32
    }

    /// Its waves in the axes and units of a tree.
    pub fn waves(&self, stance: &Stance) -> [WindWave; WAVES] {
        let into_tree = stance.rotation.transpose();
        self.waves.map(|wave| WindWave {
            vector: into_tree * wave.vector.as_vec3() * stance.scale,
            phase_rad: Self::phase_rad(&wave, stance.foot),
            push: into_tree * wave.push,
            frequency_hz: wave.frequency_hz * stance.scale,
        })
    }

    fn local_extents(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.wind.sources.iter().map(WindSource::extent).chain(self.wind.grid.iter().map(|grid| grid.extent()))
    }

    /// The corners of the ground that has local wind.
    pub fn local_extent(&self) -> Option<[DVec2; 2]> {
        self.local_extents().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    pub fn local_velocity(&self, at: DVec3) -> Vec3 {
        let sources = self.wind.sources.iter().map(|source| source.velocity(at, self.time_s));
        sources.chain(self.wind.grid.iter().map(|grid| grid.velocity(at))).sum()
    }

    /// No wind anywhere is faster than this, gusts aside.
    pub fn fastest_m_s(&self) -> f32 {
        let sources: f32 = self.wind.sources.iter().map(WindSource::speed_m_s).sum();
        self.wind.speed_m_s + sources + self.wind.grid.as_ref().map_or(0.0, |grid| grid.speed_m_s())
    }

    /// The most by which waves multiply a whole tree's steady sway.
    pub fn strongest_sway(&self) -> f32 {
        /// Resonance strengthens the few waves near a tree's own frequency, and weakens those above.
        const MEAN_GAIN: f32 = 1.25;
        1.0 + MEAN_GAIN * self.waves.iter().map(|wave| wave.push.xz().length()).sum::<f32>()
    }

    /// How far the top of a whole tree sways, along world X and Z in the tree's own units, and how much its leaves
    /// flutter. It answers the waves as its trunk does when it is posed, so the two keep in step.
    /// `shaders/include/sway.glsl` does the same for middle and far trees.
    pub fn sway(&self, rig: &Rig, stance: &Stance, height_m: f32) -> (Vec2, f32) {
        let probe = stance.foot + DVec3::Y * f64::from(WHOLE_PROBE_SHARE * height_m);
        let local = self.local_velocity(probe);
        let velocity = self.wind.velocity_m_s().as_vec2() + local.xz();
        let answer = |wave: &Wave| {
            let ratio = wave.frequency_hz * stance.scale / rig.frequency_hz;
            let impedance = Vec2::new(1.0 - ratio * ratio, WHOLE_TWICE_DAMPING * ratio);
            wave.push.xz() * impedance.dot(sin_cos(Self::phase_rad(wave, probe)).into()) / impedance.length_squared()
        };
        let load = velocity.normalize_or_zero() + self.waves.iter().map(answer).sum::<Vec2>();
        let felt = (velocity.length_squared() + local.y * local.y) * load.length_squared();
        (load * rig.sway.at(velocity.length_squared()), (felt / (felt + HALF_FLUTTER_SPEED2)).sqrt())
    }

    /// The wind on one tree. Stems that move less than `error_m` in its own units are left alone; `gain` scales all.
    pub fn job(&self, stance: &Stance, bounds: &Aabb, gain: f32, error_m: f32) -> WindJob {
        let into_tree = stance.rotation.transpose();
        let mean = self.wind.velocity_m_s().as_vec2() * libm::powf(stance.scale, 0.2);
        let density = (LATTICE_SIDE - 1) as f32 / bounds.size().max(Vec3::splat(1e-3));
        let reach_m = f64::from(bounds.farthest(Vec3::ZERO) * stance.scale);
        let foot = stance.foot.xz();
        let touched = self.local_extents().any(|[low, high]| foot.clamp(low, high).distance(foot) < reach_m);
        let lattice = |index: usize| {
            let cell =
                Vec3::from([1, LATTICE_SIDE, LATTICE_SIDE.pow(2)].map(|stride| (index / stride % LATTICE_SIDE) as f32));
            let at = stance.foot + (stance.rotation * (bounds.min + cell / density) * stance.scale).as_dvec3();
            (into_tree * self.local_velocity(at)).extend(0.0)
        };
        WindJob {
            tree: TreeWind {
                mean_m_s: into_tree * Vec3::new(mean.x, 0.0, mean.y),
                gain,
                lattice_corner: bounds.min,
                per_least_motion_m: 1.0 / error_m.max(1e-12),
                lattice_cells_per_m: density,
                has_local_wind: touched.into(),
            },
            waves: self.waves(stance),
            lattice: std::array::from_fn(|index| if touched { lattice(index) } else { Vec4::ZERO }),
        }
    }
}

impl WindJob {
    /// The local wind at `probe`.
    pub(super) fn local(&self, probe: Vec3) -> Vec3 {
        let last = Vec3::splat((LATTICE_SIDE - 1) as f32);
        let place = ((probe - self.tree.lattice_corner) * self.tree.lattice_cells_per_m).clamp(Vec3::ZERO, last);
        super::local::trilinear(&self.lattice, glam::UVec3::splat(LATTICE_SIDE as u32), place).xyz()
    }
}
