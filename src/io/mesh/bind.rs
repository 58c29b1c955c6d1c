//! Joins the pieces of a mesh into one skeleton of stems, and binds every vertex to it.

use super::place_key;
use super::skeleton::{NO_NODE, Skeleton, Spot, Surface};
use crate::error::Result;
use crate::grow::{Anchor, Builder};
use crate::math::Aabb;
use crate::tree::{Material, MaterialKind, MeshPart, Tree};
use glam::{Vec3, Vec4};
use rayon::prelude::*;
use std::collections::HashMap;

/// Smaller pieces of bark ride on the skeleton instead of adding to it.
const MAX_TRACED: usize = 6000;
const GROUND: Spot = Spot { node: NO_NODE, t: 0.0 };

/// The bark as one surface, and for each of its parts the point of each vertex.
fn weld<'a>(parts: impl Iterator<Item = &'a MeshPart>) -> (Surface, Vec<Vec<u32>>) {
    let (mut points, mut known, mut triangles) = (Vec::new(), HashMap::new(), Vec::new());
    let numbers = parts.map(|part| {
        let number = |vertex| {
            *known.entry(place_key(vertex)).or_insert_with(|| {
                points.push(vertex.position);
                points.len() as u32 - 1
            })
        };
        let numbers: Vec<u32> = part.vertices.iter().map(number).collect();
        triangles.extend(part.indices.iter().map(|&index| numbers[index as usize]));
        numbers
    });
    let numbers = numbers.collect();
    (Surface::new(points, &triangles), numbers)
}

/// Of about `tries` of `points`, the one nearest to the skeleton, with its gap and spot.
fn contact(
    skeleton: &Skeleton,
    points: &[usize],
    tries: usize,
    position: impl Fn(usize) -> Vec3,
) -> (usize, f32, Spot) {
    let tried = points
        .iter()
        .step_by(points.len() / tries + 1)
        .chain(points.last())
        .map(|&point| (point, skeleton.nearest(position(point))));
    tried
        .map(|(point, (gap_m, spot))| (point, gap_m, spot))
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or((0, 0.0, GROUND))
}

/// Traces the trunks, then whatever touches what has been traced, and lets the rest ride.
fn trace_bark(surface: &Surface, bounds: &Aabb) -> Skeleton {
    let (mut skeleton, position) = (Skeleton::new(bounds, surface.points.len()), |point: usize| surface.points[point]);
    let mut pieces: Vec<_> =
        surface.pieces().into_iter().map(|piece| (Aabb::around(piece.iter().copied().map(position)), piece)).collect();
    pieces.sort_by(|a, b| b.0.size().length_squared().total_cmp(&a.0.size().length_squared()));
    let large = pieces.partition_point(|piece| piece.0.size().length() > 0.6 * skeleton.step_m).min(MAX_TRACED);
    let mut riders = pieces.split_off(large);

    let ground_m = bounds.min.y.max(0.0) + 0.2 * skeleton.step_m;
    for (_, mut piece) in pieces.extract_if(.., |piece| piece.0.min.y <= ground_m).collect::<Vec<_>>() {
        let base: Vec<usize> = piece.iter().copied().filter(|&point| position(point).y <= ground_m).collect();
        skeleton.trace(surface, &mut piece, &base, GROUND);
    }
    add_leader(&mut skeleton, bounds, pieces.iter().map(|piece| piece.0.max.y).fold(0.0, f32::max));
    for allowed_m in [0.03, 0.03, 0.1, 0.3, 1.0, f32::INFINITY].map(|steps| steps * skeleton.step_m) {
        pieces.retain_mut(|(_, piece)| {
            let (base, gap_m, spot) = contact(&skeleton, piece, 64, position);
            if gap_m <= allowed_m {
                skeleton.trace(surface, piece, &[base], spot);
            }
            gap_m > allowed_m
        });
    }
    riders.append(&mut pieces);
    let spots: Vec<Spot> = riders.par_iter().map(|(_, piece)| contact(&skeleton, piece, 6, position).2).collect();
    for ((_, piece), spot) in riders.iter().zip(spots) {
        piece.iter().for_each(|&point| skeleton.spots[point] = spot);
    }
    skeleton
}

/// A stylised tree's trunk stops where its crown starts, or is missing. An unseen one then runs on to the top.
fn add_leader(skeleton: &mut Skeleton, bounds: &Aabb, other_wood_m: f32) {
    let highest = skeleton.nodes.iter().enumerate().max_by(|a, b| a.1.ends[1].y.total_cmp(&b.1.ends[1].y));
    let (mut spot, start) = highest.map_or((GROUND, Vec4::W * 0.015 * bounds.max.y), |(node, it)| {
        (Spot { node, t: 1.0 }, it.ends[1].with_w(it.ends[0].w))
    });
    if spot.node == NO_NODE || start.y.max(other_wood_m) < 0.6 * bounds.max.y {
        let along = |step: u8| start.lerp(start.with_y(bounds.max.y).with_w(0.0), f32::from(step) / 8.0);
        (0..8).for_each(|step| spot = skeleton.push(spot, along(step), along(step + 1)));
    }
}

