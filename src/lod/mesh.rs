//! The vertices of leaves and of imported bark, bound to their bones.

use super::light::LightGrid;
use crate::math::pack;
use crate::tree::{MeshPart, SourceVertex, Tree};
use glam::{UVec2, Vec2, Vec3, Vec4};
use std::collections::HashMap;

/// `shaders/mesh.vert` reads these as attributes.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct MeshVertex {
    /// The point that the bone carries: a leaf's stalk, or else the vertex itself.
    pub pivot: Vec3,
    /// The bone's slot.
    pub bone: u32,
    /// Halves: from the pivot to the vertex, and the leaf's rank (negative if it is never thinned).
    pub offset: UVec2,
    /// Halves: from the pivot to the leaf's middle, and a random number; for bark, the way up its texture, and
    /// whether that is mirrored.
    pub reach: UVec2,
    /// Halves: from the bone's centre line to the pivot, and where along the bone that is.
    pub arm: UVec2,
    pub uv: Vec2,
    /// 8-bit fractions; `w` is how far a change of girth moves it.
    pub normal: u32,
    /// The square root of its linear colour, halved.
    pub color: u32,
    /// The light vector of the sky that it sees.
    pub light: u32,
}

impl MeshVertex {
    pub fn position(&self) -> Vec3 {
        self.pivot + pack::from_half(self.offset).truncate()
    }

    pub fn linear_color(&self) -> Vec3 {
        (pack::from_unorm8(self.color).truncate() * (255.0 / 128.0)).map(|part| part * part)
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
            offset: pack::half((source.position - pivot.position).extend(rank)),
            reach: pack::half(reach),
            arm: pack::half(arm.extend(t)),
            uv: source.uv,
            normal: pack::snorm8(source.normal.extend(f32::from(u8::from(on_trunk)))),
            color: pack::unorm8(source.color.max(Vec4::ZERO).map(f32::sqrt) * (128.0 / 255.0)),
            light: pack::snorm8(self.light.at(source.position)),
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
