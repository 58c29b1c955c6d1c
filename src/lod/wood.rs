//! What a trunk shows from close by: roots that spread into the ground, and collars where limbs leave it. They are
//! added for drawing, and are no part of a tree's figures.

use crate::math::{Hermite, Rng, sin_cos, square_to};
use crate::tree::{NO_PARENT, Span, Species, Tree};
use glam::{Vec3, Vec4, Vec4Swizzles};
use std::borrow::Cow;
use std::f32::consts::TAU;

/// A limb thinner than this share of the tree's height gets no collar.
const COLLARED_SHARE: f32 = 1.0 / 750.0;
/// Where it leaves its parent's bark, a collar is this much thicker than its limb, and it ends this many radii out.
const COLLAR_SWELLING: f32 = 0.55;
const COLLAR_RADII: f32 = 4.0;
/// A fork starts with at most this share of its parent's radius.
const FORK_SHARE: f32 = 0.78;
/// The flare for which roots have their full size.
const FULL_FLARE: f32 = 0.7;
/// A trunk thinner than this has no roots that show.
const LEAST_ROOTED_RADIUS_M: f32 = 0.04;
/// A root's course in radii of its trunk, each node as the way out, the height and its own radius. It runs down inside
/// the trunk, comes out as a buttress, and sinks.
const ROOT: [Vec3; 3] = [Vec3::new(0.2, 3.4, 0.5), Vec3::new(0.95, 0.1, 0.72), Vec3::new(3.0, -0.9, 0.55)];

/// A root is hidden within this share of the trunk's radius, lobes or not. It runs through this many of its spans at most.
const INSIDE_SHARE: f32 = 0.86;
const TRUNK_SPANS: usize = 8;

/// The part of `curve` between two places.
fn piece(curve: &Hermite, from: f32, to: f32) -> Hermite {
    let slope = |t: f32| curve.blend(Hermite::slope_weights(t)) * (to - from);
    Hermite { p0: curve.at(from), m0: slope(from), p1: curve.at(to), m1: slope(to) }
}

/// The collar of the stem that starts with `span`, and where along the span that ends.
fn collar(tree: &Tree, span: &Span) -> Option<(Hermite, f32)> {
    let parent = tree.spans.get(span.parent as usize).filter(|parent| parent.stem != span.stem)?;
    let radius_m = span.curve.p0.w;
    let parent_radius_m = parent.curve.at(span.attach_t).w;
    if radius_m < COLLARED_SHARE * tree.figures.height_m || parent_radius_m < 1.1 * radius_m {
        return None;
    }
    let sine = span.curve.direction(0.0).cross(parent.curve.direction(span.attach_t)).length();
    let inside_m = parent_radius_m / sine.max(0.4);
    let length_m = inside_m + COLLAR_RADII * radius_m;
    let end = Some(length_m / span.curve.length()).filter(|end| *end < 0.85)?;
    // The swelling falls with the cube of the way that is left, so it ends with no kink.
    let swelling_m =
        (COLLAR_SWELLING * radius_m / (1.0 - inside_m / length_m).powi(3)).min(0.93 * parent_radius_m - radius_m);
    let mut curve = piece(&span.curve, 0.0, end);
    curve.p0.w += swelling_m;
    curve.m0.w -= 3.0 * swelling_m;
    Some((curve, end))
}

/// A fork is about as thick as its parent, so its rim would show. It starts thinner, inside the stem that goes on.
fn tucked_in(tree: &Tree, span: &Span) -> Hermite {
    let number = span.parent as usize;
    let Some(parent) = tree.spans.get(number).filter(|parent| parent.stem != span.stem) else { return span.curve };
    let goes_on = span.attach_t < 1.0 || tree.spans.get(number + 1).is_some_and(|next| next.stem == parent.stem);
    let inside_m = FORK_SHARE * parent.curve.at(span.attach_t).w;
    let excess_m = if goes_on { (span.curve.p0.w - inside_m).max(0.0) } else { 0.0 };
    Hermite { p0: span.curve.p0 - Vec4::W * excess_m, m0: span.curve.m0 + Vec4::W * 2.0 * excess_m, ..span.curve }
}

fn with_collars(grown: &Tree) -> Tree {
    let mut tree = Tree { spans: Vec::with_capacity(grown.spans.len()), ..grown.clone() };
    // For each span, its first in the new tree, and where along it the second starts.
    let mut homes: Vec<(u32, Option<f32>)> = Vec::with_capacity(grown.spans.len());
    let moved = |homes: &[(u32, Option<f32>)], span: u32, t: f32| match homes.get(span as usize) {
        None => (NO_PARENT, t),
        Some(&(first, None)) => (first, t),
        Some(&(first, Some(cut))) if t < cut => (first, t / cut),
        Some(&(first, Some(cut))) => (first + 1, (t - cut) / (1.0 - cut)),
    };
    for span in &grown.spans {
        let (parent, attach_t) = moved(&homes, span.parent, span.attach_t);
        let first = tree.spans.len() as u32;
        let collar = collar(grown, span);
        homes.push((first, collar.map(|(_, end)| end)));
        let Some((curve, end)) = collar else {
            let is_twig = span.curve.p0.w < COLLARED_SHARE * grown.figures.height_m;
            let curve = if is_twig { span.curve } else { tucked_in(grown, span) };
            tree.spans.push(Span { curve, parent, attach_t, ..*span });
            continue;
        };
        let side = square_to(span.sides[0].lerp(span.sides[1], end), span.curve.direction(end));
        tree.spans.push(Span { curve, sides: [span.sides[0], side], parent, attach_t, ..*span });
        let rest = piece(&span.curve, end, 1.0);
        tree.spans.push(Span { curve: rest, sides: [side, span.sides[1]], parent: first, attach_t: 1.0, ..*span });
    }
    for leaf in tree.leaves.iter_mut().chain(&mut tree.bare_shoots) {
        (leaf.span, leaf.t) = moved(&homes, leaf.span, leaf.t);
    }
    tree
}

