//! Finds the centre lines of a bark mesh.
//!
//! On each connected piece, the distance from its base is measured over the surface. The rings of equal distance
//! become nodes, and a ring that parts in two is a fork (Verroust and Lazarus, "Extracting Skeletal Curves from 3D
//! Scattered Data").

use crate::math::Aabb;
use glam::{IVec3, Vec3, Vec4};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

pub(super) const NO_NODE: usize = usize::MAX;
/// Steps along the tree's size.
const STEPS: f32 = 36.0;

/// A point on the segment that ends at `node`, from 0 at its start to 1.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub node: usize,
    pub t: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Place and radius, at the start and end of its segment.
    pub ends: [Vec4; 2],
    pub parent: Spot,
}

/// Bark with the vertices that share a place made one.
pub(super) struct Surface {
    pub points: Vec<Vec3>,
    /// Each point's neighbours, from `starts[point]` on.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Surface {
    pub fn new(points: Vec<Vec3>, triangles: &[u32]) -> Self {
        let mut starts = vec![0u32; points.len() + 1];
        triangles.iter().for_each(|&corner| starts[corner as usize] += 2);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut neighbours = vec![0; 2 * triangles.len()];
        for (triangle, corner) in
            triangles.chunks_exact(3).flat_map(|triangle| (0..3).map(move |corner| (triangle, corner)))
        {
            let start = &mut starts[triangle[corner] as usize];
            *start -= 2;
            neighbours[*start as usize..][..2]
                .copy_from_slice(&[triangle[(corner + 1) % 3], triangle[(corner + 2) % 3]]);
        }
        Self { points, starts, neighbours }
    }

    fn around(&self, point: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.starts[point] as usize..self.starts[point + 1] as usize].iter().map(|&next| next as usize)
    }

    /// The points of each connected piece.
    pub fn pieces(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.points.len()];
        let flood = |first: usize| {
            let mut piece = Vec::from_iter((!std::mem::replace(&mut seen[first], true)).then_some(first));
            let mut done = 0;
            while let Some(&point) = piece.get(done) {
                piece.extend(self.around(point).filter(|&next| !std::mem::replace(&mut seen[next], true)));
                done += 1;
            }
            piece
        };
        (0..self.points.len()).map(flood).filter(|piece| !piece.is_empty()).collect()
    }
}

pub(super) struct Skeleton {
    /// Parents come first.
    pub nodes: Vec<Node>,
    /// Where each point of the surface is bound.
    pub spots: Vec<Spot>,
    pub step_m: f32,
    cells: HashMap<IVec3, Vec<usize>>,
    distance_m: Vec<f32>,
    /// Sets of points that are connected beyond the ring at hand.
    sets: Vec<usize>,
}

/// One ring, before it is known to be worth a node.
#[derive(Clone, Copy)]
struct Ring {
    /// Centre and radius.
    place: Vec4,
    /// One of the points beyond it, and the farthest of them.
    member: usize,
    farthest: usize,
    below: usize,
    level: usize,
}

impl Skeleton {
    pub fn new(bounds: &Aabb, points: usize) -> Self {
        let (spots, step_m) = (vec![Spot { node: 0, t: 0.0 }; points], bounds.size().max_element() / STEPS);
        Self {
            nodes: Vec::new(),
            spots,
            step_m,
            cells: HashMap::new(),
            distance_m: vec![f32::MAX; points],
            sets: vec![NO_NODE; points],
        }
    }

    fn cell(&self, point: Vec3) -> IVec3 {
        (point / self.step_m).floor().as_ivec3()
    }

    /// Adds a segment from `parent`, or from `foot` if that is no node.
    pub fn push(&mut self, parent: Spot, foot: Vec4, end: Vec4) -> Spot {
        let start =
            self.nodes.get(parent.node).map_or(foot, |node| node.ends[0].lerp(node.ends[1], parent.t).with_w(foot.w));
        for t in [0.0, 0.5, 1.0] {
            let cell = self.cells.entry(self.cell(start.lerp(end, t).truncate())).or_default();
            cell.extend((cell.last() != Some(&self.nodes.len())).then_some(self.nodes.len()));
        }
        self.nodes.push(Node { ends: [start, end], parent });
        Spot { node: self.nodes.len() - 1, t: 1.0 }
    }

