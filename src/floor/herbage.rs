//! The shapes of living plants. Sizes are those of common European species, and colours are linear.

use super::mesh::{Builder, Mesh, Part, arch, leaning, level};
use crate::layout::LOOK_FOLIAGE;
use crate::math::{Rng, lerp};
use crate::texture::Picture;
use glam::Vec3;
use std::f32::consts::TAU;

/// The turn from one leaf of a shoot to the next.
const GOLDEN_RAD: f32 = 2.4;
/// Factors on the colour of living grass.
const STRAW: Vec3 = Vec3::new(1.8, 1.35, 1.7);
const YOUNG_BARK: Vec3 = Vec3::new(0.1, 0.075, 0.05);

fn across(out: Vec3) -> Vec3 {
    out.cross(Vec3::Y)
}

/// A direction across `out` that is rolled by up to `most_rad`, so that not all leaves vanish when seen from the side.
fn rolled(out: Vec3, most_rad: f32, rng: &mut Rng) -> Vec3 {
    leaning(across(out), TAU / 4.0 + rng.spread(most_rad))
}

pub fn grass(rng: &mut Rng) -> Mesh {
    let mut plant = Builder::default();
    for blade in 0..16 {
        let mut part = Part::foliage(Picture::Plain).scattered(0.17, rng);
        part.color *= if blade % 8 == 0 { STRAW } else { Vec3::ONE };
        let out = level(TAU * rng.unit());
        let joints = arch(out, rng.range(0.25, 0.55), [rng.range(0.0, 0.35), rng.range(0.3, 1.3)], 2);
        plant.strip(part, &joints, across(out), &[0.0075, 0.0065, 0.0]);
    }
    plant.finish(0.4)
}

/// Stalks with panicles, which stand over the rest.
pub fn tall_grass(rng: &mut Rng) -> Mesh {
    let mut plant = Builder::default();
    for _ in 0..5 {
        let mut part = Part::foliage(Picture::Plain).scattered(0.2, rng);
        let out = level(TAU * rng.unit());
        let joints = arch(out, rng.range(0.55, 0.85), [0.05, rng.range(0.1, 0.4)], 2);
        plant.strip(part, &joints, across(out), &[0.002, 0.0015, 0.001]);
        let head = arch(out, 0.14, [0.4, 0.8], 2).into_iter().map(|joint| joints[2] + joint).collect::<Vec<_>>();
        part.color *= STRAW;
        plant.strip(part, &head, across(out), &[0.001, 0.0035, 0.0]);
    }
    plant.finish(0.4)
}

/// Heads of `width_m` on stalks of about `height_m`, with a whorl of leaves under each if `leafy`.
pub fn flowers(head: Picture, height_m: f32, width_m: f32, leafy: bool, rng: &mut Rng) -> Mesh {
    let mut plant = Builder::default();
    for _ in 0..5 {
        let stalk = Part::foliage(Picture::Plain).scattered(0.25, rng);
        let out = level(TAU * rng.unit());
        let joints = arch(out, height_m * rng.range(0.7, 1.15), [rng.range(0.0, 0.25); 2], 1);
        plant.strip(stalk, &joints, across(out), &[0.0025, 0.001]);
        let petals = Part { look: head as u32 | LOOK_FOLIAGE, color: Vec3::ONE, ..stalk };
        let (lean_rad, pivot) = if head == Picture::Bluebell { (0.2, 0.1) } else { (rng.range(0.5, 1.3), 0.5) };
        plant.card(petals, joints[1], leaning(out, lean_rad) * width_m, across(out) * width_m, pivot);
        if leafy {
            let whorl = Part { root: stalk.root, number: stalk.number, ..Part::foliage(Picture::Whorl) };
            let along = leaning(out, rng.range(1.1, 1.5));
            plant.card(whorl, joints[1] * 0.55, along * 0.16, rolled(out, 0.3, rng) * 0.16, 0.5);
        }
    }
    plant.finish(0.6)
}

