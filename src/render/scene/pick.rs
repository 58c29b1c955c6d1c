//! What a ray meets first. It needs no device, and takes trees at rest.

use super::World;
use super::query::bounds_of;
use crate::forest::{Measures, Standing, TreeId};
use crate::layout::TreeRecord;
use crate::math::Aabb;
use crate::model::Piece;
use glam::{DVec3, Vec3, Vec3Swizzles, Vec4};

/// What [`Renderer::cast`](crate::Renderer::cast) follows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// Where it starts.
    pub origin: DVec3,
    /// Its way, of any length.
    pub direction: Vec3,
    /// Where it ends. The ground is sought no farther than 100 km.
    pub reach_m: f32,
    /// It ends at the ground, whether or not sylva draws that.
    pub stops_at_terrain: bool,
}

impl Ray {
    const TERRAIN_REACH_M: f32 = 100_000.0;

    /// One that goes on until it meets a tree or the ground.
    pub fn new(origin: DVec3, direction: Vec3) -> Self {
        Self { origin, direction, reach_m: f32::INFINITY, stops_at_terrain: true }
    }
}

/// What a [`Ray`] has met.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// `None` for the ground.
    pub tree: Option<TreeId>,
    /// The tree's [`Placement::user_value`](crate::Placement::user_value), or 0.
    pub user_value: u32,
    /// From the ray's origin.
    pub distance_m: f32,
}

/// Where a ray from the origin enters `bounds`, in lengths of `ray`.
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

/// In lengths of `ray`. The fourth coordinate of each end is the radius there.
fn meets_capsule([start, end]: [Vec4; 2], ray: Vec3) -> Option<f32> {
    let from = start.truncate().reject_from(ray);
    let along = (end - start).truncate().reject_from(ray);
    let t = (-from.dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0);
    let nearest = start.lerp(end, t);
    let inside_m2 = nearest.w * nearest.w - (from + along * t).length_squared();
    let lengths = nearest.truncate().dot(ray) / ray.length_squared() - inside_m2.sqrt() / ray.length();
    (lengths >= 0.0).then_some(lengths)
}

/// Round all that `bounds` holds of a variant, once a tree has bent that.
fn bent(bounds: &Aabb, standing: &Standing, measures: &Measures) -> Aabb {
    let [low, high] = [bounds.min.y, bounds.max.y].map(|y| standing.bent(measures, Vec3::Y * y));
    Aabb { min: bounds.min.with_y(0.0) + low.min(high), max: bounds.max.with_y(0.0) + low.max(high) }
}

/// How far along `ray` it meets a tree's stems, leaf cards or mesh, if that is within `reach_m`.
fn meets_tree(world: &World, tree: &TreeRecord, foot: Vec3, ray: Vec3, reach_m: f32) -> Option<f32> {
    let (variant, standing) = (world.library.get(tree.variant()).variant(), tree.unpack());
    // All is tried in the tree's own space, where the ray has another length but the same distances.
    let [foot, ray] = [foot, ray].map(|vector| standing.rotation.transpose() * vector / standing.scale);
    let enters_box = |bounds: &Aabb, radius_m: f32| {
        enters(&bent(bounds, &standing, &variant.measures).grown(radius_m * standing.girth).moved(foot), ray)
    };
    let place = |point: Vec3| foot + standing.bent(&variant.measures, point);
    let place_end = |end: Vec4| place(end.truncate()).extend(end.w * standing.girth);
    let meets = |piece: Piece| match piece {
        Piece::Capsule(ends) => meets_capsule(ends.map(place_end), ray),
        Piece::Triangle(corners) => meets_triangle(corners.map(place), ray),
    };
    variant.solid().nearest(&variant.geometry, reach_m, enters_box, meets)
}

/// Sorts by the distance that comes first in each.
fn nearest_first<T>(items: impl Iterator<Item = (f32, T)>) -> Vec<(f32, T)> {
    let mut items: Vec<_> = items.collect();
    items.sort_by(|a, b| a.0.total_cmp(&b.0));
    items
}

impl World {
    fn first_tree(&self, origin: DVec3, ray: Vec3, mut reach_m: f32) -> Option<(u32, f32)> {
        let cells = self.forest.cells_where(origin, 0.0, |bounds| enters(bounds, ray).is_some_and(|it| it < reach_m));
        let cells =
            cells.into_iter().filter_map(|(index, corner, bounds)| Some((enters(&bounds, ray)?, (index, corner))));
        let aside = ray.xz().normalize_or(glam::Vec2::X).perp();
        let mut first = None;
        for (entry_m, (index, corner)) in nearest_first(cells) {
            if entry_m >= reach_m {
                break;
            }
            let cell = &self.forest.cells[index as usize];
            let widest_m = cell.widest_m * aside.abs().element_sum();
            let trees = cell.trees.iter().map(|tree| (tree, corner + tree.offset()));
            let close = trees.filter(|(_, foot)| foot.xz().dot(aside).abs() <= widest_m);
            let entered =
                close.filter_map(|(tree, foot)| Some((enters(&bounds_of(self, tree, foot), ray)?, (tree, foot))));
            for (entry_m, (tree, foot)) in nearest_first(entered) {
                if entry_m >= reach_m {
                    break;
                }
                if let Some(distance_m) = meets_tree(self, tree, foot, ray, reach_m) {
                    (first, reach_m) = (Some((tree.id, distance_m)), distance_m);
                }
            }
        }
        first
    }

    pub fn cast(&self, Ray { origin, direction, reach_m, stops_at_terrain }: &Ray) -> Option<Hit> {
        let ray = direction.try_normalize().filter(|_| origin.abs().cmplt(DVec3::splat(1e10)).all())?;
        let to_ground = || self.terrain.meets(*origin, ray.as_dvec3(), reach_m.min(Ray::TERRAIN_REACH_M).into());
        let ground_m = stops_at_terrain.then(to_ground).flatten().map(|distance_m| distance_m as f32);
        let of_tree = |(index, distance_m)| Hit {
            tree: Some(self.forest.id_of(index)),
            user_value: self.forest.user_values.get(index),
            distance_m,
        };
        let on_ground = ground_m.map(|distance_m| Hit { tree: None, user_value: 0, distance_m });
        self.first_tree(*origin, ray, ground_m.unwrap_or(*reach_m)).map(of_tree).or(on_ground)
    }
}
