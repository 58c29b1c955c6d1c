//! Turns a tree that grew in the open into one that led another life, whichever grower made it.
//!
//! As in Pirk et al., "Plastic Trees: Interactive Self-Adapting Botanical Tree Models", the tree is bent and pruned,
//! not grown anew: its crown is moved to where there is room, shade kills twigs until the light can feed the rest, and
//! each stem gets the girth that its leaves need.

mod deadwood;
mod pipes;
mod shade;
mod stems;
mod warp;

use super::Age;
use super::builder::{Anchor, Builder, Stem as Fitted, StemShape};
use crate::error::Result;
use crate::math::{Rng, turn};
use crate::tree::{Form, Habit, Species, Stature, Tree};
use glam::Vec3;
use pipes::Pipes;
use std::f32::consts::{PI, TAU};
use stems::Stem;
use warp::Warp;

/// A crown is not a disc: it covers about as much ground as one of this share of its farthest reach.
const COVERED_REACH: f32 = 0.8;
/// An open side gets a third of the light of the top, on an outline of about 1.5 radii by the height.
const SIDE_LIGHT: f32 = 0.5;
/// No twig gets more than this many times its own leaves.
const MOST_COPIES: f32 = 6.0;

/// An open-grown tree, and what is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub species: &'a Species,
    pub tree: &'a Tree,
    pub age: Age,
    /// The share of a card that is leaf.
    pub leaf_cover: f32,
}

impl Source<'_> {
    fn leaf_area_m2(&self, length_m: f32) -> f32 {
        length_m * length_m * self.species.leaves.width_ratio * self.leaf_cover
    }

    /// The same species at the age that is `size` times as tall, with leaves as large as this tree's.
    fn younger(&self, size: f32, seed: u64) -> Option<Tree> {
        let mut young = self.species.grow(seed, self.age.younger_by(size)).ok()?;
        let length_m = self.tree.leaves.first().map_or(0.0, |leaf| leaf.length_m);
        young.leaves.iter_mut().for_each(|leaf| leaf.length_m = length_m);
        // A grammar may grow no leaves in its first steps.
        (young.leaves.is_empty() == self.tree.leaves.is_empty()).then_some(young)
    }

    /// The leaf area that light can feed on a tree of this `habit`.
    fn fed_area_m2(&self, open: &Stature, habit: Habit) -> f32 {
        let size = habit.size();
        if habit.form == Form::Open {
            let own_m2: f32 = self.tree.leaves.iter().map(|leaf| self.leaf_area_m2(leaf.length_m)).sum();
            return own_m2 * size * size * habit.length_factor().min(1.0).sqrt();
        }
        let across_m = COVERED_REACH * open.claim_m * size * habit.width();
        let ahead_m = COVERED_REACH * open.claim_m * size * habit.form.reach(habit.width());
        let side_m2 = if habit.form == Form::Edge { SIDE_LIGHT * ahead_m * open.height_m * size } else { 0.0 };
        (PI * across_m * across_m.midpoint(ahead_m) + side_m2)
            * habit.form.leaf_index(self.species.general.shade_tolerance)
    }

    /// # Errors
    /// If the tree would pass the limits on spans or leaves.
    pub fn in_habit(&self, habit: Habit) -> Result<Tree> {
        let mut rng = Rng::new(self.tree.figures.stem_length_m.to_bits()).branch(habit.form as u64);
        rng = rng.branch(u64::from((habit.size() * habit.width()).to_bits()));
        let open = Stature::of(self.tree);
        let young = (habit.size() < 1.0).then(|| self.younger(habit.size(), rng.bits())).flatten();
        let tree = young.as_ref().unwrap_or(self.tree);
        let tolerance = self.species.general.shade_tolerance;

        let mut stems = stems::of(tree, |length_m| self.leaf_area_m2(length_m));
        let warp = Warp::new(tree, &stems, &open, habit, tolerance, &mut rng);
        let fed_m2 = if tree.leaves.is_empty() { None } else { Some(self.fed_area_m2(&open, habit)) };
        let kept_m2 = shade::prune(tree, &mut stems, &warp, habit, fed_m2, tolerance, rng.branch(1));
        let diameter_m = open.diameter_at(habit.size(), habit.width());
        let pipes = Pipes::new(&mut stems, diameter_m, self.species.bark.flare, warp.fork_m());
        if habit.form == Form::Dead {
            deadwood::break_off(&mut stems, rng.branch(2));
        }

        let copies = fed_m2.map_or(1.0, |fed_m2| (fed_m2 / kept_m2).clamp(1.0, MOST_COPIES));
        let mut growth = Growth { tree, warp: &warp, pipes, copies, builder: Builder::default(), rng: rng.branch(3) };
        let mut fitted: Vec<Option<Placed>> = Vec::with_capacity(stems.len());
        for stem in &stems {
            let parent =
                stem.parent.map_or(Some(Anchor::GROUND), |(parent, place)| fitted[parent].as_ref()?.anchor(place));
            fitted.push(parent.filter(|_| stem.end > 0.0).map(|parent| growth.add(stem, parent)).transpose()?);
        }
        if self.species.leaves.shape.is_needled() && habit.form != Form::Open {
            let reach_m = open.radius_m * habit.size() * open.spread(habit.width());
            let stubs = deadwood::Stubs { bole_m: warp.crown_base_m(), reach_m, tolerance, card: tree.leaves.first() };
            fitted
                .iter()
                .flatten()
                .next()
                .map(|trunk| stubs.add(&mut growth.builder, &trunk.fitted, rng.branch(4)))
                .transpose()?;
        }
        growth.builder.finish()
    }
}

