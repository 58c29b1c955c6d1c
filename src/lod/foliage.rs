//! Leaves, split into clusters and ordered so that any prefix of a cluster covers it evenly.

use super::mesh::{Binder, Mesh, components};
use super::trim::{self, Outline, Trimmer};
use super::{Dress, LEAVES, Levels, Part, thinning};
use crate::layout::MIN_LEAF_PX;
use crate::math::{Aabb, Rng, lerp};
use crate::tree::{Leaf, LeafShape, Leaves, MeshPart, SourceVertex};
use glam::{Mat2, Vec2, Vec3, Vec4};
use std::ops::Range;

const MAX_CLUSTER_SPLITS: u32 = 6;
const MIN_CLUSTER_LEAVES: usize = 40;
/// Thinning stops at this many leaves.
const MIN_KEPT: f32 = 96.0;
/// An imported part of fewer pieces than this is a solid crown, not leaves.
const MIN_PIECES: usize = 12;

pub(crate) struct Cluster {
    pub center: Vec3,
    /// Half the sides of the box around it at rest.
    pub half_m: Vec3,
    /// Where its indices start, then where each leaf's end.
    pub ends: Vec<u32>,
    /// Leaves at its start that are too large to be thinned.
    pub fixed: usize,
}

impl Cluster {
    /// The indices that keep the share `keep` of its leaves.
    pub fn indices(&self, keep: f32) -> Range<u32> {
        let ranked = self.ends.len() - 1 - self.fixed;
        let drawn = ((thinning::limit(keep) * ranked as f32) as usize).saturating_add(1).min(ranked);
        self.ends[0]..self.ends[self.fixed + drawn]
    }
}

pub(crate) struct Foliage {
    pub clusters: Vec<Cluster>,
    /// For an eye in each octant (bit 0 for +X, 1 for +Y, 2 for +Z), the clusters from near to far.
    pub orders: [Vec<u8>; 8],
    /// The side of a square as large as a typical leaf.
    pub leaf_m: f32,
    pub min_keep: f32,
}

impl Foliage {
    /// The indices of all its leaves.
    pub fn all(&self) -> Range<u32> {
        self.clusters[0].ends[0]..self.clusters[self.clusters.len() - 1].indices(1.0).end
    }

    /// The share of leaves to keep.
    pub fn keep(&self, error_m: f32) -> f32 {
        (self.leaf_m / (error_m * MIN_LEAF_PX)).powi(2).max(self.min_keep)
    }
}

/// One leaf before it is ordered.
#[derive(Clone, Copy)]
struct Entry {
    id: usize,
    center: Vec3,
    size_m: f32,
}

/// Orders `entries` and calls `emit` with each one's id and rank, to append its triangles.
fn arrange(mut entries: Vec<Entry>, mesh: &mut Mesh, mut emit: impl FnMut(usize, f32, &mut Mesh)) -> Option<Foliage> {
    let middle = entries.len().checked_sub(1)? / 2;
    let leaf_m = entries.clone().select_nth_unstable_by(middle, |a, b| a.size_m.total_cmp(&b.size_m)).1.size_m;
    let min_keep = MIN_KEPT / entries.len() as f32;
    let mut groups = Vec::new();
    split(&mut entries, MAX_CLUSTER_SPLITS, &mut groups);

    let mut rng = Rng::new(0);
    let mut clusters = Vec::new();
    for group in groups {
        let (fixed, mut ranked): (Vec<Entry>, Vec<Entry>) = group.iter().partition(|entry| entry.size_m > 3.0 * leaf_m);
        // Taking every second, then every fourth… along a space-filling order spreads each prefix evenly.
        split(&mut ranked, u32::MAX, &mut Vec::new());
        let mut order: Vec<u32> = (0..ranked.len() as u32).collect();
        let scramble = rng.bits() as u32;
        order.sort_by_key(|index| index.reverse_bits() ^ scramble);

        let (first_vertex, mut ends) = (mesh.vertices.len(), vec![mesh.indices.len() as u32]);
        let ranks = (0..).map(|place| (place as f32 + 0.5) / ranked.len() as f32);
        let ranked = order.iter().map(|&index| ranked[index as usize].id).zip(ranks);
        for (id, rank) in fixed.iter().map(|entry| (entry.id, -1.0)).chain(ranked) {
            emit(id, rank, mesh);
            ends.push(mesh.indices.len() as u32);
        }
        let bounds = Aabb::around(mesh.vertices[first_vertex..].iter().map(|vertex| vertex.position()));
        clusters.push(Cluster { center: bounds.center(), half_m: bounds.size() / 2.0, ends, fixed: fixed.len() });
    }
    let orders = std::array::from_fn(|octant| {
        let toward_eye = Vec3::from([0, 1, 2].map(|axis| if octant >> axis & 1 == 1 { 1.0 } else { -1.0 }));
        let nearness = |index: &u8| clusters[usize::from(*index)].center.dot(toward_eye * Vec3::new(1.0, 0.5, 1.0));
        let mut order: Vec<u8> = (0..clusters.len() as u8).collect();
        order.sort_by(|a, b| nearness(b).total_cmp(&nearness(a)));
        order
    });
    Some(Foliage { clusters, orders, leaf_m, min_keep })
}