/// The trunk's middle and radius at about `height_m`.
fn trunk_at(tree: &Tree, height_m: f32) -> Vec4 {
    let spans = tree.spans.iter().take_while(|span| span.stem == tree.spans[0].stem).take(TRUNK_SPANS);
    let points = spans.flat_map(|span| (0..=16).map(|step| span.curve.at(step as f32 / 16.0)));
    points.min_by(|a, b| (a.y - height_m).abs().total_cmp(&(b.y - height_m).abs())).unwrap_or_default()
}

/// Whether a ring with this middle and radius lies well inside the trunk.
fn is_in_trunk(tree: &Tree, ring: Vec4) -> bool {
    let trunk = trunk_at(tree, ring.y);
    trunk.xz().distance(ring.xz()) + ring.w < INSIDE_SHARE * trunk.w
}

/// How much of the start of `curve` lies there, where drawing it would only cost time.
fn hidden_share(tree: &Tree, curve: &Hermite) -> f32 {
    let places = (1..16).map(|step| step as f32 / 20.0);
    places.take_while(|t| is_in_trunk(tree, curve.at(*t))).last().unwrap_or(0.0)
}

/// Two spans through `nodes`, as a stem of its own that no wind moves.
fn add_root(tree: &mut Tree, nodes: [Vec4; 3]) {
    let stem = tree.spans.last().map_or(0, |span| span.stem + 1);
    let chords = [nodes[1] - nodes[0], nodes[2] - nodes[1]];
    let lengths_m = chords.map(|chord| chord.xyz().length());
    let through = (chords[0] / lengths_m[0] + 1.4 * chords[1] / lengths_m[1]).xyz().normalize();
    let slope = |direction: Vec3, span: usize| (direction * lengths_m[span]).extend(chords[span].w);
    let down = Hermite { p0: nodes[0], m0: slope(Vec3::NEG_Y, 0), p1: nodes[1], m1: slope(through, 0) * 0.7 };
    let curves = [
        piece(&down, hidden_share(tree, &down), 1.0),
        Hermite { p0: nodes[1], m0: slope(through, 1) * 0.7, p1: nodes[2], m1: chords[1] },
    ];
    let mut parent = NO_PARENT;
    for curve in curves {
        let sides = [0.0, 1.0].map(|t| square_to(chords[0].xyz().cross(Vec3::Y), curve.direction(t)));
        tree.spans.push(Span { curve, sides, parent, attach_t: 1.0, stem, level: 1 });
        parent = tree.spans.len() as u32 - 1;
    }
}

fn add_roots(tree: &mut Tree, species: &Species) {
    let radius_m = tree.breast_radius_m();
    let foot = tree.spans[0].curve;
    let size = (species.bark.flare / FULL_FLARE).min(1.2);
    if size <= 0.0 || radius_m < LEAST_ROOTED_RADIUS_M || foot.direction(0.0).y < 0.8 {
        return;
    }
    let mut rng = Rng::new(tree.figures.stem_length_m.to_bits());
    let count = species.bark.lobes.clamp(5, 7);
    for root in 0..count {
        let bearing_rad = (root as f32 + rng.spread(0.3)) * TAU / count as f32;
        let strength = size * rng.range(0.65, 1.1);
        // Each follows the flare, and turns aside on its way out.
        let flare_m = (foot.p0.w - radius_m).max(0.0);
        let veer_rad = rng.spread(0.35);
        let nodes = [0, 1, 2].map(|node| {
            let (sin, cos) = sin_cos(bearing_rad + if node == 2 { veer_rad } else { 0.0 });
            let Vec3 { x: out, y: up, z: own } = ROOT[node];
            let (outward, thickness) = (Vec3::new(sin, 0.0, cos), own * strength.clamp(0.6, 1.0));
            let axis = foot.point(0.0) + foot.direction(0.0) * (up * radius_m * strength.max(0.6));
            if node == 0 {
                // A trunk bends and narrows, and the open end of a root must not show through it.
                let trunk = trunk_at(tree, axis.y);
                return (trunk.xyz() + outward * (out * trunk.w)).extend(thickness * trunk.w);
            }
            let out_m = (0.6 + (out - 0.6) * strength) * radius_m + 0.6 * flare_m;
            (axis + outward * out_m).extend(thickness * radius_m)
        });
        add_root(tree, nodes);
    }
}

/// An imported tree has its own.
pub(crate) fn with_roots_and_collars<'a>(grown: &'a Tree, species: &Species) -> Cow<'a, Tree> {
    if grown.is_mesh() {
        return Cow::Borrowed(grown);
    }
    let mut tree = with_collars(grown);
    add_roots(&mut tree, species);
    Cow::Owned(tree)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_root_starts_inside_its_trunk() {
        let mut roots = 0;
        for (flare, seed) in [0.3, 0.7, 1.5].into_iter().flat_map(|flare| (1..5).map(move |seed| (flare, seed))) {
            let mut species = Species::default();
            (species.bark.flare, species.levels[0].curve_var_deg) = (flare, 100.0);
            let grown = species.grow(seed, crate::Age::FULL_GROWN).unwrap();
            let tree = with_roots_and_collars(&grown, &species);
            for root in tree.spans.iter().filter(|span| span.parent == NO_PARENT && span.level > 0) {
                assert!(is_in_trunk(&tree, root.curve.p0), "flare {flare}, seed {seed}");
                roots += 1;
            }
        }
        assert!(roots >= 60);
    }
}
