//! Walks a word with the book's 3D turtle, then joins the segments it drew into stems.
//!
//! The turtle's frame has X to its left, Y up and Z ahead.

use super::derive::Word;
use super::grammar::Grammar;
use crate::error::{Result, bail};
use crate::grow::builder::{Anchor, Builder};
use crate::math::{Aabb, Rng, square_to, turn};
use crate::tree::{Species, Tree};
use glam::{Mat3, Quat, Vec3};
use std::f32::consts::PI;

/// The end of a segment. Node 0 is the origin.
#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    position: Vec3,
    frame: Quat,
    /// Negative where the turtle moved without drawing.
    width: f32,
}

struct Blade {
    node: usize,
    frame: Quat,
    /// A factor on the species' leaf length or, for a polygon, a length in the grammar's units.
    size: f32,
    polygon: bool,
}

#[derive(Clone, Copy)]
struct Turtle {
    node: usize,
    position: Vec3,
    frame: Quat,
    width: f32,
}

#[derive(Default)]
struct Drawing {
    nodes: Vec<Node>,
    blades: Vec<Blade>,
    has_widths: bool,
}

pub(super) fn interpret(species: &Species, grammar: &Grammar, word: &Word, mut rng: Rng) -> Result<Tree> {
    let Drawing { nodes, blades, has_widths } = walk(species, grammar, word);
    let bounds = Aabb::around(nodes.iter().map(|node| node.position));
    let size = bounds.size().max_element();
    if !(size > 0.0 && size.is_finite()) {
        bail!("the grammar draws nothing; lsystem.draw names the symbols that draw, now `{}`", species.lsystem.draw);
    }
    let wanted = &species.lsystem;
    let scale = if wanted.height_m > 0.0 { wanted.height_m / bounds.max.y.max(0.1 * size) } else { 1.0 };

    // The child that carries the most wood continues its parent's stem.
    let (mut weight, mut tips, mut next) = (vec![1u32; nodes.len()], vec![0u32; nodes.len()], vec![0; nodes.len()]);
    for (index, node) in nodes.iter().enumerate().skip(1).rev() {
        tips[index] = tips[index].max(1);
        tips[node.parent] += tips[index];
        weight[node.parent] += weight[index];
        let straight = nodes[node.parent].frame.dot(node.frame).abs() > 0.9999;
        let rival = next[node.parent];
        let heavier = rival == 0 || weight[index] + u32::from(straight) > weight[rival];
        if node.parent > 0 && node.width >= 0.0 && nodes[node.parent].width >= 0.0 && heavier {
            next[node.parent] = index;
        }
    }
    // Without widths, a stem's cross-section is the sum of its twigs': Leonardo's rule.
    let girth = |index: usize| if has_widths { nodes[index].width / 2.0 } else { (tips[index] as f32).sqrt() };
    let foot_m = match wanted.radius_m {
        // The book gives some widths in pixels of its own, which would make a trunk wider than its crown.
        0.0 if has_widths && girth(1) < 0.2 * size => girth(1) * scale,
        0.0 => 0.012 * size * scale,
        radius_m => radius_m,
    };
    let radius_m =
        |index: usize| if nodes[index].width < 0.0 { 0.0 } else { girth(index) * foot_m / girth(1).abs().max(1e-12) };

    let mut builder = Builder::default();
    let mut places = vec![(Anchor::GROUND, 0); nodes.len()];
    for first in (1..nodes.len()).filter(|&index| next[nodes[index].parent] != index) {
        let chain: Vec<usize> = std::iter::successors(Some(first), |&at| Some(next[at]).filter(|&n| n > 0)).collect();
        let (parent, level) = places[nodes[first].parent];
        let swelling = if level == 0 { 1.0 + species.bark.flare * 0.5 } else { 1.0 };
        let mut points = vec![(nodes[nodes[first].parent].position * scale).extend(radius_m(first) * swelling)];
        points.extend(chain.iter().map(|&index| {
            let end_m = if next[index] > 0 { radius_m(next[index]) } else { 0.4 * radius_m(index) };
            (nodes[index].position * scale).extend(end_m)
        }));
        let stem = builder.add_polyline(&points, parent, level, size * scale)?;
        for (step, &index) in chain.iter().enumerate() {
            places[index] = (stem.anchor(step as f32 + 1.0), level + 1);
        }
        builder.add_tip_leaves(&stem, nodes[chain[chain.len() - 1]].frame, &species.leaves, &mut rng);
    }
    for blade in blades {
        let anchor = if blade.node == 0 { Anchor { span: 0, t: 0.0 } } else { places[blade.node].0 };
        let length_m = blade.size * if blade.polygon { scale } else { species.leaves.length_m };
        builder.add_leaf(anchor, builder.point(anchor), blade.frame, length_m.abs());
    }
    builder.finish()
}

