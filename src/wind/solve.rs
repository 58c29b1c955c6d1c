//! The fast CPU solver: loads eight stems at a time, then one pass down the hierarchy. [`super::reference`] says the
//! same plainly, and `shaders/wind_*.comp` on the device.

use super::rig::{Rig, StemBatch};
use crate::layout::{SpanPose, WindJob};
use crate::math::{Hermite, blend_turns};
use glam::{Quat, Vec3, Vec3A, Vec4};
use std::f32::consts::TAU;
use wide::f32x8;

/// Storage that is reused from tree to tree.
#[derive(Default)]
pub(crate) struct Solver {
    loads: Vec<Vec3A>,
    posed: Vec<(Hermite, [Quat; 2])>,
}

/// Sine and cosine, to about 1e-6, of an angle in whole turns.
fn sin_cos(turns: f32x8) -> (f32x8, f32x8) {
    let splat = f32x8::splat;
    let rounder = splat(12_582_912.0);
    let half = (turns - ((turns + rounder) - rounder)) * splat(TAU / 2.0);
    let x = half * half;
    let sin =
        half * (splat(0.999_996_6) + x * (splat(-0.166_648_3) + x * (splat(8.306_33e-3) - x * splat(1.836_4e-4))));
    let cos = splat(0.999_993_3) + x * (splat(-0.499_912_4) + x * (splat(4.148_77e-2) - x * splat(1.271_21e-3)));
    (splat(2.0) * sin * cos, cos * cos - sin * sin)
}

/// The load on eight stems, or `None` if none of them moves enough to be seen.
fn loads(batch: &StemBatch, job: &WindJob) -> Option<[f32x8; 3]> {
    let splat = f32x8::splat;
    let ([x, y, z, profile], [period, damping, flex, motion]) = (batch.probe, batch.response);
    let mut velocity = [0, 1, 2].map(|axis| splat(job.mean[axis]) * profile);
    if job.lattice_density.w > 0.0 {
        let probes = [x, y, z].map(f32x8::to_array);
        let local: [Vec3; 8] = std::array::from_fn(|lane| job.local(Vec3::from(probes.map(|axis| axis[lane]))));
        velocity = [0, 1, 2].map(|axis| velocity[axis] + f32x8::from(local.map(|it| it[axis])));
    }
    let speed2 = velocity[0] * velocity[0] + velocity[1] * velocity[1] + velocity[2] * velocity[2];
    let strain = flex * speed2;
    let saturation = splat(1.0) / (splat(1.0) + strain * strain).sqrt();
    let seen =
        (motion * strain * saturation * splat(job.lattice_corner.w) - splat(1.0)).max(splat(0.0)).min(splat(1.0));
    if seen.reduce_add() == 0.0 {
        return None;
    }
    let mut sum = [splat(0.0); 3];
    for (wave, push) in job.waves.iter().zip(&job.pushes) {
        let wave = *wave / TAU;
        let (sin, cos) = sin_cos(x * splat(wave.x) + y * splat(wave.y) + z * splat(wave.z) + splat(wave.w));
        let ratio = splat(push.w) * period;
        let (real, imaginary) = (splat(1.0) - ratio * ratio, damping * ratio);
        let answer = (real * sin + imaginary * cos) / (real * real + imaginary * imaginary);
        sum = [0, 1, 2].map(|axis| sum[axis] + answer * splat(push[axis]));
    }
    let (speed, scale) = (speed2.sqrt(), saturation * seen * splat(job.mean.w));
    Some([0, 1, 2].map(|axis| (velocity[axis] * speed + sum[axis] * speed2) * scale))
}

fn turned(turn: Quat, vector: Vec4) -> Vec4 {
    (turn * Vec3A::from_vec4(vector)).extend(vector.w)
}

impl Solver {
    /// Writes the pose of every span to `out`, once and in order, as mapped device memory wants it.
    pub fn solve(&mut self, rig: &Rig, rest: &[SpanPose], job: &WindJob, out: &mut [SpanPose]) {
        self.loads.clear();
        for batch in &rig.batches {
            let [x, y, z] = loads(batch, job).unwrap_or_default().map(f32x8::to_array);
            self.loads.extend((0..8).map(|lane| Vec3A::new(x[lane], y[lane], z[lane])));
        }
        self.posed.resize(rest.len().max(self.posed.len()), Default::default());
        for &slot in &rig.order {
            let (span, rest) = (&rig.spans[slot as usize], &rest[slot as usize]);
            let (start, carried) =
                self.posed.get(span.links.x as usize).map_or((rest.p0, Quat::IDENTITY), |(curve, turns)| {
                    let t = f32::from_bits(span.links.y);
                    (Vec3A::from_vec4(curve.at(t)).extend(rest.p0.w), blend_turns(turns[0], turns[1], t))
                });
            let half_bend = Vec3A::from_vec4(span.compliance).cross(self.loads[span.links.z as usize]) * 0.5;
            let bent = |share: f32| carried * Quat::from_vec4((half_bend * share).extend(1.0).normalize());
            // A stem that is not solved rides on its parent.
            let (chord, end) =
                if half_bend == Vec3A::ZERO { (carried, carried) } else { (bent(span.compliance.w), bent(1.0)) };
            let p1 = start + turned(chord, rest.p1 - rest.p0);
            let curve = Hermite { p0: start, m0: turned(carried, rest.m0), p1, m1: turned(end, rest.m1) };
            self.posed[slot as usize] = (curve, [carried, end]);
        }
        for (out, (curve, turns)) in out.iter_mut().zip(&self.posed) {
            *out = SpanPose::new(curve, *turns);
        }
    }
}
