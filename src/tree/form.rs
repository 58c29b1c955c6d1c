//! The lives that a tree can lead, and the allometry that says what size each gives it.
//!
//! One number carries the model: the crown's *width*, as a share of what the species spreads to in the open at the
//! same height. The crown's length, the stem's diameter and the leaf area all follow from it.

use super::Tree;
use crate::math::lerp;
use crate::params::choice;
use glam::{Vec3, Vec3Swizzles};

choice! {
    /// The life that a tree has led.
    pub enum Form {
        /// Alone, with a full crown.
        Open = "open",
        /// At the edge of a wood: limbs down to the ground on its open side, which is its own +X.
        Edge = "edge",
        /// Inside a closed stand: a slim, clear bole and a small crown.
        Stand = "stand",
        /// Under taller trees: a thin stem and few leaves.
        Shaded = "shaded",
        /// Standing dead.
        Dead = "dead",
    }
}

/// A crown is about a fixed number of times as wide as its stem (Hemery, Savill and Pryor, "Applications of the crown
/// diameter–stem diameter relationship for different species of broadleaved trees"), and a few more in a stand, where
/// the crown is shorter too.
const DIAMETER_BY_WIDTH: f32 = 1.28;
/// A stem that is more times as tall as thick than this sways enough to thicken for the wind as well as for its leaves,
/// and is then slimmer by this power alone. Foresters count a stand as stable below about 80.
const STABLE_SLENDERNESS: f32 = 64.0;
const SLENDERNESS_POWER: f32 = 0.55;
/// The radius of the narrowest crowns in that paper, in diameters of their stems.
const CLAIM_DIAMETERS: f32 = 7.5;
/// Diameter grows faster than height; the same power as a sapling's in `grow/age.rs`.
const DIAMETER_BY_HEIGHT: f32 = 1.28;
/// A crown that needs light keeps its shape as it narrows. One that bears shade keeps its lower limbs longer.
const LENGTH_BY_WIDTH: [f32; 2] = [1.0, 0.72];
/// Little light gets down between spires, so a crown loses more length for each radius by which it is longer than wide.
const SPIRE_SHORTENING: f32 = 0.2;
/// Trees with less crown than this die.
const LEAST_CROWN_RATIO: f32 = 0.24;
/// Leaf area over the ground under a crown in a stand, from the least tolerant species to the most: the range of
/// closed temperate stands in Bréda, "Ground-based measurements of leaf area index".
const CROWN_LEAF_INDEX: [f32; 2] = [2.4, 6.0];
/// An edge tree's open side reaches this power of its width, so further than its other sides.
const EDGE_REACH_BY_WIDTH: f32 = 0.4;
/// How much of its mean radius that side makes up, with the skirt that it spreads along the edge.
const EDGE_OPEN_SHARE: f32 = 0.9;
/// The skirt also makes that radius this many times as large.
const SKIRT_WIDENING: f32 = 1.2;

/// Crowns that are at least this wide have the open form.
pub(crate) const OPEN_WIDTH: f32 = 0.85;
pub(crate) const LEAST_WIDTH: f32 = 0.12;

impl Form {
    /// How far a crown of this `width` reaches, over its reach in the open.
    pub(crate) fn reach(self, width: f32) -> f32 {
        if self == Self::Edge { libm::powf(width, EDGE_REACH_BY_WIDTH) } else { width }
    }

    /// Its leaf area over the ground under its crown, for a species of this shade `tolerance`.
    pub(crate) fn leaf_index(self, tolerance: f32) -> f32 {
        let in_stand = lerp(CROWN_LEAF_INDEX[0], CROWN_LEAF_INDEX[1], tolerance);
        if self == Self::Shaded { 0.5 * in_stand } else { in_stand }
    }
}

/// The measures of a tree that grew in the open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stature {
    pub height_m: f32,
    /// The farthest that it reaches from its foot.
    pub radius_m: f32,
    pub mean_radius_m: f32,
    /// The radius of the ground that it needs. A column takes more light than its width shows, from the sides.
    pub claim_m: f32,
    pub crown_base_m: f32,
    /// At breast height.
    pub diameter_m: f32,
}

/// The height under which a twentieth of `heights` lie.
pub(crate) fn crown_base_m(mut heights: Vec<f32>, height_m: f32) -> f32 {
    let rank = heights.len() / 20;
    let base_m =
        if heights.is_empty() { height_m / 2.0 } else { *heights.select_nth_unstable_by(rank, f32::total_cmp).1 };
    base_m.clamp(0.05 * height_m, 0.9 * height_m)
}

impl Stature {
    pub fn of(tree: &Tree) -> Self {
        let height_m = tree.figures.height_m.max(1e-3);
        let leaves = tree.leaves.iter().map(|leaf| leaf.position + leaf.frame * Vec3::Z * (0.8 * leaf.length_m));
        let ends = tree.spans.iter().filter(|span| span.level > 0).map(|span| span.curve.point(1.0));
        let crown: Vec<Vec3> = if tree.leaves.is_empty() { ends.collect() } else { leaves.collect() };
        let diameter_m = 2.0 * tree.breast_radius_m().max(1e-4);
        let radius_m = crown.iter().map(|point| point.xz().length()).fold(diameter_m, f32::max);
        Self {
            height_m,
            radius_m,
            mean_radius_m: tree.crown_radius_m(),
            claim_m: radius_m.max(CLAIM_DIAMETERS * diameter_m),
            crown_base_m: crown_base_m(crown.iter().map(|point| point.y).collect(), height_m),
            diameter_m,
        }
    }

