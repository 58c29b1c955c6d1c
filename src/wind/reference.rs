//! The wind model written plainly, one stem at a time. Tests hold the fast solver and the shader to it.

use super::rig::Rig;
use crate::layout::{NONE, RigStem, SpanPose, WindJob};
use crate::math::{Hermite, blend_turns};
use glam::{Quat, Vec3, Vec4Swizzles};

/// The load on a stem: squared wind speed with a direction, after the stem's own response.
fn load(stem: &RigStem, job: &WindJob) -> Vec3 {
    let RigStem { probe, wind_share, period_s, twice_damping, flex, motion_m } = *stem;
    let local = if job.tree.has_local_wind != 0 { job.local(probe) } else { Vec3::ZERO };
    let velocity = job.tree.mean_m_s * wind_share + local;
    let mut load = velocity * velocity.length();
    for wave in &job.waves {
        // A damped oscillator scales and delays each frequency.
        let ratio = wave.frequency_hz * period_s;
        let gain = 1.0 / (1.0 - ratio * ratio).hypot(twice_damping * ratio);
        let lag_rad = (twice_damping * ratio).atan2(1.0 - ratio * ratio);
        let phase_rad = wave.vector.dot(probe) + wave.phase_rad;
        load += wave.push * velocity.length_squared() * gain * (phase_rad + lag_rad).sin();
    }
    // A bent stem streamlines. Only the mean wind stiffens it, so it still answers gusts in a storm.
    let strain = flex * velocity.length_squared();
    let saturation = 1.0 / strain.hypot(1.0);
    let seen = (motion_m * strain * saturation * job.tree.per_least_motion_m - 1.0).clamp(0.0, 1.0);
    load * saturation * seen * job.tree.gain
}

pub(crate) fn solve(rig: &Rig, rest: &[SpanPose], job: &WindJob) -> Vec<SpanPose> {
    let loads: Vec<Vec3> = rig.stems.iter().map(|stem| load(stem, job)).collect();
    let mut posed = vec![(Hermite::default(), [Quat::IDENTITY; 2]); rest.len()];
    for slot in rig.order.iter().map(|&slot| slot as usize) {
        let (span, rest) = (&rig.spans[slot], &rest[slot]);
        let (mut start, mut carried) = (rest.p0.xyz(), Quat::IDENTITY);
        if span.parent != NONE {
            let ((curve, turns), t) = (&posed[span.parent as usize], span.attach_t);
            (start, carried) = (curve.point(t), blend_turns(turns[0], turns[1], t));
        }
        let bend = span.compliance.cross(loads[span.stem as usize]);
        // The angle is 2·atan(θ/2): θ while small, and never a fold.
        let bent = |share: f32| carried * Quat::from_vec4((bend * share / 2.0).extend(1.0).normalize());
        let curve = Hermite {
            p0: start.extend(rest.p0.w),
            m0: (carried * rest.m0.xyz()).extend(rest.m0.w),
            p1: (start + bent(span.chord_share) * (rest.p1 - rest.p0).xyz()).extend(rest.p1.w),
            m1: (bent(1.0) * rest.m1.xyz()).extend(rest.m1.w),
        };
        posed[slot] = (curve, [carried, bent(1.0)]);
    }
    posed.iter().map(|(curve, turns)| SpanPose::new(curve, *turns)).collect()
}
