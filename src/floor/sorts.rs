//! The sorts of plants, logs and stones: where each is found, how many there are, and how they change in a year.
//!
//! The ranges of light follow Ellenberg and others, "Zeigerwerte von Pflanzen in Mitteleuropa". The rest is chosen by
//! eye, after temperate woods.

use super::FloorLayer as Layer;
use super::mesh::Mesh;
use super::seasons::{SPRING_BLOOM, Year};
use super::{deadfall, herbage};
use crate::layout::{TINT_LITTER, TINT_MEADOW, TINT_OWN};
use crate::math::Rng;
use crate::texture::Picture;
use glam::{Vec3, vec3};

/// Which pipeline draws it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Make {
    Solid,
    Blades,
    Cards,
}

/// Its places lie on several grids, each twice as wide as the last and seen from twice as far.
#[derive(Clone, Copy)]
pub struct Sort {
    /// Its number in `FloorBlock::masks`.
    pub mask: u32,
    pub make: Make,
    /// Of the finest grid. Up to half of its reach, all places of all grids show.
    pub spacing_m: f32,
    pub reach_m: f32,
    pub grids: u32,
    /// It is a tuft whose blades are spread wider on coarser grids, and grow wider as they thin out.
    pub is_tuft: bool,
    pub casts_shadows: bool,
    /// The shares of full light at which it comes, thrives, starts to give way, and is gone.
    pub light: [f32; 4],
    /// About how much of the ground its patches cover.
    pub patch_share: f32,
    /// Its patches are one of the two carpets of spring flowers, whose colour the ground takes from afar.
    pub carpet: Option<u32>,
    /// Factors on its number under broadleaved trees or none, and under conifers.
    pub under: [f32; 2],
    /// Likewise on level ground, and on soil and rock.
    pub on_slopes: [f32; 2],
    /// The least and the greatest factor on its size. Small ones are commoner.
    pub sizes: [f32; 2],
    /// How easily the wind bends it: 1 for grass.
    pub yielding: f32,
    pub tint_source: u32,
    /// The share of its places that it takes.
    pub abundance: Year<f32>,
    /// Factors on its height, and on the size of its leaves.
    pub height: Year<f32>,
    pub leaf_size: Year<f32>,
    pub colors: Year<Vec3>,
}

const ANY_LIGHT: [f32; 4] = [-1.0, -0.5, 1.5, 2.0];
const OPEN: [f32; 4] = [0.3, 0.6, 1.5, 2.0];
const UNDER_TREES: [f32; 4] = [-1.0, -0.5, 0.15, 0.45];
const ALL_YEAR: Year<f32> = [1.0; 4];
const STALKS: Year<Vec3> = [vec3(0.06, 0.125, 0.025); 4];

pub(super) const fn usual(layer: Layer, make: Make, spacing_m: f32, reach_m: f32, grids: u32) -> Sort {
    let is_solid = matches!(make, Make::Solid);
    Sort {
        mask: 1 + layer as u32,
        make,
        spacing_m,
        reach_m,
        grids,
        is_tuft: false,
        casts_shadows: true,
        light: ANY_LIGHT,
        patch_share: 1.0,
        carpet: None,
        under: [1.0; 2],
        on_slopes: [1.0, 0.0],
        sizes: [0.7, 1.3],
        yielding: if is_solid { 0.0 } else { 0.35 },
        tint_source: TINT_OWN,
        abundance: ALL_YEAR,
        height: ALL_YEAR,
        leaf_size: ALL_YEAR,
        colors: [Vec3::ONE; 4],
    }
}

