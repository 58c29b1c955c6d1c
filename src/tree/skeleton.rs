//! The one tree type, which every grower and importer ends in.

use crate::math::{Aabb, Hermite, atan2};
use glam::{Quat, Vec2, Vec3, Vec4, Vec4Swizzles};
use std::f32::consts::TAU;

pub(crate) const NO_PARENT: u32 = u32::MAX;

/// A piece of a stem: a tube to draw, and the bone of whatever is bound to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    /// Centre line and radius. It starts exactly on its parent's centre line.
    pub curve: Hermite,
    /// Unit vectors square to the tangent at both ends, the second carried along from the first without twist.
    pub sides: [Vec3; 2],
    /// An earlier span, or [`NO_PARENT`].
    pub parent: u32,
    /// Where on the parent it starts, from 0 to 1.
    pub attach_t: f32,
    /// The spans of a stem follow one another and share this number.
    pub stem: u32,
    /// 0 for a trunk, 1 for its limbs, and so on.
    pub level: u32,
}

/// A leaf, or a card that shows a spray of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leaf {
    /// Where its stalk leaves the stem.
    pub position: Vec3,
    pub length_m: f32,
    /// Z runs from stalk to tip, Y is the upper side.
    pub frame: Quat,
    pub span: u32,
    pub t: f32,
}

/// A vertex of an imported mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SourceVertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub uv: Vec2,
    /// Linear.
    pub color: Vec4,
    /// The span that carries it, and where along that span.
    pub span: u32,
    pub t: f32,
}

/// The triangles of one material of an imported mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MeshPart {
    pub material: usize,
    pub vertices: Vec<SourceVertex>,
    pub indices: Vec<u32>,
}

/// One tree at rest, standing at the origin: a skeleton, and the leaves or mesh bound to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    pub(crate) spans: Vec<Span>,
    pub(crate) leaves: Vec<Leaf>,
    /// Cards that show dead twigs in every season.
    pub(crate) bare_shoots: Vec<Leaf>,
    /// If there are any, the spans are bones alone and are not drawn.
    pub(crate) parts: Vec<MeshPart>,
    pub(crate) figures: Figures,
}

/// A tree's measures. Height and width are those of the stems' centre lines, without leaves.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// Stems on each level, trunks first. Each fork of a split stem counts as one.
    pub stems_per_level: Vec<usize>,
    /// Leaves, or cards where a card shows a spray.
    pub leaves: usize,
    /// The length of all stems together.
    pub stem_length_m: f64,
    /// The highest point of a stem.
    pub height_m: f32,
    /// The mean of the crown's extents along X and Z.
    pub crown_width_m: f32,
}

impl Figures {
    /// Stems on all levels.
    pub fn stems(&self) -> usize {
        self.stems_per_level.iter().sum()
    }
}

impl Tree {
    /// Its measures.
    pub fn figures(&self) -> &Figures {
        &self.figures
    }

    /// Points along the centre line of each span, `steps + 1` to a span, with the radius in `w`.
    pub fn centre_lines(&self, steps: usize) -> impl Iterator<Item = Vec<Vec4>> + '_ {
        let steps = steps.max(1);
        self.spans.iter().map(move |span| (0..=steps).map(|step| span.curve.at(step as f32 / steps as f32)).collect())
    }

    pub(crate) fn is_mesh(&self) -> bool {
        !self.parts.is_empty()
    }

    pub(crate) fn mesh_bounds(&self) -> Aabb {
        Aabb::around(self.parts.iter().flat_map(|part| &part.vertices).map(|vertex| vertex.position))
    }

    /// The trunk's radius at breast height, 1.3 m, or a third of the way up a smaller tree.
    pub(crate) fn breast_radius_m(&self) -> f32 {
        let height_m = (self.figures.height_m / 3.0).min(1.3);
        let trunk = self.spans.iter().take_while(|span| span.stem == 0);
        let points = trunk.flat_map(|span| (0..=8).map(|step| span.curve.at(step as f32 / 8.0)));
        points.min_by(|a, b| (a.y - height_m).abs().total_cmp(&(b.y - height_m).abs())).map_or(0.0, |point| point.w)
    }

    /// The crown's mean radius as foresters measure it: from its farthest reach on each of several bearings.
    pub(crate) fn crown_radius_m(&self) -> f32 {
        const BEARINGS: usize = 16;
        let leaves = self.leaves.iter().map(|leaf| leaf.position + leaf.frame * Vec3::Z * (0.6 * leaf.length_m));
        let ends = self.spans.iter().map(|span| span.curve.p1.xyz());
        let vertices = self.parts.iter().flat_map(|part| &part.vertices).map(|vertex| vertex.position);
        let mut reaches_m2 = [0.0f32; BEARINGS];
        for point in leaves.chain(ends).chain(vertices) {
            let bearing = ((atan2(point.z, point.x) / TAU + 1.0) * BEARINGS as f32) as usize % BEARINGS;
            reaches_m2[bearing] = reaches_m2[bearing].max(point.with_y(0.0).length_squared());
        }
        (reaches_m2.iter().sum::<f32>() / BEARINGS as f32).sqrt().max(self.breast_radius_m()).max(1e-4)
    }

    /// Scales stems and leaf positions about the foot. Leaves keep their size.
    pub(crate) fn scale(&mut self, factor: f32, radius_factor: f32) {
        let by = Vec3::splat(factor).extend(radius_factor);
        for Span { curve, .. } in &mut self.spans {
            *curve = Hermite { p0: curve.p0 * by, m0: curve.m0 * by, p1: curve.p1 * by, m1: curve.m1 * by };
        }
        self.leaves.iter_mut().chain(&mut self.bare_shoots).for_each(|leaf| leaf.position *= by.xyz());
        self.figures.stem_length_m *= f64::from(factor);
        self.figures.height_m *= factor;
        self.figures.crown_width_m *= factor;
    }
}