    /// The spot whose wood is nearest to `point`, and the gap to that wood.
    pub fn nearest(&self, point: Vec3) -> (f32, Spot) {
        let on = |node: usize| {
            let [start, end] = self.nodes[node].ends;
            let along = (end - start).truncate();
            let t = ((point - start.truncate()).dot(along) / along.length_squared().max(1e-20)).clamp(0.0, 1.0);
            (start.lerp(end, t).truncate().distance(point) - start.lerp(end, t).w, Spot { node, t })
        };
        let closer = |a: &(f32, Spot), b: &(f32, Spot)| a.0.total_cmp(&b.0);
        let within = |reach: i32| {
            let (side, corner) = (2 * reach, self.cell(point + 0.5 * self.step_m) - reach);
            let cells = (0..side * side * side).filter_map(|at| {
                self.cells.get(&(corner + IVec3::new(at % side, at / side % side, at / (side * side))))
            });
            cells
                .flatten()
                .map(|&node| on(node))
                .min_by(closer)
                .filter(|best| best.0 < (reach as f32 - 0.5) * self.step_m)
        };
        let anywhere = || (0..self.nodes.len()).step_by(self.nodes.len() / 400 + 1).map(on).min_by(closer);
        within(1).or_else(|| within(3)).or_else(anywhere).unwrap_or((f32::MAX, Spot { node: NO_NODE, t: 0.0 }))
    }

    fn measure(&mut self, surface: &Surface, base: &[usize]) {
        base.iter().for_each(|&point| self.distance_m[point] = 0.0);
        // The bits of a positive float sort as it does.
        let mut open: BinaryHeap<_> = base.iter().map(|&point| Reverse((0u32, point))).collect();
        while let Some(Reverse((bits, point))) = open.pop() {
            for next in
                surface.around(point).filter(|_| bits == bits.min(self.distance_m[point].to_bits())).collect::<Vec<_>>()
            {
                let distance_m = f32::from_bits(bits) + surface.points[point].distance(surface.points[next]);
                if distance_m < self.distance_m[next] {
                    self.distance_m[next] = distance_m;
                    open.push(Reverse((distance_m.to_bits(), next)));
                }
            }
        }
    }

    /// The farthest point of the set that holds `point`.
    fn set_of(&mut self, mut point: usize) -> usize {
        while self.sets[point] != point {
            self.sets[point] = self.sets[self.sets[point]];
            point = self.sets[point];
        }
        point
    }

    /// The rings of a measured piece from its tips down, and for each of its points the ring that it lies beyond.
    fn rings(&mut self, surface: &Surface, piece: &mut [usize], base: &[usize]) -> (Vec<Ring>, Vec<usize>) {
        piece.sort_by(|a, b| self.distance_m[*b].total_cmp(&self.distance_m[*a]));
        let (mut rings, mut owners, mut edges, mut above) = (Vec::<Ring>::new(), Vec::new(), Vec::new(), 0);
        for level in (0..=(self.distance_m[piece[0]] / self.step_m) as usize).rev() {
            let (level_m, first) = (level as f32 * self.step_m, owners.len());
            let fresh =
                &piece[first..first + piece[first..].partition_point(|point| self.distance_m[*point] >= level_m)];
            for &point in fresh {
                self.sets[point] = point;
                for next in surface.around(point) {
                    if self.sets[next] == NO_NODE {
                        edges.push((point, next));
                        continue;
                    }
                    let (own, other) = (self.set_of(point), self.set_of(next));
                    let (far, near) =
                        if self.distance_m[own] > self.distance_m[other] { (own, other) } else { (other, own) };
                    self.sets[near] = far;
                }
            }
            edges.retain(|edge| self.sets[edge.1] == NO_NODE);
            let crossing = |(outer, inner): (usize, usize)| {
                let t = (level_m - self.distance_m[inner]) / (self.distance_m[outer] - self.distance_m[inner]);
                (outer, surface.points[inner].lerp(surface.points[outer], t))
            };
            let mut crossings: Vec<_> = edges.iter().copied().map(crossing).collect();
            crossings.extend(base.iter().filter(|_| level == 0).map(|&point| (point, surface.points[point])));
            crossings.iter_mut().for_each(|crossing| crossing.0 = self.set_of(crossing.0));
            crossings.sort_by_key(|crossing| crossing.0);
            let here = rings.len();
            for ring in crossings.chunk_by(|a, b| a.0 == b.0) {
                let center = ring.iter().map(|it| it.1).sum::<Vec3>() / ring.len() as f32;
                let radius_m = ring.iter().map(|it| it.1.distance(center)).sum::<f32>() / ring.len() as f32;
                rings.push(Ring {
                    place: center.extend(radius_m),
                    member: ring[0].0,
                    farthest: ring[0].0,
                    below: NO_NODE,
                    level,
                });
            }
            let mut ring_of = |point: usize, rings: &[Ring]| {
                let set = self.set_of(point);
                here + rings[here..].partition_point(|ring| ring.member < set).min(rings.len() - here - 1)
            };
            (above..here).for_each(|ring| rings[ring].below = ring_of(rings[ring].farthest, &rings));
            owners.extend(fresh.iter().map(|&point| ring_of(point, &rings)));
            above = here;
        }
        (rings, owners)
    }

