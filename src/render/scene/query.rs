//! Questions about the forest that need no device: where trunks are, and how many trees are in view. Trees are taken at rest.

use super::World;
use crate::error::Result;
use crate::forest::TreeId;
use crate::layout::TreeRecord;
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

/// A piece of one tree's trunk.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trunk {
    /// The tree.
    pub tree: TreeId,
    /// Its [`Placement::user_value`](crate::Placement::user_value).
    pub user_value: u32,
    /// The piece.
    pub capsule: Capsule,
}

impl Capsule {
    /// Whether the box round it touches that between two corners.
    fn may_touch(&self, [low, high]: [DVec3; 2]) -> bool {
        let radius_m = f64::from(self.radius_m);
        (self.start.min(self.end) - radius_m).cmple(high).all()
            && (self.start.max(self.end) + radius_m).cmpge(low).all()
    }
}

pub(super) fn bounds_of(world: &World, tree: &TreeRecord, foot: Vec3) -> Aabb {
    let [out, down, up] = tree.reach_m(&world.library.measures[tree.variant()]).to_array();
    Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) }
}

impl World {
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

    pub fn trunks_within(&self, [one, other]: [DVec3; 2]) -> Vec<Trunk> {
        let (low, high) = (one.min(other), one.max(other));
        // Floats are finest near the origin, so that is the point of the box which is nearest to the world's.
        let origin = DVec3::ZERO.max(low).min(high);
        let [min, max] = [low, high].map(|corner| (corner - origin).as_vec3());
        let touches = |bounds: &Aabb| bounds.min.cmple(max).all() && bounds.max.cmpge(min).all();
        let mut trunks = Vec::new();
        for (cell, corner, _) in self.forest.cells_where(origin, 0.0, touches) {
            let trees = self.forest.cells[cell as usize].trees.iter();
            for record in trees.filter(|tree| touches(&bounds_of(self, tree, corner + tree.offset()))) {
                let (tree, user_value) = (self.forest.id_of(record.id), self.forest.user_values.get(record.id));
                let capsules = self.trunk_capsules(tree).into_iter().flatten().filter(|it| it.may_touch([low, high]));
                trunks.extend(capsules.map(|capsule| Trunk { tree, user_value, capsule }));
            }
        }
        trunks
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