/// Halves `entries` across their longest side `splits` times, or with `u32::MAX` until all are in k-d order.
fn split<'a>(entries: &'a mut [Entry], splits: u32, groups: &mut Vec<&'a [Entry]>) {
    let sorting = splits == u32::MAX;
    if splits == 0 || entries.len() < if sorting { 3 } else { 2 * MIN_CLUSTER_LEAVES } {
        groups.extend((!sorting).then_some(&*entries));
        return;
    }
    let axis = Aabb::around(entries.iter().map(|entry| entry.center)).size().max_position();
    let middle = entries.len() / 2;
    entries.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]).then(a.id.cmp(&b.id)));
    let (low, high) = entries.split_at_mut(middle);
    for half in [low, high] {
        split(half, if sorting { splits } else { splits - 1 }, groups);
    }
}

/// A random stream for leaf `id`, if it has not fallen yet.
fn still_on(id: usize, dress: Dress) -> Option<Rng> {
    let mut rng = Rng::new(id as u64);
    (rng.unit() < dress.season.leaves_left()).then_some(rng)
}

/// The quads of a card, each as its left and right edge: the way out from the midrib, and the texture column.
fn quads(shape: LeafShape) -> &'static [[(Vec3, f32); 2]] {
    const FLAT: [(Vec3, f32); 2] = [(Vec3::X, 0.0), (Vec3::NEG_X, 1.0)];
    // Cosine and sine of 20°.
    const RAISED: Vec3 = Vec3::new(0.94, 0.342, 0.0);
    const CREASED: &[[(Vec3, f32); 2]] =
        &[[(RAISED, 0.0), (Vec3::ZERO, 0.5)], [(Vec3::ZERO, 0.5), (Vec3::new(-RAISED.x, RAISED.y, 0.0), 1.0)]];
    match shape {
        LeafShape::Sphere | LeafShape::Tuft => &[FLAT, [(Vec3::Y, 0.0), (Vec3::NEG_Y, 1.0)]],
        LeafShape::Palm => CREASED,
        _ => &[FLAT],
    }
}

/// What all cards of a grown tree share.
struct Cards<'a> {
    leaves: &'a Leaves,
    /// The factor on their size in this season.
    size: f32,
    outline: Outline,
}

fn card(binder: &Binder, leaf: &Leaf, cards: &Cards, rank: f32, mut rng: Rng, mesh: &mut Mesh) {
    let Cards { leaves, size, outline } = *cards;
    let (length_m, along) = (leaf.length_m * size, leaf.frame * Vec3::Z);
    let pivot = SourceVertex { position: leaf.position, span: leaf.span, t: leaf.t, ..Default::default() };
    let reach = (along * length_m * (leaves.stalk + 0.5)).extend(rng.unit());
    let warmth = rng.spread(0.12);
    let color = (Vec3::new(1.0 + warmth, 1.0, 1.0 - warmth) * rng.range(0.82, 1.18)).extend(1.0);
    for edges in quads(leaves.shape) {
        let normal = leaf.frame * Vec3::Z.cross(edges[0].0 - edges[1].0).normalize();
        let first = mesh.vertices.len() as u32;
        mesh.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| first + corner));
        for Vec2 { x: across, y: tip } in outline {
            let (out, u) = (edges[0].0.lerp(edges[1].0, across), lerp(edges[0].1, edges[1].1, across));
            let offset = along * (leaves.stalk + tip) + leaf.frame * out * (leaves.width_ratio / 2.0);
            let (position, uv) = (leaf.position + offset * length_m, Vec2::new(u, 1.0 - tip));
            mesh.vertices.push(binder.vertex(
                &SourceVertex { position, normal, uv, color, ..pivot },
                &pivot,
                reach,
                rank,
            ));
        }
    }
}

