//! How much sky each point of a crown sees, as a linear function of the direction.
//!
//! A light vector `v` stands for `v.w + dot(v.xyz, direction)` over the upper hemisphere. Being linear, it can be
//! averaged: a texel of a distant view is lit as the leaves in it would be.

use super::Dress;
use crate::layout::LEAF_TRANSMISSION;
use crate::math::{Aabb, sky_direction};
use crate::tree::{MaterialKind, Tree};
use glam::{IVec3, Mat4, Vec3, Vec4};
use rayon::prelude::*;
use std::f32::consts::PI;
use std::sync::LazyLock;

const DIRECTIONS: usize = 16;
const CELLS: f32 = 24.0;
/// Leaves at random angles block half their area (Ross, "The Radiation Regime and Architecture of Plant Stands").
pub(super) const MEAN_PROJECTION: f32 = 0.5;

/// Directions over the sky, each with its weight in a least-squares fit of a light vector.
static SKY: LazyLock<[(Vec3, Vec4); DIRECTIONS]> = LazyLock::new(|| {
    let basis: [Vec4; DIRECTIONS] = std::array::from_fn(|index| sky_direction(index, DIRECTIONS).extend(1.0));
    let gram: Mat4 = basis.iter().map(|&b| Mat4::from_cols(b * b.x, b * b.y, b * b.z, b * b.w)).sum();
    basis.map(|b| (b.truncate(), gram.inverse() * b))
});

fn fit(value: impl Fn(Vec3) -> f32) -> Vec4 {
    SKY.iter().map(|&(direction, weight)| weight * value(direction)).sum()
}

/// [`SKY`] in fours: a matrix whose rows are the directions, each extended by 1, and one whose columns are the weights.
static SKY_IN_FOURS: LazyLock<[(Mat4, Mat4); DIRECTIONS / 4]> = LazyLock::new(|| {
    std::array::from_fn(|group| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|lane| SKY[4 * group + lane]);
        let directions = Mat4::from_cols(a.0.extend(1.0), b.0.extend(1.0), c.0.extend(1.0), d.0.extend(1.0));
        (directions.transpose(), Mat4::from_cols(a.1, b.1, c.1, d.1))
    })
});

/// The light vector of a surface that faces `normal` where the sky is seen as `visibility`. It follows `facing` in
/// `shaders/include/lighting.glsl`.
#[inline]
pub(super) fn lit(visibility: Vec4, normal: Vec3, leaf: bool) -> Vec4 {
    let through = if leaf { LEAF_TRANSMISSION } else { 0.0 };
    let of_four = |(directions, weights): &(Mat4, Mat4)| {
        let cosines = *directions * normal.extend(0.0);
        let seen = (*directions * visibility).clamp(Vec4::ZERO, Vec4::ONE);
        *weights * (seen * cosines.max(-through * cosines))
    };
    SKY_IN_FOURS.iter().map(of_four).sum()
}

/// A bit of surface that blocks light and catches wind.
#[derive(Clone, Copy)]
pub(crate) struct Patch {
    pub position: Vec3,
    /// Of one side, without what is cut out.
    pub area_m2: f32,
    pub span: u32,
    pub t: f32,
    pub leaf: bool,
}

/// The leaves of a grown tree, or the triangles of an imported one, as patches.
pub(crate) fn patches(tree: &Tree, dress: Dress) -> Vec<Patch> {
    let solid_share = |material: usize| dress.materials[material].color.solid_share();
    let in_leaf = dress.season.leaves_left() * dress.season.leaf_size().powi(2);
    let mut patches = Vec::new();
    if !tree.leaves.is_empty() && in_leaf > 0.0 {
        let leaves = &dress.species.leaves;
        let share = leaves.width_ratio * solid_share(super::LEAVES) * in_leaf;
        patches.extend(tree.leaves.iter().map(|leaf| Patch {
            position: leaf.position + leaf.frame * Vec3::Z * leaf.length_m * (leaves.stalk + 0.5),
            area_m2: leaf.length_m * leaf.length_m * share,
            span: leaf.span,
            t: leaf.t,
            leaf: true,
        }));
    }
    let cell_m = tree.mesh_bounds().size().max_element() / CELLS;
    for part in &tree.parts {
        let leaf = dress.materials[part.material].kind == MaterialKind::Leaf;
        let share = solid_share(part.material) * if leaf { in_leaf } else { 0.5 };
        for triangle in part.indices.chunks_exact(3).filter(|_| share > 0.0) {
            let [a, b, c] = [0, 1, 2].map(|corner| &part.vertices[triangle[corner] as usize]);
            let area_m2 = (b.position - a.position).cross(c.position - a.position).length() / 2.0;
            // A large triangle is spread over the cells that it crosses.
            let count = ((area_m2 / (cell_m * cell_m)) as usize + 1).min(64);
            patches.extend((0..count).map(|index| {
                let (out, across) =
                    (((index as f32 + 0.5) / count as f32).sqrt(), (0.5 + index as f32 * 0.618).fract());
                let position = a.position.lerp(b.position.lerp(c.position, across), out);
                Patch { position, area_m2: area_m2 * share / count as f32, span: a.span, t: a.t, leaf }
            }));
        }
    }
    patches
}

