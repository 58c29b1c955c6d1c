//! The fast CPU solver: it loads eight stems at a time, then poses eight spans at a time down the hierarchy.
//! [`super::reference`] says the same plainly, and `shaders/animation` on the device.

use crate::layout::{RigSpan, RigStem, SpanPose, WindJob};
use crate::math::Hermite;
use crate::math::lanes::{LANES, Turns, Vectors, gather, scatter, sin_cos};
use bytemuck::{Zeroable, cast};
use glam::{Quat, Vec4, Vec4Swizzles};
use std::f32::consts::TAU;
use wide::{f32x8, i32x8};

/// One stem to a lane, with the members of [`RigStem`].
struct StemBatch {
    probe: [f32x8; 4],
    response: [f32x8; 4],
}

/// One span to a lane, none of which carries another.
struct SpanBatch {
    spans: [RigSpan; LANES],
    slots: [usize; LANES],
    /// The Hermite weights of the joint on the parent.
    joints: [Vec4; LANES],
    compliance: [f32x8; 4],
    /// At rest, with `p1` measured from `p0`.
    m0: [f32x8; 4],
    p1: [f32x8; 4],
    m1: [f32x8; 4],
}

/// A rig laid out for the solver. The last batch of a kind repeats its last member.
#[derive(Default)]
pub(crate) struct Batches {
    stems: Vec<StemBatch>,
    /// Parents come before their children.
    spans: Vec<SpanBatch>,
}

fn lanes<T: Copy, U>(some: &[T], member: impl Fn(T) -> U) -> [U; LANES] {
    std::array::from_fn(|lane| member(some[lane.min(some.len() - 1)]))
}

impl Batches {
    /// `order` has the slots of parents before those of their children.
    pub fn new(stems: &[RigStem], spans: &[RigSpan], order: &[u32], rest: &[SpanPose]) -> Self {
        let stems = stems.chunks(LANES).map(|some| StemBatch {
            probe: gather(lanes(some, |stem| stem.probe.extend(stem.wind_share))),
            response: gather(lanes(some, |it| Vec4::new(it.period_s, it.twice_damping, it.flex, it.motion_m))),
        });
        let mut depths = vec![0u32; spans.len()];
        for &slot in order {
            depths[slot as usize] = depths.get(spans[slot as usize].parent as usize).map_or(0, |depth| depth + 1);
        }
        let mut slots: Vec<usize> = order.iter().map(|&slot| slot as usize).collect();
        slots.sort_by_key(|&slot| depths[slot]);
        let rows = slots.chunk_by(|a, b| depths[*a] == depths[*b]).flat_map(|row| row.chunks(LANES));
        let spans = rows.map(|some| SpanBatch {
            spans: lanes(some, |slot| spans[slot]),
            slots: lanes(some, |slot| slot),
            joints: lanes(some, |slot| Hermite::weights(spans[slot].attach_t)),
            compliance: gather(lanes(some, |slot| spans[slot].compliance.extend(spans[slot].chord_share))),
            m0: gather(lanes(some, |slot| rest[slot].m0)),
            p1: gather(lanes(some, |slot| rest[slot].p1 - rest[slot].p0.with_w(0.0))),
            m1: gather(lanes(some, |slot| rest[slot].m1)),
        });
        Self { stems: stems.collect(), spans: spans.collect() }
    }
}

/// Storage that is reused from tree to tree.
#[derive(Default)]
pub(crate) struct Solver {
    loads: Vec<Vec4>,
    /// With their turns unpacked.
    posed: Vec<(SpanPose, [Vec4; 2])>,
}