/// A stem of the new tree.
struct Placed {
    fitted: Fitted,
    /// The place on the old stem at which it ends, and the pieces of its polyline.
    end: f32,
    pieces: f32,
}

impl Placed {
    /// Where a place on the old stem is now, if it is still there.
    fn anchor(&self, place: f32) -> Option<Anchor> {
        (place <= self.end).then(|| self.fitted.anchor(place / self.end * self.pieces))
    }
}

struct Growth<'a> {
    tree: &'a Tree,
    warp: &'a Warp,
    pipes: Pipes,
    /// How many leaves take the place of each that is kept.
    copies: f32,
    builder: Builder,
    rng: Rng,
}

impl Growth<'_> {
    fn add(&mut self, stem: &Stem, parent: Anchor) -> Result<Placed> {
        let is_rooted = stem.parent.is_none();
        let pieces = (stem.end * if is_rooted { 6.0 } else { 3.0 }).ceil();
        let old_place = |place: f32| place / pieces * stem.end;
        let warped = |piece: u32| self.warp.point(stem.point(self.tree, old_place(piece as f32)), is_rooted);
        let shift = if is_rooted { Vec3::ZERO } else { self.builder.point(parent) - warped(0) };
        let points: Vec<Vec3> = (0..=pieces as u32).map(|piece| warped(piece) + shift).collect();
        let length_m: f32 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();

        let height_m = |place: f32| self.warp.point(stem.point(self.tree, place), is_rooted).y;
        let radius =
            |place: f32| self.pipes.radius_m(stem, old_place(place), is_rooted.then(|| height_m(old_place(place))));
        let shape = StemShape {
            points: &points,
            radius: &radius,
            radius_detail_m: match stem.level {
                0 => Some((5.0 * radius(0.0)).max(length_m / 12.0)),
                1 => Some(length_m / 1.5),
                _ => None,
            },
            parent,
            level: stem.level,
            start_direction: None,
            tolerance_m: if stem.level == 0 { 0.003 } else { 0.05 } * length_m,
        };
        let mut placed = Placed { fitted: Fitted::default(), end: stem.end, pieces };
        self.builder.add_stem(&shape, None, &mut placed.fitted)?;
        self.add_leaves(stem, &placed).map(|()| placed)
    }

    /// A copy lies nearer the stem's base than its leaf, turned about the stem.
    fn add_leaves(&mut self, stem: &Stem, placed: &Placed) -> Result<()> {
        for &(index, place) in &stem.leaves {
            let leaf = self.tree.leaves[index];
            let count = (self.copies + self.rng.unit()) as usize;
            self.builder.spend(count)?;
            for copy in 0..count {
                let (back, round_rad) = if copy == 0 { (1.0, 0.0) } else { (self.rng.unit(), self.rng.unit() * TAU) };
                let Some(anchor) = placed.anchor(place * back) else { continue };
                let frame = turn(self.builder.curve(anchor).direction(anchor.t), round_rad) * leaf.frame;
                self.builder.add_leaf(anchor, self.builder.point(anchor), frame, leaf.length_m);
            }
        }
        Ok(())
    }
}
