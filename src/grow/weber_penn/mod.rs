//! Weber and Penn, "Creation and Rendering of Realistic Trees", with the departures of Diestel's Arbaro.
//!
//! A stem runs along its frame's Z. Each stem draws from a random stream of its own, and its leaves from another.

mod course;
mod foliage;
mod profile;

use super::builder::{Anchor, Builder, Stem as Fitted, StemShape};
use crate::error::Result;
use crate::math::{Rng, sin_cos, turn};
use crate::tree::{Level, Shape, Species, Tree};
use course::{Course, Fork};
use glam::{Quat, Vec3};
use profile::outline;
use std::f32::consts::{FRAC_PI_2, TAU};

const COURSE_STREAM: u64 = u64::MAX;
const LEAF_STREAM: u64 = u64::MAX - 1;
const HELIX_POINTS: usize = 10;

/// Error diffusion: whole numbers whose sum follows that of the fractions put in.
#[derive(Clone, Copy, Default)]
struct Carry(f32);

impl Carry {
    fn take(&mut self, amount: f32) -> usize {
        let whole = (amount + self.0 + 0.5).max(0.0) as usize;
        self.0 += amount - whole as f32;
        whole
    }
}

/// What a stem shares with its forks.
#[derive(Clone, Copy)]
struct Stem {
    level: usize,
    start: Vec3,
    frame: Quat,
    anchor: Anchor,
    length_m: f32,
    base_radius_m: f32,
    /// The distance along the parent, the parent's length, and its radius at its base and here.
    offset_m: f32,
    parent_length_m: f32,
    parent_base_radius_m: f32,
    parent_radius_m: f32,
    /// The length that the parent allows its children, relative to its own.
    parent_allowance: f32,
    rng: Rng,
}

/// Where the next child or leaf points round its stem.
#[derive(Clone, Copy)]
struct Spin {
    angle_deg: f32,
    side: f32,
}

/// Storage that one level of stems reuses.
#[derive(Default)]
struct Scratch {
    course: Course,
    fitted: Vec<Fitted>,
    points: Vec<Vec3>,
}

struct Growth<'a> {
    species: &'a Species,
    size_m: f32,
    builder: Builder,
    child_carry: Vec<Carry>,
    split_carry: Vec<Carry>,
    leaf_carry: Carry,
    scratch: Vec<Scratch>,
}

pub(super) fn grow(species: &Species, mut rng: Rng) -> Result<Tree> {
    let (tree, trunk) = (&species.weber_penn, &species.levels[0]);
    let levels = tree.levels as usize;
    let mut growth = Growth {
        species,
        size_m: (tree.scale_m + rng.spread(tree.scale_var_m)).abs(),
        builder: Builder::default(),
        child_carry: vec![Carry::default(); levels + 1],
        split_carry: vec![Carry::default(); levels + 1],
        leaf_carry: Carry::default(),
        scratch: (0..=levels).map(|_| Scratch::default()).collect(),
    };
    let mut spin = Spin::START;
    for index in 0..varied_count(trunk, &mut rng) as u64 {
        let upright = turn(Vec3::X, -FRAC_PI_2) * turn(Vec3::Z, spin.next(trunk, &mut rng).to_radians());
        let down_deg = trunk.down_angle_deg + rng.spread(trunk.down_angle_var_deg);
        let (sin, cos) = sin_cos(rng.unit() * TAU);
        growth.stem(Stem {
            level: 0,
            start: Vec3::new(cos, 0.0, sin) * rng.spread(trunk.spread),
            frame: upright * turn(Vec3::X, down_deg.to_radians()),
            anchor: Anchor::GROUND,
            length_m: growth.size_m * (trunk.length + rng.spread(trunk.length_var)),
            base_radius_m: 0.0,
            offset_m: 0.0,
            parent_length_m: 0.0,
            parent_base_radius_m: 0.0,
            parent_radius_m: 0.0,
            parent_allowance: 0.0,
            rng: rng.branch(index),
        })?;
    }
    let mut tree = growth.builder.finish()?;
    super::leaf_bend::toward_light(&mut tree.leaves, species.leaves.bend);
    Ok(tree)
}

fn varied_count(level: &Level, rng: &mut Rng) -> f32 {
    let change = (rng.unit() * (2 * level.branches_var + 1) as f32) as u32;
    (level.branches + change).saturating_sub(level.branches_var) as f32
}

impl Spin {
    const START: Self = Self { angle_deg: 0.0, side: 1.0 };

    fn next(&mut self, level: &Level, rng: &mut Rng) -> f32 {
        let step_deg = level.rotate_deg + rng.spread(level.rotate_var_deg);
        if level.rotate_deg >= 0.0 {
            let angle_deg = self.angle_deg + step_deg;
            self.angle_deg = if angle_deg > 360.0 { angle_deg - 360.0 } else { angle_deg };
        } else {
            self.side = -self.side;
            self.angle_deg = self.side * (180.0 + step_deg);
        }
        self.angle_deg
    }
}