/// The cards of a grown tree.
pub(super) fn grown(binder: &Binder, dress: Dress, mesh: &mut Mesh) -> Option<Part> {
    binder.tree.leaves.first()?;
    let (all, leaves, size) = (&binder.tree.leaves, &dress.species.leaves, dress.season.leaf_size());
    let entries = all.iter().enumerate().filter(|(id, _)| still_on(*id, dress).is_some());
    let size_m = |leaf: &Leaf| leaf.length_m * size * leaves.width_ratio.sqrt();
    let entries = entries.map(|(id, leaf)| Entry { id, center: leaf.position, size_m: size_m(leaf) }).collect();
    let (image, upward) = (&dress.materials[LEAVES].color, Mat2::from_diagonal(Vec2::new(1.0, -1.0)));
    let outline = if leaves.shape == LeafShape::Palm { trim::WHOLE } else { trim::outline(image, Vec2::Y, upward) };
    let cards = Cards { leaves, size, outline };
    let emit = |id: usize, rank, mesh: &mut Mesh| card(binder, &all[id], &cards, rank, Rng::new(!id as u64), mesh);
    let foliage = arrange(entries, mesh, emit)?;
    Some(Part {
        material: LEAVES,
        tile_m: Vec2::splat(foliage.leaf_m),
        levels: Levels::Foliage(foliage),
        closed: false,
    })
}

/// The triangles of each connected piece of `part`, or `None` if it is a solid crown.
pub(super) fn pieces(part: &MeshPart) -> Option<Vec<Vec<u32>>> {
    let (numbers, count) = components(part);
    let mut pieces = vec![Vec::new(); count];
    for triangle in part.indices.chunks_exact(3) {
        pieces[numbers[triangle[0] as usize] as usize].extend(triangle);
    }
    pieces.retain(|piece| !piece.is_empty());
    (pieces.len() >= MIN_PIECES).then_some(pieces)
}

/// The pieces of an imported part. Each hangs from its vertex that is nearest to its bone.
pub(super) fn imported(
    binder: &Binder,
    part: &MeshPart,
    pieces: Vec<Vec<u32>>,
    dress: Dress,
    mesh: &mut Mesh,
) -> Option<Part> {
    let vertex = |index: u32| &part.vertices[index as usize];
    let center = |piece: &[u32]| piece.iter().map(|&index| vertex(index).position).sum::<Vec3>() / piece.len() as f32;
    let entries = pieces.iter().enumerate().filter(|(id, _)| still_on(*id, dress).is_some()).map(|(id, piece)| {
        let size_m = super::solid::area_m2(piece, |index| vertex(index).position).sqrt();
        Entry { id, center: center(piece), size_m }
    });
    let mut new_index = vec![u32::MAX; part.vertices.len()];
    let mut trimmer = Trimmer { image: &dress.materials[part.material].color, outlines: Default::default() };
    let emit = |id: usize, rank: f32, mesh: &mut Mesh| {
        let piece = &pieces[id];
        let off_bone = |it: &&SourceVertex| it.position.distance(binder.tree.spans[it.span as usize].curve.point(it.t));
        let stalk = piece.iter().map(|&index| vertex(index)).min_by(|a, b| off_bone(a).total_cmp(&off_bone(b)));
        let Some(stalk) = stalk else { return };
        let size = dress.season.leaf_size();
        let reach = ((center(piece) - stalk.position) * size).extend(Rng::new(!id as u64).unit());
        let trimmed = trimmer.card(piece, &part.vertices);
        for &index in piece {
            if new_index[index as usize] == u32::MAX {
                new_index[index as usize] = mesh.vertices.len() as u32;
                let own = trimmed.iter().flatten().find(|it| it.0 == index).map_or(vertex(index), |it| &it.1);
                let source = SourceVertex { position: stalk.position.lerp(own.position, size), ..*own };
                mesh.vertices.push(if rank < 0.0 {
                    binder.vertex(&source, &source, Vec4::ZERO, rank)
                } else {
                    binder.vertex(&source, stalk, reach, rank)
                });
            }
            mesh.indices.push(new_index[index as usize]);
        }
    };
    let foliage = arrange(entries.collect(), mesh, emit)?;
    Some(Part {
        material: part.material,
        tile_m: Vec2::splat(foliage.leaf_m),
        levels: Levels::Foliage(foliage),
        closed: false,
    })
}
