//! The shapes of what lies on the ground. Colours are linear factors on their pictures.

use super::mesh::{Builder, Mesh, Part, leaning, level};
use crate::layout::LOOK_FOLIAGE;
use crate::math::Rng;
use crate::texture::Picture;
use glam::Vec3;
use std::f32::consts::{FRAC_PI_2, TAU};

fn bark() -> Part {
    Part::plain(Picture::Bark, Vec3::ONE)
}

fn end_grain() -> Part {
    Part::plain(Picture::EndGrain, Vec3::ONE)
}

/// A factor on the radius for each of up to 12 sides of up to 8 rings.
fn roughness(spread: f32, rng: &mut Rng) -> [[f32; 12]; 8] {
    std::array::from_fn(|_| std::array::from_fn(|_| 1.0 + rng.spread(spread)))
}

/// The joints of a crooked stick that lies along X, with its middle `height_m` over the origin.
fn lying(length_m: f32, pieces: usize, crook_m: f32, height_m: f32, rng: &mut Rng) -> Vec<Vec3> {
    let x_m = |joint: usize| length_m * (joint as f32 / pieces as f32 - 0.5);
    (0..=pieces)
        .map(|joint| Vec3::new(x_m(joint), height_m + rng.spread(0.25 * crook_m), rng.spread(crook_m)))
        .collect()
}

/// Leaves that lie loose on the rest, and give the litter an outline.
pub fn loose_leaves(rng: &mut Rng) -> Mesh {
    let mut heap = Builder::default();
    for _ in 0..10 {
        let mut leaf = Part::foliage(Picture::FallenLeaf).scattered(0.3, rng);
        leaf.look &= !LOOK_FOLIAGE;
        leaf.color *= Vec3::new(1.0, rng.range(0.8, 1.15), 1.0) * rng.range(0.7, 1.3);
        let out = level(TAU * rng.unit());
        let along = leaning(out, rng.range(1.0, 1.5)) * 0.085;
        let across = leaning(out.cross(Vec3::Y), FRAC_PI_2 + rng.spread(0.5)) * 0.055;
        heap.card(leaf, Vec3::Y * 0.008, along, across, 0.0);
    }
    heap.finish(0.75)
}

pub fn twig(rng: &mut Rng) -> Mesh {
    let mut twig = Builder::default();
    let joints = lying(0.8, 3, 0.06, 0.016, rng);
    twig.tube(bark(), &joints, 3, |joint, _| 0.013 - 0.003 * joint as f32);
    for (from, side) in [(1, 1.0), (2, -1.0)] {
        let tip = joints[from] + Vec3::new(0.24, rng.range(0.0, 0.09), 0.17 * side);
        twig.tube(bark(), &[joints[from], tip], 3, |joint, _| 0.007 - 0.005 * joint as f32);
    }
    twig.finish(0.8)
}

pub fn cone(rng: &mut Rng) -> Mesh {
    let mut cone = Builder::default();
    let scales = Part::plain(Picture::Bark, Vec3::new(1.3, 0.9, 0.6));
    cone.tube(scales, &lying(0.11, 3, 0.0, 0.014, rng), 5, |joint, _| [0.002, 0.019, 0.016, 0.002][joint]);
    cone.finish(0.6)
}

/// It has sunk into the ground by a third.
pub fn log(rng: &mut Rng) -> Mesh {
    let mut log = Builder::default();
    let (joints, rough) = (lying(4.2, 6, 0.07, 0.08, rng), roughness(0.09, rng));
    let rims = log.tube(bark(), &joints, 9, |joint, side| (0.2 - 0.011 * joint as f32) * rough[joint][side]);
    log.cap(end_grain(), &rims[0], joints[0] + Vec3::X * 0.05, Vec3::NEG_X);
    log.cap(end_grain(), &rims[1], joints[6] + Vec3::X * 0.3, Vec3::X);
    for from in [2, 3, 5] {
        let way = (Vec3::X * 0.6 + leaning(Vec3::Z, rng.spread(1.2))).normalize();
        let stub = [joints[from], joints[from] + way * rng.range(0.35, 0.7)];
        let rims = log.tube(bark(), &stub, 5, |joint, _| 0.055 - 0.03 * joint as f32);
        log.cap(end_grain(), &rims[1], stub[1] + way * 0.04, way);
    }
    log.finish(0.4)
}

pub fn stump(rng: &mut Rng) -> Mesh {
    let mut stump = Builder::default();
    let (joints, rough) = ([-0.08, 0.05, 0.17, 0.38].map(|y| Vec3::Y * y), roughness(0.1, rng));
    // Every other side swells into a root.
    let radius_m = |joint: usize, side: usize| {
        ([0.3, 0.25, 0.22, 0.2][joint] + [0.26, 0.13, 0.03, 0.0][joint] * (side % 2) as f32) * rough[joint][side]
    };
    let rims = stump.tube(bark(), &joints, 12, radius_m);
    stump.cap(end_grain(), &rims[1], joints[3] - Vec3::Y * 0.04, Vec3::Y);
    stump.finish(0.4)
}

/// Lichen and soil darken a stone that lies in the open.
const WEATHERED: Vec3 = Vec3::new(0.62, 0.6, 0.52);

fn rock(radii_m: Vec3, sides: usize, rng: &mut Rng) -> Mesh {
    let mut rock = Builder::default();
    rock.lump(Part::plain(Picture::Stone, WEATHERED), radii_m, sides, rng);
    rock.finish(0.4)
}

pub fn stone(rng: &mut Rng) -> Mesh {
    rock(Vec3::new(0.15, 0.09, 0.11), 7, rng)
}

pub fn boulder(rng: &mut Rng) -> Mesh {
    rock(Vec3::new(0.7, 0.48, 0.52), 15, rng)
}
