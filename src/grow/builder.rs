//! Assembles a tree from stems given as polylines, fitting each with as few smooth spans as its shape needs.

use crate::error::{Result, bail};
use crate::math::{Aabb, Hermite, lerp, square_to};
use crate::tree::{Leaf, NO_PARENT, Span, Tree};
use glam::{Quat, Vec3, Vec4Swizzles};

const MAX_SPANS: usize = 2_000_000;
const MAX_LEAVES: usize = 4_000_000;
/// Bounds growth that makes little, such as pruning trials or stems too short to exist.
const MAX_STEPS: usize = 30_000_000;
/// A span turns through 80° at most, so that the frames at its ends can be blended without a flip.
const MIN_TURN_COS: f32 = 0.17;

/// A point on a span's centre line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub span: u32,
    pub t: f32,
}

impl Anchor {
    pub const GROUND: Self = Self { span: NO_PARENT, t: 0.0 };
}

/// A stem to be added. Places along it are given as fractional indices into `points`.
pub(crate) struct StemShape<'a> {
    /// At least two; the first is where `parent` is.
    pub points: &'a [Vec3],
    pub radius: &'a dyn Fn(f32) -> f32,
    /// Where the radius is not linear, the shortest piece worth a span of its own.
    pub radius_detail_m: Option<f32>,
    pub parent: Anchor,
    pub level: u32,
    /// The direction in which to leave the parent, if not that of the first segment.
    pub start_direction: Option<Vec3>,
    /// How far the spans may stray from the points.
    pub tolerance_m: f32,
}

/// A stem that was added, to find places on it.
#[derive(Default)]
pub(crate) struct Stem {
    first_span: u32,
    /// The distance along the polyline of each point, and of the start of each span and the end of the last.
    point_m: Vec<f32>,
    span_m: Vec<f32>,
}

impl Stem {
    pub fn anchor(&self, place: f32) -> Anchor {
        let index = (place.max(0.0) as usize).min(self.point_m.len() - 2);
        self.anchor_at(lerp(self.point_m[index], self.point_m[index + 1], (place - index as f32).clamp(0.0, 1.0)))
    }

    pub fn anchor_at(&self, along_m: f32) -> Anchor {
        let span = self.span_m[1..self.span_m.len() - 1].partition_point(|&start_m| start_m < along_m);
        let t = (along_m - self.span_m[span]) / (self.span_m[span + 1] - self.span_m[span]).max(1e-12);
        Anchor { span: self.first_span + span as u32, t: t.clamp(0.0, 1.0) }
    }

    fn place(&self, along_m: f32) -> f32 {
        let index = self.point_m[1..self.point_m.len() - 1].partition_point(|&at_m| at_m < along_m);
        index as f32 + (along_m - self.point_m[index]) / (self.point_m[index + 1] - self.point_m[index]).max(1e-12)
    }
}

#[derive(Default)]
pub(crate) struct Builder {
    tree: Tree,
    bounds: Aabb,
    stems: u32,
    steps: usize,
}