impl<'a> Growth<'a> {
    fn level(&self, level: usize) -> &'a Level {
        &self.species.levels[level.min(3)]
    }

    fn segment_m(&self, stem: &Stem) -> f32 {
        stem.length_m / self.level(stem.level).segments as f32
    }

    /// Grows a stem, its forks, and everything on them.
    fn stem(&mut self, mut stem: Stem) -> Result<()> {
        self.builder.spend(1)?;
        stem.base_radius_m = self.base_radius_m(&stem);
        if !(stem.length_m > 1e-5 && stem.base_radius_m > 1e-6) {
            return Ok(());
        }
        let mut scratch = std::mem::take(&mut self.scratch[stem.level]);
        self.prune_and_trace(&mut stem, &mut scratch.course)?;
        scratch.fitted.resize_with(scratch.fitted.len().max(scratch.course.forks.len()), Fitted::default);
        for index in 0..scratch.course.forks.len() {
            self.fit(&stem, index, &mut scratch)?;
        }
        if stem.level + 1 < self.species.weber_penn.levels as usize {
            self.children(&stem, &mut scratch)?;
        } else if stem.level > 0 && self.species.leaves.count > 0 {
            self.leaves(&stem, &mut scratch)?;
        }
        self.scratch[stem.level] = scratch;
        Ok(())
    }

    /// The points of a fitted stem that stand for one segment: many on a helix, else one.
    fn points_per_segment(&self, stem: &Stem) -> usize {
        if self.level(stem.level).curve_var_deg < 0.0 { HELIX_POINTS } else { 1 }
    }

    fn fit(&mut self, stem: &Stem, index: usize, scratch: &mut Scratch) -> Result<()> {
        let (level, segment_m) = (self.level(stem.level), self.segment_m(stem));
        let per_segment = self.points_per_segment(stem);
        let fork = scratch.course.forks[index];
        let segments = &scratch.course.segments[fork.range()];
        let parent = fork.parent.map_or(stem.anchor, |parent| {
            let segments_before = fork.first_segment - scratch.course.forks[parent].first_segment;
            scratch.fitted[parent].anchor((segments_before * per_segment) as f32)
        });
        let rooted = stem.level == 0 && fork.parent.is_none();

        let helix_radius_m = segment_m * libm::tanf(-level.curve_var_deg.min(0.0).to_radians()) / TAU;
        scratch.points.clear();
        scratch.points.push(if rooted { stem.start } else { self.builder.point(parent) });
        for segment in segments {
            scratch.points.extend((1..per_segment).map(|step| {
                let t = step as f32 / per_segment as f32;
                let (sin, cos) = sin_cos(t * TAU);
                let coil = Vec3::new(helix_radius_m * (cos - 1.0), helix_radius_m * sin, segment_m * t);
                segment.end + segment.frame * (coil - Vec3::Z * segment_m)
            }));
            scratch.points.push(segment.end);
        }

        let inherited = (!rooted).then(|| self.builder.curve(parent).direction(parent.t));
        let own = (scratch.points[1] - scratch.points[0]).normalize_or(Vec3::Y);
        let tangent_start = self.species.weber_penn.tangent_start && stem.level > 0;
        let start_direction = match inherited {
            Some(direction) if tangent_start => Some(direction),
            // Half way between the two makes a fork look grown rather than glued on.
            Some(direction) if fork.parent.is_some() => (direction + own).try_normalize(),
            _ => None,
        };
        let tolerance_m = match stem.level {
            _ if per_segment > 1 => 0.15 * helix_radius_m,
            0 => 0.003 * stem.length_m,
            _ if tangent_start => 0.15 * stem.length_m,
            _ => (0.06 * stem.length_m).min(0.006 * self.size_m),
        };
        let species = self.species;
        let radius = |place: f32| {
            profile::radius_m(species, stem, (fork.first_segment as f32 + place / per_segment as f32) * segment_m)
        };
        let shaped = level.taper > 1.0 || (stem.level == 0 && species.bark.flare != 0.0);
        let shape = StemShape {
            points: &scratch.points,
            radius: &radius,
            radius_detail_m: shaped.then_some(0.5 * stem.base_radius_m),
            parent,
            level: stem.level as u32,
            start_direction,
            tolerance_m,
        };
        self.builder.add_stem(&shape, Some(segments.len() as f32 * segment_m), &mut scratch.fitted[index])
    }

    /// The spin that a fork starts with: opposite to where its parent had got to.
    fn spin_of(course: &Course, fork: &Fork) -> Spin {
        fork.parent.map_or(Spin::START, |parent| {
            let parent = &course.forks[parent];
            let before = &course.segments[parent.first_slot + fork.first_segment - 1 - parent.first_segment];
            Spin { angle_deg: before.spin_deg + 180.0, ..Spin::START }
        })
    }

    /// The frame of a child or leaf of `level` that sits `offset_m` along `stem`, relative to its segment's.
    fn sprout(&self, stem: &Stem, level: &Level, offset_m: f32, spin: &mut Spin, rng: &mut Rng) -> Quat {
        let round_deg = spin.next(level, rng);
        let change_deg = if level.down_angle_var_deg >= 0.0 {
            rng.spread(level.down_angle_var_deg)
        } else {
            let bare = if stem.level == 0 { self.species.weber_penn.base_size } else { 0.0 };
            let from_tip = (stem.length_m - offset_m) / (stem.length_m * (1.0 - bare));
            level.down_angle_var_deg * (1.0 - 2.0 * outline(&self.species.weber_penn, Shape::Conical, from_tip))
        };
        // A turn about Z after one about X.
        let [(z, round), (x, down)] =
            [round_deg, level.down_angle_deg + change_deg].map(|deg| sin_cos(deg * (TAU / 720.0)));
        Quat::from_xyzw(round * x, z * x, z * down, round * down)
    }

    fn children(&mut self, stem: &Stem, scratch: &mut Scratch) -> Result<()> {
        let (tree, next) = (&self.species.weber_penn, self.level(stem.level + 1));
        let (segment_m, per_segment) = (self.segment_m(stem), self.points_per_segment(stem) as f32);
        let mut rng = stem.rng;
        let allowance = next.length + rng.spread(next.length_var);
        let most = varied_count(next, &mut rng);
        let count = match stem.level {
            0 => most / (1.0 - tree.base_size).max(1e-6),
            1 => (most * (0.2 + 0.8 * stem.length_m / (stem.parent_length_m * stem.parent_allowance))).floor(),
            _ => (most * (1.0 - 0.5 * stem.offset_m / stem.parent_length_m)).floor(),
        };
        let per_whole_segment = count.max(0.0) / self.level(stem.level).segments as f32;
        let bare = |number: f32| match stem.level {
            0 => (tree.base_size * stem.length_m / segment_m - number).clamp(0.0, 1.0),
            _ if number == 0.0 => stem.parent_radius_m / segment_m,
            _ => 0.0,
        };
        // Where children are few, the order in which segments take from the carry decides how far out they sit.
        for &(slot, number) in &scratch.course.visits {
            let segment = &mut scratch.course.segments[slot];
            let share = segment.child_share * if stem.level == 0 { 1.0 - bare(number as f32) } else { 1.0 };
            segment.children =
                if share > 0.0 { self.child_carry[stem.level].take(per_whole_segment * share) } else { 0 };
        }
        let mut born = 0;
        for (index, fitted) in scratch.fitted.iter().enumerate().take(scratch.course.forks.len()) {
            let fork = scratch.course.forks[index];
            let mut spin = Self::spin_of(&scratch.course, &fork);
            for (step, segment) in scratch.course.segments[fork.range()].iter_mut().enumerate() {
                let number = (fork.first_segment + step) as f32;
                let (bare, here) = (bare(number), segment.children);
                self.builder.spend(here)?;
                let gap = next.spread * (1.0 - bare) / here as f32;
                for child in 0..here {
                    let within = bare + (child as f32 + 0.5) * gap + rng.spread(gap / 4.0);
                    let offset_m = (number + within) * segment_m;
                    let anchor = fitted.anchor((step as f32 + within) * per_segment);
                    let length_m = if stem.level == 0 {
                        let from_top = (stem.length_m - offset_m) / (stem.length_m - tree.base_size * self.size_m);
                        stem.length_m * allowance * outline(tree, tree.shape, from_top)
                    } else {
                        allowance * (stem.length_m - 0.6 * offset_m)
                    };
                    born += 1;
                    self.stem(Stem {
                        level: stem.level + 1,
                        start: self.builder.point(anchor),
                        frame: (segment.frame * self.sprout(stem, next, offset_m, &mut spin, &mut rng)).normalize(),
                        anchor,
                        length_m,
                        base_radius_m: 0.0,
                        offset_m,
                        parent_length_m: stem.length_m,
                        parent_base_radius_m: stem.base_radius_m,
                        parent_radius_m: profile::radius_m(self.species, stem, offset_m),
                        parent_allowance: allowance,
                        rng: stem.rng.branch(born),
                    })?;
                }
                segment.spin_deg = spin.angle_deg;
            }
        }
        Ok(())
    }
}
