//! Imported bark and solid crowns, simplified with meshoptimizer into levels of known error.

use super::mesh::{Binder, Mesh};
use super::{Levels, Part};
use crate::tree::{MeshPart, SourceVertex};
use glam::{Vec2, Vec3};
use meshopt::{SimplifyOptions, VertexDataAdapter};
use std::ops::Range;

/// The errors tried, as shares of the tree's size. At the last, the tree is about to become a sprite.
const ERRORS: [f32; 5] = [1.0 / 16384.0, 1.0 / 4096.0, 1.0 / 1500.0, 1.0 / 600.0, 1.0 / 250.0];

pub(crate) struct SolidLevel {
    pub indices: Range<u32>,
    pub error_m: f32,
}

impl SolidLevel {
    /// The coarsest of `levels` that errs by half of `error_m` at most, which leaves room for what it was made from.
    pub fn choose(levels: &[Self], error_m: f32) -> Range<u32> {
        levels[levels[1..].partition_point(|level| level.error_m <= 0.5 * error_m)].indices.clone()
    }
}

pub(super) fn area_m2(indices: &[u32], position: impl Fn(u32) -> Vec3) -> f32 {
    let doubled = indices.chunks_exact(3).map(|triangle| {
        let [a, b, c] = [0, 1, 2].map(|corner| position(triangle[corner]));
        f64::from((b - a).cross(c - a).length())
    });
    doubled.sum::<f64>() as f32 / 2.0
}

/// For each vertex the way up the texture, with -1 in `w` where that is mirrored; and the metres that it covers.
fn texture_axes(part: &MeshPart) -> (Vec<glam::Vec4>, Vec2) {
    let mut axes = vec![(Vec3::ZERO, Vec3::ZERO); part.vertices.len()];
    let (mut metres, mut copies) = (Vec2::ZERO, 0.0);
    for triangle in part.indices.chunks_exact(3) {
        let [a, b, c] = [0, 1, 2].map(|corner| &part.vertices[triangle[corner] as usize]);
        let (ab, ac, st, uv) = (b.position - a.position, c.position - a.position, b.uv - a.uv, c.uv - a.uv);
        let turn = st.perp_dot(uv);
        let (right, up) = ((ab * uv.y - ac * st.y) * turn.signum(), (ab * uv.x - ac * st.x) * turn.signum());
        let weight = ab.cross(ac).length();
        metres += Vec2::new(right.length(), up.length()) * weight;
        copies += turn.abs() * weight;
        for &index in triangle {
            axes[index as usize].0 += right;
            axes[index as usize].1 += up;
        }
    }
    let axes = axes.iter().zip(&part.vertices).map(|((right, up), vertex)| {
        crate::math::square_to(up.normalize_or(Vec3::Y), vertex.normal)
            .extend(up.cross(vertex.normal).dot(*right).signum())
    });
    (axes.collect(), if copies > 0.0 { (metres / copies).max(Vec2::splat(1e-3)) } else { Vec2::ONE })
}

/// Whether `part` is made of tubes and solids that are wound as their normals say, and not of sheets.
fn is_closed(part: &MeshPart, full_m2: f32) -> bool {
    let (numbers, count) = super::mesh::components(part);
    // For each piece, the sum of its faces as vectors, in which a tube's sides cancel out.
    let (mut sums, mut against_m2) = (vec![Vec3::ZERO; count], 0.0);
    for triangle in part.indices.chunks_exact(3) {
        let [a, b, c] = [0, 1, 2].map(|corner| &part.vertices[triangle[corner] as usize]);
        let face = (b.position - a.position).cross(c.position - a.position) / 2.0;
        sums[numbers[triangle[0] as usize] as usize] += face;
        against_m2 += if face.dot(a.normal + b.normal + c.normal) < 0.0 { face.length() } else { 0.0 };
    }
    against_m2 < 0.01 * full_m2 && sums.iter().map(|sum| sum.length()).sum::<f32>() < 0.15 * full_m2
}

pub(super) fn simplified(binder: &Binder, part: &MeshPart, leafy: bool, mesh: &mut Mesh) -> Part {
    let (axes, tile_m) = texture_axes(part);
    let positions: Vec<Vec3> = part.vertices.iter().map(|vertex| vertex.position).collect();
    let full_m2 = area_m2(&part.indices, |index| positions[index as usize]);
    let mut add_level = |indices: &[u32], error_m: f32| {
        // Cutting corners makes stems thinner. Pushing the surface out along its normals gives the area back.
        let swollen = |index: u32, by_m: f32| positions[index as usize] + part.vertices[index as usize].normal * by_m;
        let [plain_m2, pushed_m2] = [0.0, error_m].map(|by_m| area_m2(indices, |index| swollen(index, by_m)));
        let share =
            if pushed_m2 > plain_m2 { ((full_m2 - plain_m2) / (pushed_m2 - plain_m2)).clamp(0.0, 1.0) } else { 0.0 };

        let (first, mut new_index) = (mesh.indices.len() as u32, vec![u32::MAX; positions.len()]);
        for &index in indices {
            if new_index[index as usize] == u32::MAX {
                new_index[index as usize] = mesh.vertices.len() as u32;
                let source =
                    SourceVertex { position: swollen(index, share * error_m), ..part.vertices[index as usize] };
                let reach = if leafy { glam::Vec4::ZERO } else { axes[index as usize] };
                mesh.vertices.push(binder.vertex(&source, &source, reach, -1.0));
            }
            mesh.indices.push(new_index[index as usize]);
        }
        SolidLevel { indices: first..mesh.indices.len() as u32, error_m }
    };

    let mut levels = vec![add_level(&part.indices, 0.0)];
    if let Ok(vertices) = VertexDataAdapter::new(bytemuck::cast_slice(&positions), size_of::<Vec3>(), 0) {
        let size_m = binder.tree.mesh_bounds().size().max_element();
        let (mut last, mut last_error_m) = (part.indices.clone(), 0.0);
        for goal_m in ERRORS.map(|share| share * size_m) {
            let options = SimplifyOptions::ErrorAbsolute | SimplifyOptions::Permissive;
            let options = if tile_m == Vec2::ONE { options } else { SimplifyOptions::ErrorAbsolute };
            let mut added_m = 0.0;
            let next = meshopt::simplify(&last, &vertices, 0, goal_m - last_error_m, options, Some(&mut added_m));
            // A level that has lost whole twigs cannot get them back by swelling.
            if area_m2(&next, |index| positions[index as usize]) < 0.6 * full_m2 {
                break;
            }
            if next.len() * 4 < last.len() * 3 {
                last_error_m += added_m;
                levels.push(add_level(&next, last_error_m));
                last = next;
            }
        }
    }
    Part { material: part.material, levels: Levels::Solid(levels), tile_m, closed: !leafy && is_closed(part, full_m2) }
}
