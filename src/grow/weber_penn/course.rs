//! Where a stem and its forks run: curvature, splits and pruning.

use super::profile::outline;
use super::{COURSE_STREAM, Growth, Stem};
use crate::error::Result;
use crate::math::{Rng, angle_from_up, sin_cos, turn};
use crate::tree::Shape;
use glam::{Quat, Vec3, Vec3Swizzles};
use std::f32::consts::TAU;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub frame: Quat,
    pub end: Vec3,
    /// The share of the stem's children that this segment's fork still bears.
    pub child_share: f32,
    /// The turn of the last child or leaf placed so far; forks carry on from it.
    pub spin_deg: f32,
    /// How many children it bears.
    pub children: usize,
}

/// The original stem, or one of the clones that a split makes.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub parent: Option<usize>,
    /// Its first segment's number along the whole stem, and its place in [`Course::segments`].
    pub first_segment: usize,
    pub first_slot: usize,
    end_slot: usize,
}

impl Fork {
    pub fn range(&self) -> Range<usize> {
        self.first_slot..self.end_slot
    }
}

/// Parents come before their forks.
#[derive(Default)]
pub(super) struct Course {
    pub forks: Vec<Fork>,
    pub segments: Vec<Segment>,
    /// Each segment's place and its number along the stem, depth first: a segment, its forks, the next segment.
    pub visits: Vec<(usize, usize)>,
}

/// The growing end of a fork.
#[derive(Clone, Copy)]
struct Tip {
    position: Vec3,
    frame: Quat,
    /// Added to each later bend, to take back the tilt of splits.
    correction_deg: f32,
    child_share: f32,
}

struct Trace<'a> {
    stem: &'a Stem,
    rng: Rng,
    course: &'a mut Course,
    pruning: bool,
}

