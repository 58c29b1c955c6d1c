//! Moves a crown to where its neighbours leave it room: narrower, shorter, and on top of a longer bole.

use super::stems::Stem;
use crate::math::{Rng, lerp, sin_cos, smoothstep};
use crate::tree::{Form, Habit, Stature, Tree};
use glam::{Vec2, Vec3};
use std::f32::consts::{PI, TAU};

/// Shade then kills the lowest twigs, so the crown starts out longer than it is to be.
const LENGTH_ALLOWANCE: f32 = 1.08;
/// As shares of the height: the lowest that a trunk forks, and at an edge the highest; and where a skirt ends.
const LOWEST_FORK: f32 = 0.06;
const HIGHEST_EDGE_FORK: f32 = 0.11;
const SKIRT_HEIGHT: f32 = 0.02;
/// Limbs rise toward their tips, so those hang down by this many times the height of the crown's base.
const SKIRT_DROOP: f32 = 1.7;
/// Low down no neighbour's crown is in the way, so a skirt spreads this much farther to its sides, and meets the next.
const SKIRT_FAN: f32 = 0.8;
/// No limb hangs down by more than this for each metre that it reaches out.
const STEEPEST_DROOP: f32 = 1.25;
/// The most that a bole bows, over its length.
const SWEEP: f32 = 0.012;

pub(super) struct Warp {
    old: Stature,
    /// The height of the lowest limb, before and after.
    old_fork_m: f32,
    fork_m: f32,
    /// The factors on the crown's height, on its width, and on its reach toward +X.
    upward: f32,
    across: f32,
    ahead: f32,
    /// How much farther the lowest limbs on that side spread along the edge.
    fan: f32,
    /// How far the lowest limbs hang down toward +X.
    droop_m: f32,
    sweep_m: Vec2,
}

impl Warp {
    /// `tree` is the one to be moved: the `open` one, or a younger one of its kind.
    pub fn new(tree: &Tree, stems: &[Stem], open: &Stature, habit: Habit, tolerance: f32, rng: &mut Rng) -> Self {
        let old = Stature::of(tree);
        let limbs = stems.iter().filter(|stem| stem.parent.is_some()).map(|stem| stem.point(tree, 0.0).y);
        let old_fork_m = limbs.fold(0.9 * old.height_m, f32::min).max(0.01 * old.height_m);
        let height_m = open.height_m * habit.size();

        let old_length_m = old.height_m - old.crown_base_m;
        let ratio = match habit.form {
            Form::Open => old_length_m / old.height_m,
            _ => LENGTH_ALLOWANCE * open.crown_ratio(habit.width(), tolerance),
        };
        let upward = ratio * habit.length_factor() * height_m / old_length_m;
        // A palm has fronds and no limbs, and cannot grow a skirt.
        let has_skirt = habit.form == Form::Edge && stems.iter().any(|stem| stem.level > 1);
        let fork_m = match has_skirt {
            true => (old_fork_m / old.height_m).min(HIGHEST_EDGE_FORK) * height_m,
            false => (height_m - upward * (old.height_m - old_fork_m)).max(LOWEST_FORK * height_m),
        };
        let reach = open.radius_m * habit.size() / old.radius_m;
        let mut warp = Self {
            old,
            old_fork_m,
            fork_m,
            upward: (height_m - fork_m) / (old.height_m - old_fork_m),
            across: reach * open.spread(habit.width()),
            ahead: reach * habit.form.reach(open.spread(habit.width())),
            fan: if has_skirt { SKIRT_FAN } else { 0.0 },
            droop_m: 0.0,
            sweep_m: Vec2::from(sin_cos(rng.unit() * TAU)) * (SWEEP * fork_m * rng.range(0.4, 1.0)),
        };
        if has_skirt {
            warp.droop_m = SKIRT_DROOP * (warp.crown_base_m() - SKIRT_HEIGHT * height_m).max(0.0);
        }
        warp
    }

    pub fn fork_m(&self) -> f32 {
        self.fork_m
    }

    pub fn crown_base_m(&self) -> f32 {
        self.fork_m + self.upward * (self.old.crown_base_m - self.old_fork_m)
    }

    /// Where a point goes. One that is `rooted` lies on a stem that comes out of the ground.
    pub fn point(&self, point: Vec3, rooted: bool) -> Vec3 {
        let outward = point.x / self.old.radius_m;
        let x = point.x * lerp(self.across, self.ahead, smoothstep(0.0, 0.25, outward));
        let low = ((self.old.height_m - point.y) / (self.old.height_m - self.old.crown_base_m)).clamp(0.0, 1.0);
        let z = point.z * lerp(self.across, self.ahead * (1.0 + self.fan * low), smoothstep(-0.15, 0.2, outward));
        if rooted && point.y < self.old_fork_m {
            let share = point.y / self.old_fork_m;
            let bow = self.sweep_m * sin_cos(PI * share).0;
            return Vec3::new(x + bow.x, share * self.fork_m, z + bow.y);
        }
        let y = self.fork_m + self.upward * (point.y - self.old_fork_m);
        let drooped = y - self.droop_m.min(STEEPEST_DROOP * x.max(0.0)) * smoothstep(0.0, 0.25, outward) * low;
        // Limbs that would go under the ground lie over it.
        Vec3::new(x, drooped.max(0.2 * y.abs()), z)
    }
}