/// The load on eight stems, or `None` if none of them moves enough to be seen.
fn loads(batch: &StemBatch, job: &WindJob) -> Option<Vectors> {
    let ((probe, profile), [period, damping, flex, motion]) = (Vectors::split(batch.probe), batch.response);
    let mut velocity = Vectors::splat(job.tree.mean_m_s) * profile;
    if job.tree.has_local_wind != 0 {
        velocity = velocity + Vectors::split(gather(scatter(batch.probe).map(|at| job.local(at.xyz()).extend(0.0)))).0;
    }
    let speed2 = velocity.dot(velocity);
    let strain = flex * speed2;
    let saturation = 1.0 / (1.0 + strain * strain).sqrt();
    let seen = (motion * strain * saturation * job.tree.per_least_motion_m - 1.0).max(f32x8::ZERO).min(f32x8::ONE);
    if seen.reduce_add() == 0.0 {
        return None;
    }
    let mut sum = Vectors::splat(glam::Vec3::ZERO);
    for wave in &job.waves {
        let (sin, cos) = sin_cos(probe.dot(Vectors::splat(wave.vector * (1.0 / TAU))) + wave.phase_rad * (1.0 / TAU));
        let ratio = period * wave.frequency_hz;
        let (real, imaginary) = (1.0 - ratio * ratio, damping * ratio);
        let answer = (real * sin + imaginary * cos) / (real * real + imaginary * imaginary);
        sum = sum + Vectors::splat(wave.push) * answer;
    }
    Some((velocity * speed2.sqrt() + sum * speed2) * (saturation * seen * job.tree.gain))
}

/// The two words of a [`SpanPose`] that hold one turn, as the bits of floats.
#[inline(always)]
fn packed(turns: Turns) -> [f32x8; 2] {
    let [x, y, z, w] = turns.parts();
    let word = |low: f32x8, high: f32x8| {
        cast(((low * 32767.0).fast_round_int() & i32x8::splat(0xffff)) | ((high * 32767.0).fast_round_int() << 16))
    };
    [word(x, y), word(z, w)]
}

impl Solver {
    fn pose(&mut self, batch: &SpanBatch, rest: &[SpanPose]) {
        let [mut p0, mut carried, mut load] = [[Vec4::ZERO; LANES]; 3];
        for (lane, span) in batch.spans.iter().enumerate() {
            (p0[lane], carried[lane]) = (rest[batch.slots[lane]].p0, Quat::IDENTITY.into());
            if let Some((parent, turns)) = self.posed.get(span.parent as usize) {
                p0[lane] = Vec4::select(Vec4::W.cmpeq(Vec4::ONE), p0[lane], parent.curve().blend(batch.joints[lane]));
                carried[lane] = turns[0] + (turns[1] - turns[0]) * span.attach_t;
            }
            load[lane] = self.loads[span.stem as usize];
        }
        let (carried, (compliance, chord_share)) =
            (Turns::normalized(gather(carried)), Vectors::split(batch.compliance));
        let bend = compliance.cross(Vectors::split(gather(load)).0);
        let chord = carried.after(Turns::normalized((bend * chord_share).extend(2.0.into())));
        let end = carried.after(Turns::normalized(bend.extend(2.0.into())));

        let [(m0, r0), (p1, r1), (m1, r2)] =
            [Vectors::split(batch.m0), Vectors::split(batch.p1), Vectors::split(batch.m1)];
        let (m0, m1) = (scatter(carried.turned(m0).extend(r0)), scatter(end.turned(m1).extend(r2)));
        let p1 = scatter((Vectors::split(gather(p0)).0 + chord.turned(p1)).extend(r1));
        let words = scatter(cast([packed(carried), packed(end)]));
        let (carried, end) = (scatter(carried.parts()), scatter(end.parts()));
        for (lane, &slot) in batch.slots.iter().enumerate() {
            let [start_turn, end_turn] = cast(words[lane]);
            let pose = SpanPose { p0: p0[lane], m0: m0[lane], p1: p1[lane], m1: m1[lane], start_turn, end_turn };
            self.posed[slot] = (pose, [carried[lane], end[lane]]);
        }
    }

    /// Writes the pose of every span to `out`, once and in order, as mapped device memory wants it.
    pub fn solve(&mut self, batches: &Batches, rest: &[SpanPose], job: &WindJob, out: &mut [SpanPose]) {
        self.loads.clear();
        for batch in &batches.stems {
            // A stem that is not solved rides on its parent.
            self.loads.extend(loads(batch, job).map_or([Vec4::ZERO; LANES], |load| scatter(load.extend(f32x8::ZERO))));
        }
        self.posed.resize(rest.len().max(self.posed.len()), (SpanPose::zeroed(), [Vec4::ZERO; 2]));
        batches.spans.iter().for_each(|batch| self.pose(batch, rest));
        out.iter_mut().zip(&self.posed).for_each(|(out, posed)| *out = posed.0);
    }
}