const GRASS: Sort = Sort {
    is_tuft: true,
    casts_shadows: false,
    light: [0.03, 0.15, 1.5, 2.0],
    yielding: 1.0,
    tint_source: TINT_MEADOW,
    height: [0.65, 1.0, 0.95, 0.6],
    ..usual(Layer::Grass, Make::Blades, 0.21, 9.0, 5)
};
const TALL_GRASS: Sort = Sort {
    spacing_m: 0.42,
    reach_m: 12.0,
    grids: 4,
    patch_share: 0.6,
    abundance: [0.0, 1.0, 0.8, 0.35],
    height: [0.6, 1.0, 1.0, 0.85],
    ..GRASS
};
const MEADOW_FLOWERS: Sort = Sort {
    is_tuft: true,
    casts_shadows: false,
    light: OPEN,
    patch_share: 0.4,
    yielding: 0.7,
    abundance: [0.0, 0.8, 0.03, 0.0],
    colors: STALKS,
    ..usual(Layer::Flowers, Make::Cards, 0.65, 22.0, 3)
};
const BUTTERCUPS: Sort = Sort { abundance: [0.5, 0.7, 0.0, 0.0], ..MEADOW_FLOWERS };
const KNAPWEED: Sort = Sort { abundance: [0.0, 0.4, 0.1, 0.0], patch_share: 0.3, ..MEADOW_FLOWERS };
const SPRING_FLOWERS: Sort = Sort {
    spacing_m: 0.36,
    reach_m: 14.0,
    light: UNDER_TREES,
    under: [1.0, 0.0],
    yielding: 0.4,
    abundance: SPRING_BLOOM,
    carpet: Some(0),
    ..MEADOW_FLOWERS
};
const FERNS: Sort = Sort {
    light: [0.005, 0.07, 0.25, 0.5],
    patch_share: 0.5,
    on_slopes: [1.0, 0.1],
    sizes: [0.5, 1.35],
    abundance: [0.45, 0.9, 0.9, 0.5],
    height: [0.8, 1.0, 0.85, 0.3],
    leaf_size: [0.7, 1.0, 0.9, 0.7],
    colors: [vec3(0.13, 0.21, 0.032), vec3(0.09, 0.16, 0.03), vec3(0.2, 0.13, 0.03), vec3(0.14, 0.075, 0.035)],
    ..usual(Layer::Ferns, Make::Cards, 1.25, 44.0, 2)
};
const HERBS: Sort = Sort {
    casts_shadows: false,
    light: [0.0, 0.06, 0.25, 0.5],
    patch_share: 0.5,
    under: [1.0, 0.5],
    sizes: [0.6, 1.2],
    abundance: [0.8, 1.0, 0.5, 0.0],
    colors: [vec3(0.1, 0.17, 0.028), vec3(0.07, 0.13, 0.028), vec3(0.12, 0.125, 0.028), vec3(0.1, 0.08, 0.03)],
    ..usual(Layer::Herbs, Make::Cards, 0.6, 22.0, 2)
};
const BRAMBLES: Sort = Sort {
    light: [0.08, 0.2, 0.4, 0.65],
    patch_share: 0.4,
    yielding: 0.12,
    leaf_size: [0.8, 1.0, 1.0, 0.6],
    colors: [vec3(0.08, 0.13, 0.028), vec3(0.06, 0.105, 0.028), vec3(0.08, 0.075, 0.026), vec3(0.06, 0.05, 0.028)],
    ..usual(Layer::Brambles, Make::Cards, 1.5, 50.0, 2)
};
const SAPLINGS: Sort = Sort {
    light: [0.02, 0.12, 0.35, 0.6],
    patch_share: 0.45,
    under: [0.8, 0.05],
    sizes: [0.4, 1.5],
    yielding: 0.2,
    leaf_size: [0.7, 1.0, 0.9, 0.0],
    colors: [vec3(0.14, 0.23, 0.035), vec3(0.095, 0.155, 0.03), vec3(0.36, 0.22, 0.035), vec3(0.2, 0.1, 0.04)],
    ..usual(Layer::Saplings, Make::Cards, 2.8, 70.0, 2)
};
const FIR_SAPLINGS: Sort =
    Sort { under: [0.0, 0.8], yielding: 0.08, leaf_size: ALL_YEAR, colors: [vec3(0.04, 0.085, 0.03); 4], ..SAPLINGS };
const LOOSE_LEAVES: Sort = Sort {
    casts_shadows: false,
    light: [-1.0, -0.5, 0.2, 0.8],
    under: [1.0, 0.0],
    yielding: 0.0,
    tint_source: TINT_LITTER,
    abundance: [0.45, 0.35, 1.0, 0.7],
    ..usual(Layer::Litter, Make::Cards, 0.33, 8.0, 2)
};
const TWIGS: Sort = Sort {
    casts_shadows: false,
    light: UNDER_TREES,
    sizes: [0.4, 2.0],
    abundance: [0.7; 4],
    ..usual(Layer::Litter, Make::Solid, 1.1, 16.0, 2)
};
const CONES: Sort =
    Sort { light: UNDER_TREES, patch_share: 0.6, under: [0.0, 0.8], ..usual(Layer::Litter, Make::Solid, 0.6, 12.0, 1) };
const LOGS: Sort = Sort {
    light: UNDER_TREES,
    sizes: [0.45, 1.5],
    abundance: [0.6; 4],
    ..usual(Layer::Deadwood, Make::Solid, 13.0, 160.0, 1)
};
const STUMPS: Sort = Sort { sizes: [0.6, 1.4], abundance: [0.4; 4], reach_m: 120.0, ..LOGS };
const STONES: Sort = Sort {
    patch_share: 0.45,
    on_slopes: [0.3, 1.0],
    sizes: [0.4, 2.0],
    ..usual(Layer::Stones, Make::Solid, 1.6, 30.0, 2)
};
const BOULDERS: Sort =
    Sort { on_slopes: [0.08, 1.0], sizes: [0.5, 2.0], spacing_m: 6.0, reach_m: 140.0, grids: 1, ..STONES };

pub type Shape = fn(&mut Rng) -> Mesh;

pub const BUILT_IN: [(Sort, Shape); 19] = [
    (GRASS, herbage::grass),
    (TALL_GRASS, herbage::tall_grass),
    (MEADOW_FLOWERS, |rng| herbage::flowers(Picture::Daisy, 0.55, 0.05, false, rng)),
    (BUTTERCUPS, |rng| herbage::flowers(Picture::Buttercup, 0.46, 0.03, false, rng)),
    (KNAPWEED, |rng| herbage::flowers(Picture::Knapweed, 0.6, 0.04, false, rng)),
    (SPRING_FLOWERS, |rng| herbage::flowers(Picture::Anemone, 0.15, 0.045, true, rng)),
    (Sort { carpet: Some(1), ..SPRING_FLOWERS }, |rng| herbage::flowers(Picture::Bluebell, 0.2, 0.11, true, rng)),
    (FERNS, herbage::fern),
    (HERBS, herbage::herbs),
    (BRAMBLES, herbage::bramble),
    (SAPLINGS, herbage::sapling),
    (FIR_SAPLINGS, herbage::fir_sapling),
    (LOOSE_LEAVES, deadfall::loose_leaves),
    (TWIGS, deadfall::twig),
    (CONES, deadfall::cone),
    (LOGS, deadfall::log),
    (STUMPS, deadfall::stump),
    (STONES, deadfall::stone),
    (BOULDERS, deadfall::boulder),
];