impl Growth<'_> {
    /// Shortens `stem` until it fits the envelope as far as asked, and leaves its final course in `course`.
    pub(super) fn prune_and_trace(&mut self, stem: &mut Stem, course: &mut Course) -> Result<()> {
        let ratio = self.species.weber_penn.prune_ratio;
        if stem.level > 0 && ratio > 0.0 {
            let (unpruned_m, carry) = (stem.length_m, self.split_carry[stem.level]);
            while stem.length_m > 0.001 * self.size_m {
                let Some(outside) = self.trace(stem, course, true)? else {
                    if ratio == 1.0 || stem.length_m == unpruned_m {
                        stem.base_radius_m = self.base_radius_m(stem);
                        return Ok(());
                    }
                    break;
                };
                self.split_carry[stem.level] = carry;
                let inside_m = (outside as f32 * self.segment_m(stem)).max(stem.length_m / 2.0);
                stem.length_m = inside_m.min(stem.length_m - unpruned_m / 15.0);
            }
            self.split_carry[stem.level] = carry;
            stem.length_m = (unpruned_m - ratio * (unpruned_m - stem.length_m)).max(2e-5);
            stem.base_radius_m = self.base_radius_m(stem);
        }
        self.trace(stem, course, false).map(drop)
    }

    /// Fills `course`. While `pruning`, stops at the first segment that ends outside and returns its number.
    fn trace(&mut self, stem: &Stem, course: &mut Course, pruning: bool) -> Result<Option<usize>> {
        course.forks.clear();
        course.segments.clear();
        course.visits.clear();
        let tip = Tip { position: stem.start, frame: stem.frame, correction_deg: 0.0, child_share: 1.0 };
        self.trace_fork(&mut Trace { stem, rng: stem.rng.branch(COURSE_STREAM), course, pruning }, tip, 0, None)
    }

    fn trace_fork(
        &mut self,
        trace: &mut Trace,
        mut tip: Tip,
        first: usize,
        parent: Option<usize>,
    ) -> Result<Option<usize>> {
        let (stem, level) = (trace.stem, self.level(trace.stem.level));
        let (count, segment_m) = (level.segments as usize, self.segment_m(stem));
        // Forks are stored before they are fitted, so they are counted here, and dearly.
        self.builder.spend((count - first) * if parent.is_some() { 4 } else { 1 })?;
        let (index, first_slot) = (trace.course.forks.len(), trace.course.segments.len());
        let end_slot = first_slot + count - first;
        trace.course.forks.push(Fork { parent, first_segment: first, first_slot, end_slot });
        trace.course.segments.resize(end_slot, Segment::default());

        for number in first..count {
            if number > 0 {
                tip.frame = self.bend(stem.level, number, &tip, &mut trace.rng);
            }
            tip.position += tip.frame * Vec3::Z * segment_m;
            trace.course.segments[first_slot + number - first] =
                Segment { frame: tip.frame, end: tip.position, child_share: tip.child_share, ..Segment::default() };
            trace.course.visits.push((first_slot + number - first, number));
            if trace.pruning && !self.inside_envelope(tip.position) {
                return Ok(Some(number));
            }
            if number + 1 < count
                && let Some(outside) = self.split(trace, &mut tip, number, index)?
            {
                return Ok(Some(outside));
            }
        }
        Ok(None)
    }

    fn bend(&self, level_index: usize, number: usize, tip: &Tip, rng: &mut Rng) -> Quat {
        let level = self.level(level_index);
        let count = level.segments as f32;
        let bend_deg = match level.curve_back_deg {
            0.0 => level.curve_deg,
            _ if number < (level.segments as usize).div_ceil(2) => 2.0 * level.curve_deg,
            back_deg => 2.0 * back_deg,
        };
        let mut frame = tip.frame * turn(Vec3::X, (bend_deg / count + tip.correction_deg).to_radians());
        if level.curve_var_deg > 0.0 {
            let (sin, cos) = sin_cos(rng.unit() * TAU);
            frame *= turn(Vec3::new(cos, sin, 0.0), (rng.spread(level.curve_var_deg) / count).to_radians());
        }
        let attraction = self.species.weber_penn.attraction_up;
        if level_index >= 2 && attraction != 0.0 {
            let along = frame * Vec3::Z;
            let axis = along.cross(Vec3::Y);
            let sin = axis.length();
            if sin > 1e-6 {
                frame = turn(axis / sin, attraction * angle_from_up(along) * sin / count) * frame;
            }
        }
        frame.normalize()
    }

    /// Grows the forks that leave after segment `number` of fork `index`.
    fn split(&mut self, trace: &mut Trace, tip: &mut Tip, number: usize, index: usize) -> Result<Option<usize>> {
        let (level_index, base_splits) = (trace.stem.level, self.species.weber_penn.base_splits as usize);
        let level = self.level(level_index);
        let at_base = level_index == 0 && number == 0 && base_splits > 0;
        let forks = if at_base { base_splits } else { self.split_carry[level_index].take(level.splits) };
        if forks == 0 {
            return Ok(None);
        }
        let from_up_deg = angle_from_up(tip.frame * Vec3::Z).to_degrees();
        let remaining = (level.segments as usize - 1 - number) as f32;
        let tilt_deg =
            |rng: &mut Rng| (level.split_angle_deg + rng.spread(level.split_angle_var_deg) - from_up_deg).max(0.0);
        tip.child_share /= (forks + 1) as f32;
        for fork in 1..=forks {
            let rng = &mut trace.rng;
            let tilt_deg = tilt_deg(rng);
            let round_deg = if at_base {
                (fork * (360 / (forks + 1))) as f32 + rng.spread(level.split_angle_var_deg)
            } else {
                let draw = rng.unit();
                (20.0 + 0.75 * (30.0 + (from_up_deg - 90.0).abs()) * draw * draw).copysign(rng.spread(1.0))
            };
            let frame = turn(Vec3::Y, round_deg.to_radians()) * tip.frame * turn(Vec3::X, tilt_deg.to_radians());
            let clone = Tip { frame, correction_deg: tip.correction_deg - tilt_deg / remaining, ..*tip };
            if let Some(outside) = self.trace_fork(trace, clone, number + 1, Some(index))? {
                return Ok(Some(outside));
            }
        }
        tip.correction_deg -= tilt_deg(&mut trace.rng) / remaining;
        Ok(None)
    }

    fn inside_envelope(&self, point: Vec3) -> bool {
        let tree = &self.species.weber_penn;
        let from_top = (self.size_m - point.y) / (self.size_m * (1.0 - tree.base_size));
        point.xz().length() / self.size_m < tree.prune_width * outline(tree, Shape::Envelope, from_top)
    }
}