    /// Adds the centre lines of `piece`, which grows from its points `base` on `parent`, and binds its points.
    pub fn trace(&mut self, surface: &Surface, piece: &mut [usize], base: &[usize], parent: Spot) {
        self.measure(surface, base);
        let (rings, owners) = self.rings(surface, piece, base);
        let beyond_m = |ring: &Ring| self.distance_m[ring.farthest] - ring.level as f32 * self.step_m;
        // What reaches only a little past a ring is a bump, or the ragged end of a stem.
        let kept: Vec<bool> =
            rings.iter().map(|ring| ring.level == 0 || beyond_m(ring) > 0.4 * self.step_m + ring.place.w).collect();
        let mut onward = vec![NO_NODE; rings.len()];
        for (index, ring) in rings.iter().enumerate().filter(|(index, ring)| kept[*index] && ring.level > 0) {
            if rings.get(onward[ring.below]).is_none_or(|rival| beyond_m(rival) < beyond_m(ring)) {
                onward[ring.below] = index;
            }
        }
        // Each ring's own spot, and the segment that leads on from it with the distances at its ends.
        let (mut spots, mut leads) = (vec![parent; rings.len()], vec![(0, 0.0, 1.0); rings.len()]);
        let lengths: Vec<f32> = rings.iter().map(beyond_m).collect();
        for (index, ring) in rings.iter().enumerate().rev() {
            let level_m = ring.level as f32 * self.step_m;
            if !kept[index] || (ring.level > 0 && !kept[ring.below]) {
                (spots[index], leads[index]) = (spots[ring.below], leads[ring.below]);
                continue;
            }
            if let Some(below) = rings.get(ring.below) {
                let thick = onward[ring.below] == index && below.place.w > 0.0;
                spots[index] = self.push(
                    spots[ring.below],
                    below.place.with_w(if thick { below.place.w } else { ring.place.w }),
                    ring.place,
                );
                if onward[ring.below] == index {
                    leads[ring.below] = (spots[index].node, level_m - self.step_m, self.step_m);
                }
            }
            if onward[index] == NO_NODE {
                let radius_m = ring.place.w.max(0.01 * lengths[index]);
                let tip = self.push(
                    spots[index],
                    ring.place.with_w(radius_m),
                    surface.points[ring.farthest].extend(0.3 * radius_m),
                );
                leads[index] = (tip.node, level_m, lengths[index].max(1e-9));
            }
        }
        for (&point, mut owner) in piece.iter().zip(owners) {
            while !kept[owner] {
                owner = rings[owner].below;
            }
            let (node, start_m, length_m) = leads[owner];
            self.spots[point] = Spot { node, t: ((self.distance_m[point] - start_m) / length_m).clamp(0.0, 1.0) };
        }
    }
}
