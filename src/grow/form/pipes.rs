//! Girth by the pipe model: a stem's cross-section follows the leaf area beyond it (Shinozaki, Yoda, Hozumi and Kira,
//! "A quantitative analysis of plant form"). So a fork shares its parent's section, and what bears no leaves is shed.

use super::stems::Stem;
use crate::math::smoothstep;

/// Radius goes with this power of leaf area. It is under a half since a twig also holds the pipes of shed leaves.
const RADIUS_BY_AREA: f32 = 0.46;
/// The pipes of shed limbs thicken the bole downward: its radius under the crown, over that at the ground.
const BOLE_TAPER: f32 = 0.72;
/// A stem narrows over this many spans after each load, and ends that far past its last.
const NARROWING: f32 = 0.3;
/// A slim trunk swells less at its foot than one in the open, and over this many radii.
const FLARE_SHARE: f32 = 0.75;
const FLARE_RADII: f32 = 2.5;
const THINNEST_M: f32 = 0.0012;

pub(super) struct Pipes {
    /// Of the thickest trunk, at the ground and without its flare; and the leaf area that it bears.
    radius_m: f32,
    area_m2: f32,
    flare: f32,
    bole_m: f32,
}

impl Pipes {
    /// Sums the loads of `stems`, and cuts each back to its last.
    pub fn new(stems: &mut [Stem], diameter_m: f32, flare: f32, bole_m: f32) -> Self {
        let mut area_m2 = f32::MIN_POSITIVE;
        for number in (0..stems.len()).rev() {
            let stem = &mut stems[number];
            if stem.area_m2 > 0.0 {
                stem.loads.extend([0.4, 0.7, 1.0].map(|share| (share * stem.end - NARROWING, stem.area_m2 / 3.0)));
            }
            stem.end = stem.loads.iter().map(|load| load.0 + NARROWING).fold(0.0, f32::max).min(stem.end);
            let borne_m2: f32 = stem.loads.iter().map(|load| load.1).sum();
            match stem.parent {
                Some((parent, place)) => stems[parent].loads.extend((borne_m2 > 0.0).then_some((place, borne_m2))),
                None => area_m2 = area_m2.max(borne_m2),
            }
        }
        Self { radius_m: diameter_m / 2.0, area_m2, flare, bole_m }
    }

    /// The radius at a place on `stem`. For a stem that comes out of the ground, `height_m` is that of the place.
    pub fn radius_m(&self, stem: &Stem, place: f32, height_m: Option<f32>) -> f32 {
        let beyond = |(at, area_m2): &(f32, f32)| area_m2 * smoothstep(at + NARROWING, *at, place);
        let pipes = libm::powf(stem.loads.iter().map(beyond).sum::<f32>() / self.area_m2, RADIUS_BY_AREA);
        let bole = height_m.map_or(BOLE_TAPER, |height_m| {
            let flare = FLARE_SHARE * self.flare * libm::expf(-height_m.max(0.0) / (FLARE_RADII * self.radius_m));
            (1.0 + flare) * (1.0 - (1.0 - BOLE_TAPER) * (height_m / self.bole_m).min(1.0))
        });
        (self.radius_m * pipes * bole).max(THINNEST_M)
    }
}
