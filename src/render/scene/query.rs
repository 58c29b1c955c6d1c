//! Questions about the forest that need no device: what a ray meets, and where trunks are. Trees are taken at rest.

use super::World;
use crate::error::Result;
use crate::forest::TreeId;
use crate::layout::TreeRecord;
use crate::lod::{Levels, SolidLevel};
use crate::math::{Aabb, Frustum};
use crate::render::api::Camera;
use glam::{DVec3, Vec3};

/// A piece of a trunk, for physics: all points within `radius_m` of the line from `start` to `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capsule {
    /// The lower end.
    pub start: DVec3,
    /// The upper end.
    pub end: DVec3,
    /// Its radius.
    pub radius_m: f32,
}

/// Where a ray from the origin along the unit vector `ray` enters `bounds`.
fn enters(bounds: &Aabb, ray: Vec3) -> Option<f32> {
    let per_m = Vec3::select(ray.cmpeq(Vec3::ZERO), Vec3::splat(1e30), ray.recip());
    let a = bounds.min * per_m;
    let b = bounds.max * per_m;
    let near_m = a.min(b).max_element().max(0.0);
    (near_m <= a.max(b).min_element()).then_some(near_m)
}

/// Möller and Trumbore, "Fast, Minimum Storage Ray/Triangle Intersection", for a ray from the origin.
fn meets_triangle([a, b, c]: [Vec3; 3], ray: Vec3) -> Option<f32> {
    let ab = b - a;
    let ac = c - a;
    let across = ray.cross(ac);
    let up = ab.cross(a);
    let weights = Vec3::new(-a.dot(across), ray.dot(up), ac.dot(up)) / ab.dot(across);
    (weights.cmpge(Vec3::ZERO).all() && weights.x + weights.y <= 1.0).then_some(weights.z)
}

fn meets_capsule(start: Vec3, end: Vec3, radius_m: f32, ray: Vec3) -> Option<f32> {
    let from = start.reject_from_normalized(ray);
    let along = (end - start).reject_from_normalized(ray);
    let t = (-from.dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0);
    let inside_m2 = radius_m * radius_m - (from + along * t).length_squared();
    Some(start.lerp(end, t).dot(ray) - inside_m2.sqrt()).filter(|distance_m| *distance_m >= 0.0)
}

fn bounds_of(world: &World, tree: &TreeRecord, foot: Vec3) -> Aabb {
    let [out, down, up] = tree.reach_m(&world.library.measures[tree.variant()]).to_array();
    Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) }
}

/// How far along `ray` it meets a tree's stems, leaf cards or mesh.
fn meets_tree(world: &World, tree: &TreeRecord, foot: Vec3, ray: Vec3) -> Option<f32> {
    let geometry = world.library.get(tree.variant()).geometry();
    let standing = tree.unpack();
    let place = |point: Vec3| foot + standing.placed(&world.library.measures[tree.variant()], point);
    let stems = geometry.tubes.poses[..geometry.tubes.drawn].iter().flat_map(|pose| {
        let points = [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| pose.curve().at(t));
        let widen = standing.scale.x.max(standing.scale.z) * standing.girth;
        [0, 1, 2, 3].map(|at| {
            meets_capsule(place(points[at].truncate()), place(points[at + 1].truncate()), points[at].w * widen, ray)
        })
    });
    let ranges = geometry.parts.iter().map(|part| match &part.levels {
        Levels::Foliage(foliage) => foliage.all(),
        Levels::Solid(levels) => SolidLevel::choose(levels, 0.0),
    });
    let triangles =
        ranges.flat_map(|range| geometry.mesh.indices[range.start as usize..range.end as usize].chunks_exact(3));
    let corner = |index: u32| place(geometry.mesh.vertices[index as usize].position());
    stems.chain(triangles.map(|it| meets_triangle([it[0], it[1], it[2]].map(corner), ray))).flatten().reduce(f32::min)
}

impl World {
    pub fn pick(&self, origin: DVec3, direction: Vec3) -> Option<(TreeId, f32)> {
        let ray = direction.try_normalize()?;
        let mut candidates = Vec::new();
        for (cell, corner, _) in self.forest.cells_where(origin, 0.0, |bounds| enters(bounds, ray).is_some()) {
            let trees = self.forest.cells[cell as usize].trees.iter().map(|tree| (tree, corner + tree.offset()));
            candidates.extend(
                trees.filter_map(|(tree, foot)| Some((enters(&bounds_of(self, tree, foot), ray)?, tree, foot))),
            );
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best: Option<(TreeId, f32)> = None;
        for (entry_m, tree, foot) in candidates {
            let best_m = best.map_or(f32::MAX, |best| best.1);
            if entry_m > best_m {
                break;
            }
            let met = meets_tree(self, tree, foot, ray).filter(|distance_m| *distance_m < best_m);
            best = met.map(|distance_m| (self.forest.id_of(tree.id), distance_m)).or(best);
        }
        best
    }

    pub fn trunk_capsules(&self, id: TreeId) -> Result<Vec<Capsule>> {
        let (cell, place) = self.forest.find(id)?;
        let cell = &self.forest.cells[cell as usize];
        let tree = &cell.trees[place];
        let standing = cell.trees[place].unpack();
        let world = |point: Vec3| {
            tree.foot(cell.key) + standing.placed(&self.library.measures[tree.variant()], point).as_dvec3()
        };
        let trunks = self.library.get(tree.variant()).variant().trunks.iter();
        let halves = trunks.flat_map(|curve| [0.0, 0.5].map(|t| (curve, t))).map(|(curve, t)| Capsule {
            start: world(curve.point(t)),
            end: world(curve.point(t + 0.5)),
            radius_m: curve.at(t + 0.25).w * standing.girth * (standing.scale.x + standing.scale.z) / 2.0,
        });
        Ok(halves.collect())
    }

    pub fn trees_in_view(&self, camera: &Camera) -> u64 {
        let frustum = Frustum::new(camera.clip_from_scene());
        let cells = self.forest.cells_where(camera.eye, 0.0, |bounds| frustum.touches_box(bounds));
        let count = |(cell, corner, bounds): (u32, Vec3, Aabb)| {
            let trees = &self.forest.cells[cell as usize].trees;
            if frustum.0.iter().all(|plane| plane.dot(bounds.center().extend(1.0)) > bounds.size().length() / 2.0) {
                return trees.len();
            }
            trees.iter().filter(|tree| frustum.touches_box(&bounds_of(self, tree, corner + tree.offset()))).count()
        };
        cells.into_iter().map(count).sum::<usize>() as u64
    }
}
