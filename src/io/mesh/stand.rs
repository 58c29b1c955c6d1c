//! Turns a mesh upright, brings it to metres, and puts its foot at the origin.

use super::{Soup, area_vector, triangles};
use crate::error::{Result, bail};
use crate::io::{TreeSource, UpAxis};
use crate::math::Aabb;
use glam::{EulerRot, Mat3, Vec3};

/// Metres in a unit, for the heights up to which it is believed.
const UNITS: [(f32, f32, &str); 3] =
    [(130.0, 1.0, "metres"), (13_000.0, 0.01, "centimetres"), (f32::MAX, 0.001, "millimetres")];
/// Roots reach at most this share of the height under the ground.
const DEEPEST_ROOT: f32 = 0.15;

/// Around those of `positions` that lie in the lowest twentieth along `axis`.
fn lowest_slab(positions: impl Iterator<Item = Vec3>, bounds: &Aabb, axis: usize) -> Aabb {
    Aabb::around(positions.filter(|at| at[axis] <= bounds.min[axis] + 0.05 * bounds.size()[axis]))
}

/// A tree stands on its origin, on a narrow foot that lies under its middle, with most of its surface far from that.
fn guess_up(soup: &Soup) -> UpAxis {
    let bounds = soup.bounds();
    let weighted =
        soup.pieces.iter().flat_map(|piece| triangles(&piece.mesh)).map(|it| {
            ((it[0].position + it[1].position + it[2].position) / 3.0).extend(1.0) * area_vector(it).length()
        });
    let sum = weighted.map(|it| it.as_dvec4()).sum::<glam::DVec4>().as_vec4();
    let (middle, size) = (sum.truncate() / sum.w.max(1e-30), bounds.size().max(Vec3::splat(1e-12)));
    let doubt = |axis: usize| {
        let foot = lowest_slab(soup.positions(), &bounds, axis);
        let mut across = (foot.size() + 2.0 * (foot.center() - middle).abs()) / size;
        across[axis] = 0.0;
        let off_origin = if soup.map_origin().is_some() { 0.0 } else { (bounds.min[axis].abs() / size[axis]).min(0.5) };
        off_origin + 0.5 * across.element_sum() - (middle - bounds.min)[axis] / size[axis]
    };
    if doubt(2) + 0.05 < doubt(1) { UpAxis::Z } else { UpAxis::Y }
}

/// The turn that takes `up` to +Y.
pub(super) fn upright(up: UpAxis) -> Mat3 {
    match up {
        UpAxis::Y => Mat3::IDENTITY,
        UpAxis::Z => Mat3::from_cols(Vec3::X, Vec3::NEG_Z, Vec3::Y),
        UpAxis::X => Mat3::from_cols(Vec3::Y, Vec3::NEG_X, Vec3::Z),
    }
}

pub(super) fn transform(soup: &mut Soup, turn: Mat3, place: impl Fn(Vec3) -> Vec3) {
    for vertex in soup.pieces.iter_mut().flat_map(|piece| &mut piece.mesh.vertices) {
        (vertex.position, vertex.normal) = (place(turn * vertex.position), turn * vertex.normal);
    }
}

pub(super) fn turn_upright(soup: &mut Soup, source: &TreeSource, notes: &mut Vec<String>) {
    let angles = source.rotation_deg.map(f32::to_radians);
    let up = source.up.or((angles.x != 0.0 || angles.z != 0.0).then_some(UpAxis::Y)).or(soup.up).unwrap_or_else(|| {
        let guess = guess_up(soup);
        notes.push(format!("the file names no up axis; taking {} (see --up)", guess.name()));
        guess
    });
    transform(soup, Mat3::from_euler(EulerRot::ZYX, angles.z, angles.y, angles.x) * upright(up), |at| at);
}

/// The metres in a unit of a tree that is `height` units tall.
fn guess_unit_m(soup: &Soup, height: f32, notes: &mut Vec<String>) -> f32 {
    let (_, unit_m, name) = UNITS.into_iter().find(|unit| height <= unit.0).unwrap_or(UNITS[2]);
    let is_tree_sized = (0.02..=1000.0).contains(&(height * unit_m));
    let (unit_m, name) = if is_tree_sized { (unit_m, name) } else { (10.0 / height, "no known unit") };
    if unit_m != 1.0 || soup.up != Some(UpAxis::Y) {
        notes.push(format!(
            "it is {height:.2} units tall; taking {name}, which makes {:.2} m (see --height)",
            height * unit_m
        ));
    }
    unit_m
}

/// Each of `trees` lists its pieces. All take the scale of the first.
pub(super) fn stand(soup: &mut Soup, trees: &[Vec<usize>], source: &TreeSource, notes: &mut Vec<String>) -> Result<()> {
    let mut scale = None;
    for pieces in trees {
        let positions =
            pieces.iter().flat_map(|piece| &soup.pieces[*piece].mesh.vertices).map(|vertex| vertex.position);
        let bounds = Aabb::around(positions.clone());
        let height = bounds.size().y;
        if height <= 1e-3 * bounds.size().max_element() || height < 1e-9 {
            bail!(
                "the mesh is flat, so it is not a tree (if it lies on its side, see --up; a scene can have it as a [[prop]])"
            );
        }
        let stated = source.height_m.map(|height_m| height_m / height);
        let scale = *scale.get_or_insert_with(|| stated.unwrap_or_else(|| guess_unit_m(soup, height, notes)));
        let has_origin = soup.map_origin().is_none();
        let is_rooted =
            has_origin && (source.lift_m.is_some() || (-DEEPEST_ROOT * height..0.0).contains(&bounds.min.y));
        // The mesh's own origin is its foot if that lies within the trunk.
        let slab = lowest_slab(positions, &bounds, 1);
        let foot =
            if has_origin && slab.distance(Vec3::Y * slab.center().y) == 0.0 { Vec3::ZERO } else { slab.center() };
        let (foot, lift) =
            (foot.with_y(if is_rooted { 0.0 } else { bounds.min.y }), Vec3::Y * source.lift_m.unwrap_or_default());
        if (bounds.max.y - foot.y) * scale + lift.y <= 0.0 {
            bail!("all of the mesh lies under the ground; check its rotation and lift");
        }
        for piece in pieces {
            let vertices = &mut soup.pieces[*piece].mesh.vertices;
            vertices.iter_mut().for_each(|vertex| vertex.position = (vertex.position - foot) * scale + lift);
        }
    }
    let listed: std::collections::HashSet<usize> = trees.iter().flatten().copied().collect();
    let unlisted = soup.pieces.iter_mut().enumerate().filter(|(piece, _)| !listed.contains(piece));
    unlisted.for_each(|(_, piece)| {
        piece.mesh = crate::tree::MeshPart { material: piece.mesh.material, ..Default::default() }
    });
    Ok(())
}
