//! A variant's stems and triangles in a hierarchy of boxes, so that a ray is tried against few of them.

use crate::lod::{Geometry, Levels, SolidLevel};
use crate::math::Aabb;
use glam::{Vec3, Vec4};

/// A span is this many capsules.
const CAPSULES: u32 = 4;
const LEAF_PIECES: usize = 4;

/// What a ray can meet, in tree space.
pub(crate) enum Piece {
    /// Its ends, each with the radius there as its fourth coordinate.
    Capsule([Vec4; 2]),
    Triangle([Vec3; 3]),
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Round the triangles and the axes of the capsules.
    bounds: Aabb,
    /// Of the thickest capsule.
    radius_m: f32,
}

pub(crate) struct Solid {
    /// A number under `capsules` is a capsule's. Any other is that plus the place of a triangle's first index.
    pieces: Vec<u32>,
    capsules: u32,
    /// The children of node `n` are `2n` and `2n + 1`, from 1 on. Each has half of its pieces.
    nodes: Vec<Node>,
}

impl Node {
    fn around(piece: &Piece) -> Self {
        match piece {
            Piece::Capsule(ends) => {
                Self { bounds: Aabb::around(ends.map(Vec4::truncate)), radius_m: ends[0].w.max(ends[1].w) }
            }
            Piece::Triangle(corners) => Self { bounds: Aabb::around(*corners), radius_m: 0.0 },
        }
    }

    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), radius_m: self.radius_m.max(other.radius_m) }
    }
}

/// Sorts `pieces` into the halves of node `number`, along its longest side.
fn divide(nodes: &mut [Node], number: usize, pieces: &mut [(u32, Node)]) {
    nodes[number] = pieces.iter().map(|(_, own)| *own).fold(Node::default(), Node::union);
    if pieces.len() > LEAF_PIECES {
        let axis = nodes[number].bounds.size().max_position();
        let place = |(_, own): &(u32, Node)| own.bounds.min[axis] + own.bounds.max[axis];
        pieces.select_nth_unstable_by(pieces.len() / 2, |a, b| place(a).total_cmp(&place(b)));
        let (first, second) = pieces.split_at_mut(pieces.len() / 2);
        divide(nodes, 2 * number, first);
        divide(nodes, 2 * number + 1, second);
    }
}

impl Solid {
    pub fn new(geometry: &Geometry) -> Self {
        let mut solid =
            Self { pieces: Vec::new(), capsules: geometry.tubes.drawn as u32 * CAPSULES, nodes: Vec::new() };
        let indices = geometry.parts.iter().map(|part| match &part.levels {
            Levels::Foliage(foliage) => foliage.all(),
            Levels::Solid(levels) => SolidLevel::choose(levels, 0.0),
        });
        let triangles = indices.flat_map(|indices| indices.step_by(3)).map(|first| solid.capsules + first);
        let with_bounds = |number: u32| (number, Node::around(&solid.piece(geometry, number)));
        let mut pieces: Vec<(u32, Node)> = (0..solid.capsules).chain(triangles).map(with_bounds).collect();
        solid.nodes = vec![Node::default(); 2 * pieces.len().div_ceil(LEAF_PIECES).next_power_of_two()];
        divide(&mut solid.nodes, 1, &mut pieces);
        solid.pieces = pieces.iter().map(|(number, _)| *number).collect();
        solid
    }

    fn piece(&self, geometry: &Geometry, number: u32) -> Piece {
        let Some(first) = number.checked_sub(self.capsules) else {
            let curve = geometry.tubes.poses[(number / CAPSULES) as usize].curve();
            return Piece::Capsule([0, 1].map(|end| curve.at((number % CAPSULES + end) as f32 / CAPSULES as f32)));
        };
        let corner = |at: u32| geometry.mesh.vertices[geometry.mesh.indices[(first + at) as usize] as usize].position();
        Piece::Triangle([0, 1, 2].map(corner))
    }

    /// The least distance under `reach_m` that `meets` gives for a piece. `enters` gives that to a box whose capsules
    /// have up to some radius, and must never be greater.
    pub fn nearest(
        &self,
        geometry: &Geometry,
        reach_m: f32,
        enters: impl Fn(&Aabb, f32) -> Option<f32>,
        meets: impl Fn(Piece) -> Option<f32>,
    ) -> Option<f32> {
        let mut best_m = reach_m;
        let mut open = Vec::with_capacity(32);
        open.push((0.0, 1, self.pieces.as_slice()));
        while let Some((entry_m, number, pieces)) = open.pop() {
            if entry_m >= best_m {
                continue;
            }
            if pieces.len() <= LEAF_PIECES {
                best_m = pieces.iter().filter_map(|piece| meets(self.piece(geometry, *piece))).fold(best_m, f32::min);
                continue;
            }
            let (first, second) = pieces.split_at(pieces.len() / 2);
            let [first, second] = [(2 * number, first), (2 * number + 1, second)].map(|(number, pieces)| {
                let node: &Node = &self.nodes[number];
                (enters(&node.bounds, node.radius_m).unwrap_or(f32::INFINITY), number, pieces)
            });
            open.extend(if first.0 < second.0 { [second, first] } else { [first, second] });
        }
        (best_m < reach_m).then_some(best_m)
    }
}