/// A shuttlecock of fronds, as a male fern has.
pub fn fern(rng: &mut Rng) -> Mesh {
    const FRONDS: u32 = 10;
    let mut plant = Builder::default();
    for frond in 0..FRONDS {
        let age = frond as f32 / (FRONDS - 1) as f32;
        let out = level(GOLDEN_RAD * frond as f32);
        let length_m = lerp(0.75, 1.0, age);
        let joints = arch(out, length_m, [lerp(0.12, 0.6, age), lerp(1.1, 1.9, age)], 4);
        let part = Part::foliage(Picture::Frond).scattered(0.04, rng);
        plant.strip(part, &joints, rolled(out, 0.35, rng), &[0.2 * length_m; 5]);
    }
    plant.finish(0.55)
}

/// A patch of dog's mercury.
pub fn herbs(rng: &mut Rng) -> Mesh {
    let mut plant = Builder::default();
    for _ in 0..9 {
        let part = Part::foliage(Picture::Whorl).scattered(0.36, rng);
        let (out, width_m) = (level(TAU * rng.unit()), rng.range(0.15, 0.24));
        let top = Vec3::Y * rng.range(0.08, 0.26);
        plant.card(part, top, leaning(out, rng.range(1.0, 1.5)) * width_m, rolled(out, 0.35, rng) * width_m, 0.5);
        let stalk = Part { root: part.root, number: part.number, ..Part::foliage(Picture::Plain) };
        plant.strip(stalk, &[Vec3::ZERO, top], across(out), &[0.003, 0.0]);
    }
    plant.finish(0.65)
}

pub fn bramble(rng: &mut Rng) -> Mesh {
    let mut plant = Builder::default();
    for cane in 0..6 {
        let leaves = Part::foliage(Picture::BrambleShoot).scattered(0.3, rng);
        let out = level(GOLDEN_RAD * cane as f32);
        let joints = arch(out, rng.range(0.8, 1.5), [rng.range(0.1, 0.6), 2.2], 4);
        let wood = Part { color: Vec3::new(0.09, 0.04, 0.03), look: Picture::Plain as u32, ..leaves };
        plant.strip(wood, &joints, across(out), &[0.005, 0.005, 0.004, 0.003, 0.0]);
        for joint in joints[..4].iter().chain(&joints[1..3]) {
            let way = level(TAU * rng.unit());
            plant.card(leaves, *joint, leaning(way, rng.range(0.7, 1.6)) * 0.45, rolled(way, 0.5, rng) * 0.45, 0.0);
        }
    }
    plant.finish(0.55)
}

/// A young tree of `height_m` with `count` shoots, which are shorter toward its top.
fn young_tree(
    shoot: Picture,
    height_m: f32,
    count: u32,
    lengths_m: [f32; 2],
    leans_rad: [f32; 2],
    rng: &mut Rng,
) -> Mesh {
    let mut plant = Builder::default();
    let wood = Part::plain(Picture::Plain, YOUNG_BARK);
    let stem = arch(Vec3::X, height_m, [0.0, 0.1], 2);
    plant.tube(wood, &stem, 3, |joint, _| 0.011 - 0.004 * joint as f32);
    for number in 0..count {
        let up = number as f32 / (count - 1) as f32;
        let pieces = lerp(0.35, 2.0, up);
        let joint = if pieces < 1.0 { stem[1] * pieces } else { stem[1].lerp(stem[2], pieces - 1.0) };
        let out = level(GOLDEN_RAD * number as f32);
        let length_m = lerp(lengths_m[0], lengths_m[1], up) * rng.range(0.8, 1.15);
        let along = leaning(out, lerp(leans_rad[0], leans_rad[1], up * up * up)) * length_m;
        let mut leaves = Part::foliage(shoot);
        leaves.color *= rng.range(0.85, 1.15);
        plant.card(leaves, joint, along, rolled(out, 0.6, rng) * length_m, 0.0);
        if shoot == Picture::LeafyShoot {
            plant.tube(wood, &[joint, joint + 0.7 * along], 2, |joint, _| 0.004 - 0.003 * joint as f32);
        }
    }
    plant.finish(0.7)
}

pub fn sapling(rng: &mut Rng) -> Mesh {
    young_tree(Picture::LeafyShoot, 1.1, 16, [0.62, 0.4], [1.3, 0.4], rng)
}

pub fn fir_sapling(rng: &mut Rng) -> Mesh {
    young_tree(Picture::FirShoot, 0.9, 30, [0.55, 0.16], [1.65, 0.3], rng)
}
