//! What a tree's neighbours leave it: room for its crown, an open side, and light from above.
//!
//! Two trees share the ground between them by their sizes, so each has a cell round it, as in Moore, Budelsky and
//! Schlesinger, "A New Index Representing Individual Tree Competitive Status". A tree feels only those whose crowns
//! would touch its own in the open, and not their order, so taking one tree out changes no other but those.

use crate::math::sin_cos;
use glam::{DVec2, IVec2, Vec2, Vec2Swizzles};
use std::collections::HashMap;
use std::f32::consts::{FRAC_1_SQRT_2 as DIAGONAL, TAU};
use wide::{f32x8, i32x8};

const BUCKET_M: f64 = 16.0;
/// Of the trees in a bucket, only the tallest this many count. That is 7,500 a hectare.
const MOST_IN_BUCKET: usize = 192;
const LANES: usize = 8;
/// Wider crowns count as this wide.
const WIDEST_M: f32 = 30.0;
/// A crown's longest limbs reach this many times the radius of its cell, between those of its neighbours.
const INTERLOCKING: f32 = 1.26;
/// By its height over this tree's: a neighbour starts to compete, competes fully, starts to be above the crown, and is
/// clear of it.
const COMPETING_HEIGHTS: [f32; 4] = [0.45, 0.8, 1.6, 2.2];
/// A neighbour takes at most this many times as much of the ground between them.
const STRONGEST: f32 = 2.5;
/// By that same height: it starts to shade from above, and does so fully.
const SHADING_HEIGHTS: [f32; 2] = [1.2, 1.6];
/// A tree with a gap of this many 32nds of a turn between its competitors has an open side.
const OPEN_ARC: u32 = 10;
/// So has one in a bay of an edge: its gap is at least this wide, and would hold this many competitors if they stood as
/// densely there as on its other sides. Chance seldom leaves such a gap inside a stand.
const BAY_ARC: u32 = 7;
const BAY_COMPETITORS: u32 = 6;
/// Shade is summed in these steps, so that the order of the terms does not matter.
const SHADE_STEPS: f32 = 1024.0;

/// A tree as its neighbours feel it.
#[derive(Clone, Copy)]
pub(crate) struct Competitor {
    pub place: DVec2,
    pub height_m: f32,
    /// How far its crown would reach in the open.
    pub radius_m: f32,
}

/// Up to eight trees of a bucket, from its corner. A lane with no tree has a height of 0.
#[derive(Clone, Copy, Default)]
struct Neighbours {
    x: [f32; LANES],
    z: [f32; LANES],
    height_m: [f32; LANES],
    radius_m: [f32; LANES],
}

impl Neighbours {
    /// Orders trees by height, and those of one height in some way that does not depend on their order.
    fn standing(&self, lane: usize) -> [u32; 4] {
        [self.height_m[lane], self.x[lane], self.z[lane], self.radius_m[lane]].map(f32::to_bits)
    }
}

/// What one tree is left.
pub(crate) struct Room {
    /// Its crown's width, over that in the open.
    pub width: f32,
    /// From its trunk to the middle of its cell.
    pub middle_m: Vec2,
    /// The unit vector toward its open side, if it has one.
    pub open_side: Option<Vec2>,
    /// How many taller crowns stand over it, on the whole.
    pub shade: f32,
}

/// All trees of a wood, by place.
#[derive(Default)]
pub(crate) struct Neighbourhood {
    buckets: HashMap<u64, Vec<Neighbours>, foldhash::fast::FixedState>,
    widest_m: f32,
}

fn bucket_of(place: DVec2) -> (IVec2, Vec2) {
    let bucket = (place / BUCKET_M).floor();
    (bucket.as_ivec2(), (place - bucket * BUCKET_M).as_vec2())
}

#[inline]
fn key_of(bucket: IVec2) -> u64 {
    bytemuck::cast(bucket)
}

#[inline]
fn smoothstep(from: f32, to: f32, value: f32x8) -> f32x8 {
    let share = ((value - from) * (to - from).recip()).fast_max(f32x8::ZERO).fast_min(f32x8::ONE);
    share * share * (3.0 - 2.0 * share)
}

/// The angle from +X toward +Z in 32nds of a turn, measured along a diamond, which is within 5° of a circle.
#[inline]
fn bearing(x: f32x8, z: f32x8) -> i32x8 {
    let rise = 8.0 * z / (x.abs() + z.abs());
    x.simd_lt(f32x8::ZERO).select(48.0 - rise, 32.0 + rise).fast_trunc_int() & i32x8::splat(31)
}

/// The middle of the longest run of zeros round a ring of bits, in turns, if it is an open side.
fn open_bearing(taken: u32, competitors: u32) -> Option<f32> {
    // Nearly every tree has a neighbour in each eighth of a turn, which leaves no room for an open side.
    let is_hemmed_in = (0..8).all(|sector| taken >> (4 * sector) & 0xf != 0);
    if is_hemmed_in {
        return None;
    }
    let run_after = |bit: u32| (taken.rotate_right(bit + 1).trailing_zeros(), bit);
    let (length, bit) = (0..32).filter(|bit| taken >> bit & 1 == 1).map(run_after).max()?;
    let is_bay = length >= BAY_ARC && competitors * length >= BAY_COMPETITORS * (32 - length);
    (length >= OPEN_ARC || is_bay).then(|| (bit as f32 + 1.0 + length as f32 / 2.0) / 32.0)
}

/// The directions in which a cell is measured.
const SPOKES: [Vec2; 8] = [
    Vec2::X,
    Vec2::new(DIAGONAL, DIAGONAL),
    Vec2::Y,
    Vec2::new(-DIAGONAL, DIAGONAL),
    Vec2::NEG_X,
    Vec2::new(-DIAGONAL, -DIAGONAL),
    Vec2::NEG_Y,
    Vec2::new(DIAGONAL, -DIAGONAL),
];

