//! Wang, "Real-time Rendering of Photorealistic Natural Tree": every segment bears the next and a side branch.

use super::builder::{Anchor, Builder};
use crate::error::Result;
use crate::math::{Rng, sin_cos, turn};
use crate::tree::{Species, Tree};
use glam::{Quat, Vec3};

const LEAF_STREAM: u64 = u64::MAX;

/// Wang's four parameters of a segment, how many segments its branch has left, and the frame it grows from.
#[derive(Clone, Copy)]
struct Segment {
    twist_deg: f32,
    expand_deg: f32,
    length_m: f32,
    radius_m: f32,
    depth: u32,
    frame: Quat,
}

/// A tilt by `expand_deg` in the direction `twist_deg` round the axis, with no roll.
fn tilt(twist_deg: f32, expand_deg: f32) -> Quat {
    let (sin, cos) = sin_cos(twist_deg.to_radians());
    turn(Vec3::new(cos, sin, 0.0), expand_deg.to_radians())
}

pub(super) fn grow(species: &Species, rng: Rng) -> Result<Tree> {
    let fractal = &species.fractal;
    let root = Segment {
        twist_deg: 0.0,
        expand_deg: 0.0,
        length_m: fractal.length_m,
        radius_m: fractal.radius_m,
        depth: fractal.depth,
        frame: turn(Vec3::X, -std::f32::consts::FRAC_PI_2),
    };
    let mut builder = Builder::default();
    branch(species, &mut builder, root, Anchor::GROUND, 0, rng)?;
    builder.finish()
}

fn branch(
    species: &Species,
    builder: &mut Builder,
    first: Segment,
    parent: Anchor,
    level: u32,
    mut rng: Rng,
) -> Result<()> {
    let (fractal, noise) = (&species.fractal, species.fractal.randomness);
    let mut position = if level == 0 { Vec3::ZERO } else { builder.point(parent) };
    let swelling = if level == 0 { 1.0 + species.bark.flare * 0.5 } else { 1.0 };
    let mut nodes = vec![position.extend(first.radius_m * swelling)];
    let (mut segment, mut sides) = (first, Vec::new());
    for depth in (0..first.depth).rev() {
        let frame = (segment.frame
            * tilt(segment.twist_deg + rng.spread(60.0 * noise), segment.expand_deg + rng.spread(15.0 * noise)))
        .normalize();
        position += frame * Vec3::Z * segment.length_m * (1.0 + rng.spread(0.4 * noise));
        let next = Segment {
            twist_deg: (segment.twist_deg + fractal.twist_deg) % 360.0,
            expand_deg: fractal.expand_deg,
            length_m: segment.length_m * fractal.length_ratio,
            radius_m: segment.radius_m * fractal.radius_ratio,
            depth,
            frame,
        };
        nodes.push(position.extend(if depth == 0 { 0.0 } else { next.radius_m }));
        sides.push(Segment {
            twist_deg: next.twist_deg + 180.0,
            expand_deg: fractal.bifurcate_deg - segment.expand_deg,
            length_m: next.length_m * fractal.side_scale,
            radius_m: next.radius_m * fractal.side_scale,
            depth: depth.min((segment.depth as f32 * fractal.depth_scale) as u32),
            frame,
        });
        segment = next;
    }
    let stem = builder.add_polyline(&nodes, parent, level, fractal.length_m * fractal.depth as f32 / 2.0)?;
    let leaf_frame = segment.frame * tilt(segment.twist_deg + fractal.leaf_twist_deg, fractal.leaf_expand_deg);
    builder.add_tip_leaves(&stem, leaf_frame, &species.leaves, &mut rng.branch(LEAF_STREAM));
    for (index, side) in sides.into_iter().enumerate().filter(|(_, side)| side.depth > 0) {
        branch(species, builder, side, stem.anchor(index as f32 + 1.0), level + 1, rng.branch(index as u64))?;
    }
    Ok(())
}