impl Builder {
    /// Counts work against the limit.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS || self.tree.spans.len() > MAX_SPANS {
            bail!("the species grows more than {MAX_SPANS} stems and spans; lower its levels, branches or splits");
        }
        if self.tree.leaves.len() > MAX_LEAVES {
            bail!("the species grows more than {MAX_LEAVES} leaves; lower their count or quality, or the branches");
        }
        Ok(())
    }

    pub fn curve(&self, anchor: Anchor) -> &Hermite {
        &self.tree.spans[anchor.span as usize].curve
    }

    pub fn point(&self, anchor: Anchor) -> Vec3 {
        self.curve(anchor).point(anchor.t)
    }

    pub fn add_leaf(&mut self, anchor: Anchor, position: Vec3, frame: Quat, length_m: f32) {
        self.tree.leaves.push(Leaf { position, length_m, frame, span: anchor.span, t: anchor.t });
    }

    pub fn add_bare_shoot(&mut self, anchor: Anchor, frame: Quat, length_m: f32) {
        let position = self.point(anchor);
        self.tree.bare_shoots.push(Leaf { position, length_m, frame, span: anchor.span, t: anchor.t });
    }

    /// Adds a stem and describes it in `stem`, whose storage is reused. `length_m` is what it adds to the figures.
    pub fn add_stem(&mut self, shape: &StemShape, length_m: Option<f32>, stem: &mut Stem) -> Result<()> {
        stem.first_span = self.tree.spans.len() as u32;
        stem.point_m.clear();
        stem.point_m.push(0.0);
        let mut total_m = 0.0;
        for pair in shape.points.windows(2) {
            total_m += pair[0].distance(pair[1]);
            stem.point_m.push(total_m);
        }
        if !(total_m < 1e5 && (shape.radius)(0.0) < 1e5) {
            bail!("the species grows a stem more than 100 km long or thick; check its lengths and ratios");
        }
        stem.span_m.clear();
        stem.span_m.push(0.0);
        self.fit(shape, stem, 0, shape.points.len() - 1);

        self.bounds = shape.points.iter().copied().fold(self.bounds, Aabb::with);
        let figures = &mut self.tree.figures;
        figures.stems_per_level.resize(figures.stems_per_level.len().max(shape.level as usize + 1), 0);
        figures.stems_per_level[shape.level as usize] += 1;
        figures.stem_length_m += f64::from(length_m.unwrap_or(total_m));
        self.stems += 1;
        self.spend(shape.points.len())
    }

    /// Covers points `first..=last` with one curve, or else each half of them.
    fn fit(&mut self, shape: &StemShape, stem: &mut Stem, first: usize, last: usize) {
        let points = shape.points;
        let along = |index: usize| (points[index + 1] - points[index]).normalize_or(Vec3::Y);
        let tangent = |index: usize| {
            let after = along(index.min(points.len() - 2));
            (along(index.saturating_sub(1)) + after).normalize_or(after)
        };
        let (start_m, length_m) = (stem.point_m[first], stem.point_m[last] - stem.point_m[first]);
        let (start, end) = (tangent(first), tangent(last));
        let mut curve = Hermite {
            p0: points[first].extend(0.0),
            m0: (start * length_m).extend(0.0),
            p1: points[last].extend(0.0),
            m1: (end * length_m).extend(0.0),
        };
        let strays = |index: usize| {
            let fitted = curve.point((stem.point_m[index] - start_m) / length_m.max(1e-12));
            fitted.distance_squared(points[index]) > shape.tolerance_m * shape.tolerance_m
        };
        if last - first > 1 && (start.dot(end) < MIN_TURN_COS || (first + 1..last).any(strays)) {
            let middle = (first + last) / 2;
            self.fit(shape, stem, first, middle);
            return self.fit(shape, stem, middle, last);
        }
        let mut turn_cos = start.dot(end);
        if let (0, Some(direction)) = (first, shape.start_direction) {
            curve.m0 = (direction * length_m).extend(0.0);
            turn_cos = direction.dot(end);
        }
        let pieces = if turn_cos < -0.3 { 2 } else { 1 };
        for piece in 0..pieces {
            let t = [piece, piece + 1].map(|edge| edge as f32 / pieces as f32);
            self.thicken(shape, stem, &curve, t, [start_m, length_m]);
        }
    }

    /// Gives the part `t` of a fitted curve its radius: as one span if a cubic follows it, or else as two halves.
    fn thicken(&mut self, shape: &StemShape, stem: &mut Stem, whole: &Hermite, t: [f32; 2], extent_m: [f32; 2]) {
        let share = t[1] - t[0];
        let along_m = |s: f32| extent_m[0] + extent_m[1] * (t[0] + share * s);
        let radius = |s: f32| (shape.radius)(stem.place(along_m(s)));
        let slope = |t: f32| whole.blend(Hermite::slope_weights(t)) * share;
        let mut curve = Hermite { p0: whole.at(t[0]), m0: slope(t[0]), p1: whole.at(t[1]), m1: slope(t[1]) };
        let (r0, r3) = (radius(0.0), radius(1.0));
        (curve.p0.w, curve.p1.w, curve.m0.w, curve.m1.w) = (r0, r3, r3 - r0, r3 - r0);
        if let Some(detail_m) = shape.radius_detail_m {
            // The slopes of the cubic through four evenly spaced radii.
            let (r1, r2) = (radius(1.0 / 3.0), radius(2.0 / 3.0));
            curve.m0.w = (-11.0 * r0 + 18.0 * r1 - 9.0 * r2 + 2.0 * r3) / 2.0;
            curve.m1.w = (-2.0 * r0 + 9.0 * r1 - 18.0 * r2 + 11.0 * r3) / 2.0;
            let allowed_m = 0.02 * r0.max(r1).max(r2).max(r3);
            let misses = |s: &f32| (curve.at(*s).w - radius(*s)).abs() > allowed_m;
            if share > 1.0 / 512.0 && extent_m[1] * share > detail_m && [0.07, 0.19, 0.5, 0.83, 0.96].iter().any(misses)
            {
                let middle = t[0] + share / 2.0;
                self.thicken(shape, stem, whole, [t[0], middle], extent_m);
                return self.thicken(shape, stem, whole, [middle, t[1]], extent_m);
            }
        }
        let end_m = along_m(1.0);
        let index = self.tree.spans.len() as u32;
        let parent = if index == stem.first_span { shape.parent } else { Anchor { span: index - 1, t: 1.0 } };
        let inherited = self.tree.spans.get(parent.span as usize).map_or(Vec3::X, |span| span.sides[1]);
        let start = square_to(inherited, curve.direction(0.0));
        let end = [0.33, 0.67, 1.0].iter().fold(start, |side, &t| square_to(side, curve.direction(t)));
        let Anchor { span: parent, t: attach_t } = parent;
        self.tree.spans.push(Span {
            curve,
            sides: [start, end],
            parent,
            attach_t,
            stem: self.stems,
            level: shape.level,
        });
        stem.span_m.push(end_m);
    }

    pub fn finish(mut self) -> Result<Tree> {
        if self.tree.spans.is_empty() {
            bail!("the species grows no stem; check its levels, trunk and size");
        }
        self.spend(0)?;
        let size = self.bounds.size().extend(0.0).xz();
        self.tree.figures.leaves = self.tree.leaves.len();
        self.tree.figures.height_m = self.bounds.max.y;
        self.tree.figures.crown_width_m = (size.x + size.y) / 2.0;
        Ok(self.tree)
    }

    /// Adds a stem with a radius at each point. It is moved to start on its parent's smoothed centre line.
    pub fn add_polyline(&mut self, nodes: &[glam::Vec4], parent: Anchor, level: u32, size_m: f32) -> Result<Stem> {
        let mut points: Vec<Vec3> = nodes.iter().map(|node| node.xyz()).collect();
        if parent.span != NO_PARENT {
            points[0] = self.point(parent);
        }
        let radius = |place: f32| {
            let index = (place.max(0.0) as usize).min(nodes.len() - 2);
            lerp(nodes[index].w, nodes[index + 1].w, (place - index as f32).clamp(0.0, 1.0))
        };
        let length_m: f32 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let shape = StemShape {
            points: &points,
            radius: &radius,
            radius_detail_m: (nodes.len() > 2)
                .then_some((1.5 * length_m / (nodes.len() - 1) as f32).max(size_m / 20.0)),
            parent,
            level,
            start_direction: None,
            tolerance_m: (0.04 * length_m).min(0.003 * size_m),
        };
        let mut stem = Stem::default();
        self.add_stem(&shape, None, &mut stem)?;
        Ok(stem)
    }

    /// Puts `count` leaves on the last part of a stem: one with `frame` at its tip, the rest spiralling below it.
    pub fn add_tip_leaves(
        &mut self,
        stem: &Stem,
        frame: Quat,
        leaves: &crate::tree::Leaves,
        rng: &mut crate::math::Rng,
    ) {
        use crate::math::turn;
        let count = (leaves.count as f32 * leaves.quality).ceil() as u32;
        let (tip, first) = ((stem.point_m.len() - 1) as f32, self.tree.leaves.len());
        for index in 0..count {
            let anchor = stem.anchor(tip - tip.min(1.5) * index as f32 / count as f32);
            let splay = turn(Vec3::Z, index as f32 * 2.4 + rng.spread(0.4)) * turn(Vec3::X, 0.9 + rng.spread(0.3));
            let frame = if index == 0 { frame } else { frame * splay };
            let position = self.point(anchor);
            self.add_leaf(anchor, position, frame, leaves.length_m / leaves.quality.sqrt());
        }
        super::leaf_bend::toward_light(&mut self.tree.leaves[first..], leaves.bend);
    }
}
