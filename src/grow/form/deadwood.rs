//! Wood that has died and still stands: a dead tree's broken limbs, and the stubs on a conifer's bole.

use super::stems::Stem;
use crate::error::Result;
use crate::grow::builder::{Builder, Stem as Fitted};
use crate::math::{Rng, lerp, sin_cos, turn};
use crate::tree::Leaf;
use glam::Vec3;
use std::f32::consts::{FRAC_PI_2, TAU};

/// The share of stems that a dead tree still has, on each level. Thin ones fall first.
const STILL_ON: [f32; 4] = [1.0, 0.9, 0.65, 0.35];
/// A year's growth, between two whorls.
const WHORL_GAP_M: f32 = 0.5;
const WHORL_LIMBS: u32 = 5;
/// The longest stubs, right under the crown, over the reach of living limbs.
const LONGEST_STUB: f32 = 0.6;
const STUB_RADIUS_M: f32 = 0.013;

/// Takes all leaves off, and breaks each stem somewhere.
pub(super) fn break_off(stems: &mut [Stem], mut rng: Rng) {
    for stem in stems {
        stem.leaves.clear();
        let is_on = rng.unit() < STILL_ON[stem.level.min(3) as usize];
        stem.end *= if is_on { rng.range(if stem.level == 0 { 0.85 } else { 0.45 }, 1.0) } else { 0.0 };
    }
}

/// The limbs that shade has killed on a conifer. Those of a species that bears shade are slower to fall.
pub(super) struct Stubs<'a> {
    pub bole_m: f32,
    pub reach_m: f32,
    pub tolerance: f32,
    /// One of its leaves, for the size of a bare shoot.
    pub card: Option<&'a Leaf>,
}

impl Stubs<'_> {
    pub fn add(&self, builder: &mut Builder, trunk: &Fitted, mut rng: Rng) -> Result<()> {
        let whorls = ((self.bole_m / WHORL_GAP_M) as u32).min(200);
        for (whorl, limb) in (2..=whorls).flat_map(|whorl| (0..WHORL_LIMBS).map(move |limb| (whorl, limb))) {
            // The lower ones died longer ago.
            let fresh = whorl as f32 / whorls as f32;
            if rng.unit() > lerp(0.25, 0.9, self.tolerance) * lerp(0.5, 1.0, fresh) {
                continue;
            }
            let anchor = trunk.anchor_at(whorl as f32 * WHORL_GAP_M + rng.spread(0.2 * WHORL_GAP_M));
            let bearing_rad = whorl as f32 + (limb as f32 + rng.spread(0.3)) * TAU / WHORL_LIMBS as f32;
            let (sin, cos) = sin_cos(bearing_rad);
            let start = builder.curve(anchor).at(anchor.t);
            let whole_m = LONGEST_STUB * self.reach_m * lerp(0.4, 1.0, self.tolerance) * lerp(0.35, 1.0, fresh * fresh);
            let length_m = start.w + whole_m * rng.range(0.15, 1.0);
            let sag = rng.range(0.1, 0.45);
            let radius_m = STUB_RADIUS_M.min(0.2 * start.w) * rng.range(0.7, 1.2);
            let nodes = [0.0, 0.5, 1.0].map(|share| {
                let along = Vec3::new(sin, -sag * (0.5 + 0.5 * share), cos) * (length_m * share);
                (start.truncate() + along).extend(radius_m * (1.0 - 0.65 * share))
            });
            let stub = builder.add_polyline(&nodes, anchor, 1, 20.0 * length_m)?;
            if let Some(card) = self.card.filter(|card| length_m > card.length_m) {
                for place in [0.9, 1.5] {
                    let lie = turn(Vec3::Y, bearing_rad + rng.spread(0.5)) * turn(Vec3::X, sag + rng.range(0.0, 0.5));
                    let frame = lie * turn(Vec3::Z, rng.spread(FRAC_PI_2));
                    builder.add_bare_shoot(stub.anchor(place), frame, card.length_m);
                }
            }
        }
        Ok(())
    }
}