/// Makes stems of the nodes: at each fork, the child that carries the most wood goes on. Returns the tree, and what
/// turns a spot into a place on it.
fn stems(skeleton: &Skeleton, size_m: f32) -> Result<(Tree, impl Fn(Spot) -> Anchor + Sync + use<>)> {
    let nodes = &skeleton.nodes;
    let (mut weight, mut next) = (vec![0.0; nodes.len()], vec![NO_NODE; nodes.len()]);
    for (index, node) in nodes.iter().enumerate().rev() {
        weight[index] += node.ends[0].truncate().distance(node.ends[1].truncate()) * (node.ends[0].w + 1e-3 * size_m);
        let Spot { node: parent, t } = node.parent;
        if parent != NO_NODE {
            weight[parent] += weight[index];
            if t > 0.8 && weight.get(next[parent]).is_none_or(|rival| *rival < weight[index]) {
                next[parent] = index;
            }
        }
    }
    // For each node: its stem, its number along that, and the stem's level.
    let (mut builder, mut fitted, mut places) =
        (Builder::default(), Vec::<crate::grow::Stem>::new(), vec![(0, 0.0, 0); nodes.len()]);
    for first in (0..nodes.len()).filter(|&index| next.get(nodes[index].parent.node) != Some(&index)) {
        let chain: Vec<usize> =
            std::iter::successors(Some(first), |&at| Some(next[at]).filter(|&it| it != NO_NODE)).collect();
        let mut points: Vec<Vec4> =
            std::iter::once(nodes[first].ends[0]).chain(chain.iter().map(|&at| nodes[at].ends[1])).collect();
        // A ring that is cut by a fork, or just leaves a base point, says nothing of the wood's strength there.
        (1..points.len())
            .rev()
            .for_each(|at| points[at - 1].w = points[at - 1].w.max(0.8 * points[at].w).max(2e-4 * size_m));
        let parent = nodes[first].parent;
        let (anchor, level) =
            places.get(parent.node).map_or((Anchor::GROUND, 0), |&(stem, step, level): &(usize, f32, u32)| {
                (fitted[stem].anchor(step + parent.t), level + 1)
            });
        chain.iter().enumerate().for_each(|(step, &node)| places[node] = (fitted.len(), step as f32, level));
        fitted.push(builder.add_polyline(&points, anchor, level, 4.0 * size_m)?);
    }
    Ok((builder.finish()?, move |spot: Spot| fitted[places[spot.node].0].anchor(places[spot.node].1 + spot.t)))
}

/// Each leaf hangs whole from the wood nearest to it. A solid crown instead bends with the trunk at its own height.
fn leaf_anchors(
    part: &MeshPart,
    skeleton: &Skeleton,
    tree: &Tree,
    anchor: &(impl Fn(Spot) -> Anchor + Sync),
) -> Vec<Anchor> {
    let (numbers, count) = crate::lod::components(part);
    let mut pieces = vec![Vec::new(); count];
    numbers.iter().enumerate().for_each(|(vertex, &piece)| pieces[piece as usize].push(vertex));
    let position = |vertex: usize| part.vertices[vertex].position;
    let hang = |piece: &Vec<usize>| {
        let solid = piece.len() > 8
            && Aabb::around(piece.iter().copied().map(position)).size().max_element() > 0.3 * tree.figures.height_m;
        (!solid).then(|| anchor(contact(skeleton, piece, 4, position).2))
    };
    let hung: Vec<Option<Anchor>> = pieces.par_iter().map(hang).collect();
    let trunk = &tree.spans[..tree.spans.partition_point(|span| span.stem == 0)];
    let by_height = |y: f32| {
        let span = trunk.iter().position(|span| span.curve.p1.y >= y).unwrap_or(trunk.len() - 1);
        let (low, high) = (trunk[span].curve.p0.y, trunk[span].curve.p1.y);
        Anchor { span: span as u32, t: ((y - low) / (high - low).max(1e-6)).clamp(0.0, 1.0) }
    };
    numbers
        .iter()
        .enumerate()
        .map(|(vertex, &piece)| hung[piece as usize].unwrap_or_else(|| by_height(position(vertex).y)))
        .collect()
}

pub(super) fn rig(mut parts: Vec<MeshPart>, materials: &[Material]) -> Result<Tree> {
    let bounds = Aabb::around(parts.iter().flat_map(|part| &part.vertices).map(|vertex| vertex.position));
    let is_bark = |part: &MeshPart| materials[part.material].kind == MaterialKind::Bark;
    let (surface, points) = weld(parts.iter().filter(|part| is_bark(part)));
    let skeleton = trace_bark(&surface, &bounds);
    let (mut tree, anchor) = stems(&skeleton, bounds.size().max_element())?;
    (tree.figures.height_m, tree.figures.crown_width_m) = (bounds.size().y, (bounds.size().x + bounds.size().z) / 2.0);
    let mut points = points.into_iter();
    for part in &mut parts {
        let anchors = match is_bark(part).then(|| points.next()).flatten() {
            Some(points) => points.iter().map(|&point| anchor(skeleton.spots[point as usize])).collect(),
            None => leaf_anchors(part, &skeleton, &tree, &anchor),
        };
        part.vertices
            .iter_mut()
            .zip(anchors)
            .for_each(|(vertex, anchor)| (vertex.span, vertex.t) = (anchor.span, anchor.t));
    }
    tree.parts = parts;
    Ok(tree)
}
