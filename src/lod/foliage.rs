//! Leaves, split into limbs and ordered so that any prefix of a limb covers it evenly.

use super::mesh::{Binder, Mesh, components};
use super::stagger::Stagger;
use super::trim::Trimmer;
use super::{Dress, Levels, Part, limbs, thinning};
use crate::layout::{MIN_LEAF_PX, MeshVertex};
use crate::math::{Aabb, Rng};
use crate::tree::{MeshPart, SourceVertex, Tree};
use glam::{Vec2, Vec3, Vec4};
use std::ops::Range;

/// A limb's views reach this many times as far as its leaves, which thinning enlarges.
const VIEW_MARGIN: f32 = 1.03;
/// Thinning stops at this many leaves.
const MIN_KEPT: f32 = 96.0;
/// An imported part of fewer pieces than this is a solid crown, not leaves.
const MIN_PIECES: usize = 12;

/// The leaves of one limb.
pub(crate) struct Cluster {
    pub center: Vec3,
    /// Half the sides of the box around it at rest.
    pub half_m: Vec3,
    /// Half the side of its views.
    pub radius_m: f32,
    /// Where its indices start, then where each leaf's end.
    pub ends: Vec<u32>,
    /// Leaves at its start that are too large to be thinned.
    pub fixed: usize,
}

impl Cluster {
    fn around(vertices: &[MeshVertex], ends: Vec<u32>, fixed: usize) -> Self {
        let bounds = Aabb::around(vertices.iter().map(MeshVertex::position));
        let center = bounds.center();
        let reach_m = vertices.iter().map(|vertex| vertex.position().distance(center)).fold(1e-4, f32::max);
        Self { center, half_m: bounds.size() / 2.0, radius_m: VIEW_MARGIN * reach_m, ends, fixed }
    }

    /// The indices that keep the share `keep` of its leaves.
    pub fn indices(&self, keep: f32) -> Range<u32> {
        let ranked = self.ends.len() - 1 - self.fixed;
        let drawn = ((thinning::limit(keep) * ranked as f32) as usize).saturating_add(1).min(ranked);
        self.ends[0]..self.ends[self.fixed + drawn]
    }
}

pub(crate) struct Foliage {
    pub clusters: Vec<Cluster>,
    /// The side of a square as large as a typical leaf.
    pub leaf_m: f32,
    pub min_keep: f32,
}

impl Foliage {
    pub(super) fn into_part(self, material: usize) -> Part {
        Part { material, tile_m: Vec2::splat(self.leaf_m), levels: Levels::Foliage(self), closed: false }
    }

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
pub(super) struct Entry {
    pub id: usize,
    pub center: Vec3,
    pub size_m: f32,
}

/// Orders `entries` and calls `emit` with each one's id and rank, to append its triangles.
pub(super) fn arrange(
    entries: Vec<Entry>,
    tree: &Tree,
    mesh: &mut Mesh,
    mut emit: impl FnMut(usize, f32, &mut Mesh),
) -> Option<Foliage> {
    let middle = entries.len().checked_sub(1)? / 2;
    let leaf_m = entries.clone().select_nth_unstable_by(middle, |a, b| a.size_m.total_cmp(&b.size_m)).1.size_m;
    let min_keep = MIN_KEPT / entries.len() as f32;
    let size_m = Aabb::around(entries.iter().map(|entry| entry.center)).size().max_element().max(tree.figures.height_m);

    let mut rng = Rng::new(0);
    let mut clusters = Vec::new();
    for (group, number) in limbs::split(&entries, size_m).into_iter().zip(0..) {
        let (fixed, mut ranked): (Vec<Entry>, Vec<Entry>) = group.iter().partition(|entry| entry.size_m > 3.0 * leaf_m);
        // Taking every second, then every fourth… along a space-filling order spreads each prefix evenly.
        limbs::order_by_place(&mut ranked);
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
        mesh.vertices[first_vertex..].iter_mut().for_each(|vertex| vertex.limb = number);
        clusters.push(Cluster::around(&mesh.vertices[first_vertex..], ends, fixed.len()));
    }
    Some(Foliage { clusters, leaf_m, min_keep })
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
    let stagger = Stagger::new(binder, &dress.species.leaves, dress.season);
    let tint = |id: usize| stagger.tint(id, vertex(pieces[id][0]).span, vertex(pieces[id][0]).position);
    let entries = pieces.iter().enumerate().filter(|(id, _)| tint(*id).is_some()).map(|(id, piece)| {
        let size_m = super::solid::area_m2(piece, |index| vertex(index).position).sqrt();
        Entry { id, center: center(piece), size_m }
    });
    let mut new_index = vec![u32::MAX; part.vertices.len()];
    let mut trimmer = Trimmer { image: &dress.materials[part.material].color, outlines: Default::default() };
    let emit = |id: usize, rank: f32, mesh: &mut Mesh| {
        let piece = &pieces[id];
        let off_bone = |it: &&SourceVertex| it.position.distance(binder.tree.spans[it.span as usize].curve.point(it.t));
        let stalk = piece.iter().map(|&index| vertex(index)).min_by(|a, b| off_bone(a).total_cmp(&off_bone(b)));
        let Some((stalk, tint)) = stalk.zip(tint(id)) else { return };
        let size = dress.season.leaf_size();
        let reach = ((center(piece) - stalk.position) * size).extend(Rng::new(!id as u64).unit());
        let trimmed = trimmer.card(piece, &part.vertices);
        for &index in piece {
            if new_index[index as usize] == u32::MAX {
                new_index[index as usize] = mesh.vertices.len() as u32;
                let own = trimmed.iter().flatten().find(|it| it.0 == index).map_or(vertex(index), |it| &it.1);
                let source = SourceVertex {
                    position: stalk.position.lerp(own.position, size),
                    color: own.color * tint.extend(1.0),
                    ..*own
                };
                mesh.vertices.push(if rank < 0.0 {
                    binder.vertex(&source, &source, Vec4::ZERO, rank)
                } else {
                    binder.vertex(&source, stalk, reach, rank)
                });
            }
            mesh.indices.push(new_index[index as usize]);
        }
    };
    arrange(entries.collect(), binder.tree, mesh, emit).map(|foliage| foliage.into_part(part.material))
}
