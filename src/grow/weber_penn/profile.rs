//! The model's closed formulas: crown outlines and stem radii.

use super::{Growth, Stem};
use crate::math::sin_cos;
use crate::tree::{Shape, Species, WeberPenn};
use std::f32::consts::{FRAC_PI_2, PI};

/// The relative width of `shape` at `x`, which runs from 0 at the top to 1 at the bottom.
pub(super) fn outline(tree: &WeberPenn, shape: Shape, x: f32) -> f32 {
    match shape {
        Shape::Conical => x,
        Shape::BluntCone => 0.2 + 0.8 * x,
        Shape::Spherical => 0.2 + 0.8 * sin_cos(PI * x).0,
        Shape::Hemispherical => 0.2 + 0.8 * sin_cos(FRAC_PI_2 * x).0,
        Shape::Cylindrical => 1.0,
        Shape::TaperedCylindrical => 0.5 + 0.5 * x,
        Shape::Flame if x <= 0.7 => x / 0.7,
        Shape::Flame => (1.0 - x) / 0.3,
        Shape::InverseConical => 1.0 - 0.8 * x,
        Shape::TendFlame => 0.5 + 0.5 * outline(tree, Shape::Flame, x),
        Shape::Envelope if !(0.0..=1.0).contains(&x) => 0.0,
        Shape::Envelope => {
            let peak = 1.0 - tree.prune_width_peak;
            let (ratio, power) = if x < peak { (x, tree.prune_power_high) } else { (1.0 - x, tree.prune_power_low) };
            libm::powf(ratio / peak.max(1e-6), power)
        }
    }
}

/// The radius `along_m` from the stem's start.
pub(super) fn radius_m(species: &Species, stem: &Stem, along_m: f32) -> f32 {
    let taper = species.levels[stem.level.min(3)].taper;
    let z = (along_m / stem.length_m).min(1.0);
    let narrowing = if taper <= 1.0 { taper } else { (2.0 - taper).max(0.0) };
    let cone = stem.base_radius_m * (1.0 - narrowing * z);
    let mut radius = cone;
    if taper > 1.0 {
        let to_tip = (1.0 - z) * stem.length_m;
        let in_bead =
            if taper < 2.0 { to_tip } else { (to_tip - 2.0 * cone * (to_tip / (2.0 * cone) + 0.5).floor()).abs() };
        let depth = if taper < 2.0 || to_tip < cone { 1.0 } else { taper - 2.0 };
        if taper > 2.0 || in_bead < cone {
            radius = (1.0 - depth) * cone + depth * (cone * cone - (in_bead - cone).powi(2)).max(0.0).sqrt();
        }
    }
    if stem.level == 0 {
        let swelling = (libm::powf(100.0, (1.0 - 8.0 * z).max(0.0)) - 1.0) / 100.0;
        radius *= species.weber_penn.trunk_scale * (1.0 + species.bark.flare * swelling);
    }
    radius
}

impl Growth<'_> {
    pub(super) fn base_radius_m(&self, stem: &Stem) -> f32 {
        let tree = &self.species.weber_penn;
        if stem.level == 0 {
            return stem.length_m * tree.ratio;
        }
        let thinning = libm::powf(stem.length_m / stem.parent_length_m, tree.ratio_power);
        (stem.parent_base_radius_m * thinning).min(stem.parent_radius_m)
    }
}