fn walk(species: &Species, grammar: &Grammar, word: &Word) -> Drawing {
    let settings = &species.lsystem;
    let tropism = Vec3::new(settings.tropism_x, settings.tropism_y, settings.tropism_z);
    let action = |(name, rules): (&String, &Vec<_>)| match name.chars().next().unwrap_or(' ') {
        first if settings.draw.contains(first) => 'F',
        first if name.len() == first.len_utf8() && settings.leaf.contains(first) && rules.is_empty() => '~',
        first if name.len() == 1 && first != 'F' => first,
        _ => ' ',
    };
    let actions: Vec<char> = grammar.symbols.iter().zip(&grammar.rules).map(action).collect();

    let frame = Quat::from_mat3(&Mat3::from_cols(Vec3::NEG_X, Vec3::Z, Vec3::Y));
    let mut turtle = Turtle { node: 0, position: Vec3::ZERO, frame, width: 1.0 };
    let mut drawing = Drawing::default();
    drawing.nodes.push(Node { parent: 0, position: Vec3::ZERO, frame, width: 1.0 });
    // For each open polygon: where it began, and the way to its farthest corner.
    let mut polygons: Vec<(Turtle, Vec3)> = Vec::new();
    let (mut stack, mut cut_depth) = (Vec::new(), 0usize);
    for (symbol, parameters) in word.modules() {
        let action = actions[symbol];
        if cut_depth > 0 {
            cut_depth = cut_depth + usize::from(action == '[') - usize::from(action == ']');
            if cut_depth > 0 {
                continue;
            }
        }
        let given = parameters.first().copied();
        let angle_rad = given.unwrap_or(settings.angle_deg).to_radians();
        let mut rotate = |axis: Vec3, angle_rad: f32| turtle.frame = (turtle.frame * turn(axis, angle_rad)).normalize();
        match action {
            '+' => rotate(Vec3::Y, angle_rad),
            '-' => rotate(Vec3::Y, -angle_rad),
            '&' => rotate(Vec3::X, angle_rad),
            '^' => rotate(Vec3::X, -angle_rad),
            '\\' => rotate(Vec3::Z, -angle_rad),
            '/' => rotate(Vec3::Z, angle_rad),
            '|' => rotate(Vec3::Y, PI),
            '$' => turtle.frame = aimed(turtle.frame * Vec3::Z, Vec3::Y),
            '[' => stack.push(turtle),
            ']' => turtle = stack.pop().unwrap_or(turtle),
            '%' => cut_depth = 1,
            '!' => {
                turtle.width = given.unwrap_or(turtle.width * 0.7).abs();
                drawing.has_widths |= given.is_some();
            }
            '~' => {
                let size = given.unwrap_or(1.0);
                drawing.blades.push(Blade { node: turtle.node, frame: turtle.frame, size, polygon: false });
            }
            '{' => polygons.push((turtle, Vec3::ZERO)),
            '}' => drawing.blades.extend(polygons.pop().and_then(|(start, reach)| {
                let frame = aimed(reach.try_normalize()?, start.frame * Vec3::Y);
                Some(Blade { node: start.node, frame, size: reach.length(), polygon: true })
            })),
            'F' | 'f' if given != Some(0.0) => {
                let ahead = turtle.frame * Vec3::Z;
                turtle.position += ahead * given.unwrap_or(1.0);
                if let Some((start, reach)) = polygons.last_mut() {
                    let corner = turtle.position - start.position;
                    *reach = if corner.length_squared() > reach.length_squared() { corner } else { *reach };
                    continue;
                }
                let width = if action == 'F' { turtle.width } else { -1.0 };
                drawing.nodes.push(Node { parent: turtle.node, position: turtle.position, frame: turtle.frame, width });
                turtle.node = drawing.nodes.len() - 1;
                let torque = ahead.cross(tropism);
                if let Some(axis) = torque.try_normalize() {
                    turtle.frame = turn(axis, settings.susceptibility * torque.length()) * turtle.frame;
                }
            }
            _ => {}
        }
    }
    drawing
}

/// The frame that heads along `ahead` with its top as near to `up` as can be.
fn aimed(ahead: Vec3, up: Vec3) -> Quat {
    let up = square_to(up, ahead);
    Quat::from_mat3(&Mat3::from_cols(up.cross(ahead), up, ahead)).normalize()
}
