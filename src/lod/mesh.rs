//! The vertices of leaves and of imported bark, bound to their bones.

use super::light::LightGrid;
use crate::layout::MeshVertex;
use crate::tree::{MeshPart, SourceVertex, Tree};
use glam::{Vec3, Vec4};
use std::collections::HashMap;

impl MeshVertex {
    pub(crate) fn position(&self) -> Vec3 {
        self.pivot + self.offset.get()
    }
}

#[derive(Default)]
pub(crate) struct Mesh {
    pub vertices: Vec<MeshVertex>,
    pub indices: Vec<u32>,
}

pub(super) struct Binder<'a> {
    pub tree: &'a Tree,
    pub slots: &'a [u32],
    pub light: &'a LightGrid,
}

impl Binder<'_> {
    /// `source` carried by `pivot`, whose bone it takes.
    pub fn vertex(&self, source: &SourceVertex, pivot: &SourceVertex, reach: Vec4, rank: f32) -> MeshVertex {
        let t = half::f16::from_f32(pivot.t).to_f32();
        let bone = &self.tree.spans[pivot.span as usize];
        let arm = pivot.position - bone.curve.point(t);
        let on_trunk = bone.level == 0 && arm.length() < 2.0 * bone.curve.at(t).w;
        MeshVertex {
            pivot: pivot.position,
            bone: self.slots[pivot.span as usize],
            offset: (source.position - pivot.position).into(),
            rank: rank.into(),
            reach: reach.truncate().into(),
            phase: reach.w.into(),
            arm: arm.into(),
            bone_t: t.into(),
            uv: source.uv,
            normal: source.normal.into(),
            on_trunk: f32::from(on_trunk).into(),
            color: source.color.truncate().into(),
            light: self.light.at(source.position).into(),
            ..MeshVertex::default()
        }
    }
}

/// For each vertex of `part`, the number of the connected piece that it is in, and how many pieces there are.
/// Vertices in the same place are connected, since files split them wherever a normal or a texture has a seam.
pub(crate) fn components(part: &MeshPart) -> (Vec<u32>, usize) {
    fn root(parents: &mut [u32], mut at: u32) -> u32 {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    }
    let mut first_at = HashMap::with_capacity(part.vertices.len());
    let places = part.vertices.iter().map(|vertex| (vertex.position + 0.0).to_array().map(f32::to_bits));
    let mut parents: Vec<u32> = places.zip(0..).map(|(place, index)| *first_at.entry(place).or_insert(index)).collect();
    for triangle in part.indices.chunks_exact(3) {
        let roots = [0, 1, 2].map(|corner| root(&mut parents, triangle[corner]));
        let lowest = roots[0].min(roots[1]).min(roots[2]);
        roots.iter().for_each(|&each| parents[each as usize] = lowest);
    }
    let (mut numbers, mut count) = (vec![0; parents.len()], 0);
    for index in 0..parents.len() {
        let root = root(&mut parents, index as u32) as usize;
        numbers[index] = if root == index { count as u32 } else { numbers[root] };
        count += usize::from(root == index);
    }
    (numbers, count)
}