/// What one tree has felt of its neighbours so far, lane by lane.
#[derive(Default)]
struct Pressure {
    /// For each spoke, 1 over the distance to the border of its cell.
    per_border_m: [f32x8; SPOKES.len()],
    bearings_taken: i32x8,
    competitors: i32x8,
    shade_steps: i32x8,
}

impl Pressure {
    /// `corner` is that of the neighbours' bucket, from the tree.
    #[inline]
    fn add(&mut self, tree: &Competitor, others: &Neighbours, corner: Vec2) {
        let (x, z) = (f32x8::from(others.x) + corner.x, f32x8::from(others.z) + corner.y);
        let radius_m = f32x8::from(others.radius_m);
        let distance_m2 = x * x + z * z;
        let touching_m = radius_m + tree.radius_m.min(WIDEST_M);
        // The tree itself is among them.
        let touches = distance_m2.simd_lt(touching_m * touching_m) & distance_m2.simd_gt(f32x8::splat(1e-8));
        if touches.none() {
            return;
        }
        let taller = touches & (f32x8::from(others.height_m) * tree.height_m.recip());
        let [starts, competes, rises, clears] = COMPETING_HEIGHTS;
        let competition = smoothstep(starts, competes, taller) * smoothstep(clears, rises, taller);
        let strength = (radius_m * tree.radius_m.recip() * taller).fast_min(f32x8::splat(STRONGEST));
        let push = touches & (competition * (1.0 + strength) / distance_m2);
        let (push_x, push_z) = (push * x, push * z);
        for (per_border_m, spoke) in self.per_border_m.iter_mut().zip(SPOKES) {
            *per_border_m = per_border_m.fast_max(push_x * spoke.x + push_z * spoke.y);
        }
        let blocks: i32x8 = bytemuck::cast(taller.simd_gt(f32x8::splat(starts.midpoint(competes))));
        self.bearings_taken |= blocks & (i32x8::splat(1) << bearing(x, z));
        self.competitors += blocks & i32x8::splat(1);
        let overhead = (1.0 - distance_m2 / (radius_m * radius_m).fast_max(f32x8::splat(1e-9))).fast_max(f32x8::ZERO);
        self.shade_steps +=
            (overhead * smoothstep(SHADING_HEIGHTS[0], SHADING_HEIGHTS[1], taller) * SHADE_STEPS).fast_trunc_int();
    }

    fn room(&self, tree: &Competitor) -> Room {
        let free_m = tree.radius_m / INTERLOCKING;
        let borders_m =
            self.per_border_m.map(|lanes| lanes.to_array().into_iter().fold(free_m.recip(), f32::max).recip());
        let spokes = SPOKES.len() as f32;
        let taken = self.bearings_taken.to_array().into_iter().fold(0, |all, lane| all | lane as u32);
        Room {
            width: (borders_m.iter().map(|border_m| border_m * border_m).sum::<f32>() / spokes).sqrt() / free_m,
            middle_m: SPOKES.iter().zip(borders_m).map(|(spoke, border_m)| *spoke * border_m).sum::<Vec2>()
                * (2.0 / spokes),
            open_side: open_bearing(taken, self.competitors.reduce_add() as u32)
                .map(|turns| Vec2::from(sin_cos(turns * TAU)).yx()),
            shade: self.shade_steps.reduce_add() as f32 / SHADE_STEPS,
        }
    }
}

impl Neighbourhood {
    pub fn add(&mut self, tree: Competitor) {
        let (bucket, offset) = bucket_of(tree.place);
        let radius_m = tree.radius_m.min(WIDEST_M);
        self.widest_m = self.widest_m.max(radius_m);
        let blocks = self.buckets.entry(key_of(bucket)).or_default();
        if blocks.len() < MOST_IN_BUCKET / LANES && blocks.last().is_none_or(|last| last.height_m[LANES - 1] > 0.0) {
            blocks.reserve_exact(1);
            blocks.push(Neighbours::default());
        }
        let places = 0..blocks.len() * LANES;
        let standing = |place: &usize| blocks[place / LANES].standing(place % LANES);
        let is_empty = |place: &usize| blocks[place / LANES].height_m[place % LANES] == 0.0;
        let own = [tree.height_m, offset.x, offset.y, radius_m].map(f32::to_bits);
        let least = || places.clone().min_by_key(standing).filter(|least| standing(least) < own);
        if let Some(place) = places.clone().skip(places.len() - LANES).find(is_empty).or_else(least) {
            let (block, lane) = (&mut blocks[place / LANES], place % LANES);
            block.x[lane] = offset.x;
            block.z[lane] = offset.y;
            block.height_m[lane] = tree.height_m;
            block.radius_m[lane] = radius_m;
        }
    }

    pub fn room(&self, tree: &Competitor) -> Room {
        let reach = DVec2::splat((tree.radius_m.min(WIDEST_M) + self.widest_m).into());
        let (home, offset) = bucket_of(tree.place);
        let [low, high] = [tree.place - reach, tree.place + reach].map(|corner| bucket_of(corner).0);
        let mut pressure = Pressure::default();
        for y in low.y..high.y + 1 {
            for x in low.x..high.x + 1 {
                let bucket = IVec2::new(x, y);
                let corner = (bucket - home).as_vec2() * BUCKET_M as f32 - offset;
                let blocks = self.buckets.get(&key_of(bucket)).map_or(&[][..], Vec::as_slice);
                blocks.iter().for_each(|others| pressure.add(tree, others, corner));
            }
        }
        pressure.room(tree)
    }
}