    /// How wide a crown of this `width` is, over its width in the open. A column gives up its claim before its crown.
    pub fn spread(&self, width: f32) -> f32 {
        libm::powf(width, self.radius_m / self.claim_m)
    }

    /// The power of its width that a crown's mean radius goes with.
    fn radius_power(&self, form: Form) -> f32 {
        self.radius_m / self.claim_m
            * if form == Form::Edge { lerp(1.0, EDGE_REACH_BY_WIDTH, EDGE_OPEN_SHARE) } else { 1.0 }
    }

    fn full_radius_m(&self, form: Form) -> f32 {
        self.mean_radius_m * if form == Form::Edge { SKIRT_WIDENING } else { 1.0 }
    }

    /// The mean radius of a crown of this `width`, on a tree as tall as the open one.
    pub fn crown_radius_m(&self, form: Form, width: f32) -> f32 {
        self.full_radius_m(form) * libm::powf(width, self.radius_power(form))
    }

    /// The inverse of [`Self::crown_radius_m`].
    pub fn width_of(&self, form: Form, crown_radius_m: f32) -> f32 {
        libm::powf(crown_radius_m / self.full_radius_m(form), self.radius_power(form).recip())
    }

    /// The diameter of a tree that is `size` times as tall, with a crown of this `width`.
    pub fn diameter_at(&self, size: f32, width: f32) -> f32 {
        let by_leaves_m = self.diameter_m * libm::powf(size, DIAMETER_BY_HEIGHT) * libm::powf(width, DIAMETER_BY_WIDTH);
        let stable_m = self.stable_diameter_m(size);
        by_leaves_m.max(stable_m * libm::powf(by_leaves_m / stable_m, SLENDERNESS_POWER).min(1.0))
    }

    fn stable_diameter_m(&self, size: f32) -> f32 {
        (self.height_m / STABLE_SLENDERNESS).min(self.diameter_m) * size
    }

    /// The width of the crown that feeds a stem of `diameter_m`.
    pub fn width_for(&self, size: f32, diameter_m: f32) -> f32 {
        let stable_m = self.stable_diameter_m(size);
        let by_leaves_m = diameter_m.min(stable_m * libm::powf(diameter_m / stable_m, 1.0 / SLENDERNESS_POWER));
        libm::powf(by_leaves_m / (self.diameter_m * libm::powf(size, DIAMETER_BY_HEIGHT)), 1.0 / DIAMETER_BY_WIDTH)
    }

    /// The share of the height that a living crown of this `width` takes.
    pub fn crown_ratio(&self, width: f32, tolerance: f32) -> f32 {
        let open = 1.0 - self.crown_base_m / self.height_m;
        let spire = (open * self.height_m / self.claim_m - 2.0).clamp(0.0, 2.0);
        let power = lerp(LENGTH_BY_WIDTH[0], LENGTH_BY_WIDTH[1], tolerance) + SPIRE_SHORTENING * spire;
        (open * libm::powf(self.spread(width), power)).max(LEAST_CROWN_RATIO.min(open))
    }
}

/// Which tree to grow from one that grew in the open. Sizes come in steps, so that a forest needs few of them; a
/// tree is stretched by what is left, which is half a step at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Habit {
    pub form: Form,
    size_steps: i8,
    width_steps: i8,
    length_steps: i8,
}

const SIZE_STEP: f32 = 1.5;
/// The middle of step 0, which then holds the whole range of sizes of a default planting.
const SIZE_MIDDLE: f32 = 0.97;
const WIDTH_STEP: f32 = 1.45;
const LENGTH_STEP: f32 = 1.6;

fn steps(ratio: f32, step: f32) -> i8 {
    let steps = libm::log2f(ratio) / libm::log2f(step);
    (steps + 0.5f32.copysign(steps)) as i8
}

impl Habit {
    /// The tree as its species describes it.
    pub const OPEN: Self = Self::usual(Form::Open);

    /// For a tree of which nothing but the form is known: as in a stand of the usual density.
    pub const fn usual(form: Form) -> Self {
        let width_steps = match form {
            Form::Open => 0,
            Form::Edge => -1,
            _ => -2,
        };
        Self { form, size_steps: 0, width_steps, length_steps: 0 }
    }

    /// The nearest for a tree that is `size` times as tall as the open one.
    pub fn sized(self, size: f32) -> Self {
        Self { size_steps: steps(size / SIZE_MIDDLE, SIZE_STEP).clamp(-7, 3), ..self }
    }

    /// The nearest for a crown of this `width`. Only the commonest form takes every step.
    pub fn widened(self, width: f32) -> Self {
        let width_steps = match self.form {
            Form::Open => 0,
            Form::Stand => steps(width, WIDTH_STEP).clamp(-5, -1),
            Form::Edge => 2 * steps(width * WIDTH_STEP, WIDTH_STEP * WIDTH_STEP).clamp(-1, 0) - 1,
            _ => 2 * steps(width, WIDTH_STEP * WIDTH_STEP).clamp(-2, -1),
        };
        Self { width_steps, ..self }
    }

    /// The nearest for a crown that is `factor` times as long as the model has it.
    pub fn lengthened(self, factor: f32) -> Self {
        Self { length_steps: steps(factor, LENGTH_STEP).clamp(-2, 2), ..self }
    }

    pub fn size(self) -> f32 {
        libm::powf(SIZE_STEP, self.size_steps.into())
    }

    pub fn width(self) -> f32 {
        libm::powf(WIDTH_STEP, self.width_steps.into())
    }

    pub fn length_factor(self) -> f32 {
        libm::powf(LENGTH_STEP, self.length_steps.into())
    }
}
