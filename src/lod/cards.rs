//! The cards of a grown tree: sprays of leaves, and the bare twigs that they leave behind.

use super::foliage::{Entry, arrange};
use super::mesh::{Binder, Mesh};
use super::stagger::Stagger;
use super::trim::{self, Outline};
use super::{Dress, LEAVES, Part, TWIGS};
use crate::math::{Rng, lerp, linear_color};
use crate::tree::{Leaf, LeafShape, SourceVertex};
use glam::{Mat2, Vec2, Vec3};

/// Cards differ in area by up to this share, either way.
const AREA_SPREAD: f32 = 0.45;
/// A card whose stalk is within this many of its lengths of the top may decide the tree's height, so it is not varied.
const TOP_LENGTHS: f32 = 2.5;

/// Dead twigs hang in the shade of a stand, and no light passes through them as it does through a leaf.
const DEAD_TWIG_SHADE: f32 = 0.4;

/// The quads of a card, each as its left and right edge: the way out from the midrib, and the texture column.
fn quads(shape: LeafShape) -> &'static [[(Vec3, f32); 2]] {
    const FLAT: [(Vec3, f32); 2] = [(Vec3::X, 0.0), (Vec3::NEG_X, 1.0)];
    // Cosine and sine of 20°.
    const RAISED: Vec3 = Vec3::new(0.94, 0.342, 0.0);
    const CREASED: &[[(Vec3, f32); 2]] =
        &[[(RAISED, 0.0), (Vec3::ZERO, 0.5)], [(Vec3::ZERO, 0.5), (Vec3::new(-RAISED.x, RAISED.y, 0.0), 1.0)]];
    match shape {
        LeafShape::Sphere | LeafShape::Tuft => &[FLAT, [(Vec3::Y, 0.0), (Vec3::NEG_Y, 1.0)]],
        LeafShape::Palm => CREASED,
        _ => &[FLAT],
    }
}

/// What all cards of one material share.
struct Cards<'a> {
    binder: &'a Binder<'a>,
    dress: Dress<'a>,
    material: usize,
    shape: LeafShape,
    /// The factor on their length.
    size: f32,
}

impl Cards<'_> {
    fn add(&self, leaf: &Leaf, tint: Vec3, outline: Outline, rank: f32, mut rng: Rng, mesh: &mut Mesh) {
        let leaves = &self.dress.species.leaves;
        let phase = rng.unit();
        let warmth = rng.spread(0.12);
        let color = (tint * Vec3::new(1.0 + warmth, 1.0, 1.0 - warmth) * rng.range(0.82, 1.18)).extend(1.0);
        // One picture serves all cards, so each has a size of its own and half are mirrored.
        let is_varied = leaf.position.y + TOP_LENGTHS * leaf.length_m < self.binder.tree.figures.height_m;
        let own_size = if is_varied { (1.0 + rng.spread(AREA_SPREAD)).sqrt() } else { 1.0 };
        let mirror = Vec3::new(if is_varied && rng.unit() < 0.5 { -1.0 } else { 1.0 }, 1.0, 1.0);

        let length_m = leaf.length_m * self.size * own_size;
        let along = leaf.frame * Vec3::Z;
        let pivot = SourceVertex { position: leaf.position, span: leaf.span, t: leaf.t, ..Default::default() };
        let reach = (along * length_m * (leaves.stalk + 0.5)).extend(phase);
        for &[(left, left_u), (right, right_u)] in quads(self.shape) {
            let normal = leaf.frame * Vec3::Z.cross((left - right) * mirror).normalize();
            let first = mesh.vertices.len() as u32;
            mesh.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| first + corner));
            for Vec2 { x: across, y: tip } in outline {
                let out = leaf.frame * (left.lerp(right, across) * mirror);
                let offset = along * (leaves.stalk + tip) + out * (leaves.width_ratio / 2.0);
                let position = leaf.position + offset * length_m;
                let uv = Vec2::new(lerp(left_u, right_u, across), 1.0 - tip);
                let vertex = SourceVertex { position, normal, uv, color, ..pivot };
                mesh.vertices.push(self.binder.vertex(&vertex, &pivot, reach, rank));
            }
        }
    }

    /// Each card comes with a number that seeds its looks, and its tint.
    fn part(&self, cards: &[(usize, &Leaf, Vec3)], mesh: &mut Mesh) -> Option<Part> {
        cards.first()?;
        let upward = Mat2::from_diagonal(Vec2::new(1.0, -1.0));
        let outline = match self.shape {
            LeafShape::Palm => trim::WHOLE,
            _ => trim::outline(&self.dress.materials[self.material].color, Vec2::Y, upward),
        };
        let side = self.size * self.dress.species.leaves.width_ratio.sqrt();
        let entry = |(id, card): (usize, &(usize, &Leaf, Vec3))| Entry {
            id,
            center: card.1.position,
            size_m: card.1.length_m * side,
        };
        let emit = |id: usize, rank, mesh: &mut Mesh| {
            let (number, leaf, tint) = cards[id];
            self.add(leaf, tint, outline, rank, Rng::new(!number as u64), mesh);
        };
        let entries = cards.iter().enumerate().map(entry).collect();
        arrange(entries, self.binder.tree, mesh, emit).map(|it| it.into_part(self.material))
    }
}

/// The cards that are still in leaf, and those of twigs.
pub(super) fn parts(binder: &Binder, dress: Dress, mesh: &mut Mesh) -> [Option<Part>; 2] {
    let leaves = &dress.species.leaves;
    let stagger = Stagger::new(binder, leaves, dress.season);
    // Where a card is a single leaf, the finest twigs are stems.
    let has_shoots = leaves.spray > 1 || leaves.shape.is_needled();
    let mut in_leaf = Vec::new();
    let bark = &dress.species.bark;
    let weathering = linear_color(bark.weathered().twig_color) / linear_color(bark.twig_color).max(Vec3::splat(1e-3));
    let dead_tint = DEAD_TWIG_SHADE * weathering.min(Vec3::splat(8.0));
    let mut bare: Vec<_> =
        binder.tree.bare_shoots.iter().enumerate().map(|(id, shoot)| (id, shoot, dead_tint)).collect();
    for (id, leaf) in binder.tree.leaves.iter().enumerate() {
        match stagger.tint(id, leaf.span, leaf.position) {
            Some(tint) => in_leaf.push((id, leaf, tint)),
            None => bare.extend(has_shoots.then_some((id, leaf, Vec3::ONE))),
        }
    }
    let sprays = Cards { binder, dress, material: LEAVES, shape: leaves.shape, size: dress.season.leaf_size() };
    let twigs = Cards { material: TWIGS, shape: LeafShape::Square, size: 1.0, ..sprays };
    [sprays.part(&in_leaf, mesh), twigs.part(&bare, mesh)]
}