/// A bit of leaf or wood that stops light.
#[derive(Clone, Copy)]
pub(crate) struct Blocker {
    pub position: Vec3,
    /// Half of all its surface.
    pub area_m2: f32,
    pub leaf: bool,
    pub on_trunk: bool,
}

/// `patches`, and the stems of a grown tree.
pub(crate) fn blockers(tree: &Tree, patches: &[Patch]) -> Vec<Blocker> {
    let wood = tree.spans.iter().filter(|_| !tree.is_mesh()).flat_map(|span| {
        let half_m = 0.5 * span.curve.length();
        let blocker = |point: Vec4| Blocker {
            position: point.truncate(),
            area_m2: PI * point.w.abs() * half_m,
            leaf: false,
            on_trunk: span.level == 0,
        };
        [0.25, 0.75].map(|t| blocker(span.curve.at(t)))
    });
    let of_patch = |&Patch { position, area_m2, leaf, span, .. }| Blocker {
        position,
        area_m2,
        leaf,
        on_trunk: !leaf && tree.spans[span as usize].level == 0,
    };
    patches.iter().map(of_patch).chain(wood).collect()
}

pub(super) struct LightGrid {
    corner: Vec3,
    cell_m: f32,
    size: IVec3,
    visibility: Vec<Vec4>,
}

impl LightGrid {
    pub fn new(tree: &Tree, patches: &[Patch]) -> Self {
        let blockers = blockers(tree, patches);
        let bounds = Aabb::around(blockers.iter().map(|blocker| blocker.position)).with(Vec3::ZERO);
        let cell_m = bounds.size().max_element().max(1e-3) / CELLS;
        let size = (bounds.size() / cell_m).as_ivec3() + 3;
        let mut grid = Self { corner: bounds.min - cell_m, cell_m, size, visibility: Vec::new() };

        let mut depth = vec![0.0; size.element_product() as usize];
        // A trunk would shade its own bark.
        for Blocker { position, area_m2, .. } in blockers.into_iter().filter(|blocker| !blocker.on_trunk) {
            grid.around(position, |index, weight| {
                depth[index] += weight * area_m2 * MEAN_PROJECTION / (cell_m * cell_m)
            });
        }
        let seen_from = |index: i32| {
            let start = IVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y)).as_vec3() + 0.5;
            fit(|direction| {
                let cells = (1..).map(|step| start + direction * step as f32);
                let inside = cells.take_while(|at| at.cmpge(Vec3::ZERO).all() && at.cmplt(size.as_vec3()).all());
                let total: f32 = inside.map(|at| depth[grid.index(at.as_ivec3())]).sum();
                libm::expf(-total - 0.3 * depth[index as usize])
            })
        };
        grid.visibility = (0..size.element_product()).into_par_iter().map(seen_from).collect();
        grid
    }

    fn index(&self, cell: IVec3) -> usize {
        (cell.x + self.size.x * (cell.y + self.size.y * cell.z)) as usize
    }

    /// Visits the eight samples around `position` with their trilinear weights.
    fn around(&self, position: Vec3, mut visit: impl FnMut(usize, f32)) {
        let at = ((position - self.corner) / self.cell_m).max(Vec3::ZERO).min(self.size.as_vec3() - 1.001);
        let (cell, within) = (at.as_ivec3(), at - at.as_ivec3().as_vec3());
        for step in (0..8).map(|corner| IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2)) {
            let weights = Vec3::select(step.cmpeq(IVec3::ONE), within, 1.0 - within);
            visit(self.index(cell + step), weights.element_product());
        }
    }

    pub fn at(&self, position: Vec3) -> Vec4 {
        let mut sum = Vec4::ZERO;
        self.around(position, |index, weight| sum += self.visibility[index] * weight);
        sum
    }
}
