//! Turns a tree into its levels of detail.
#![forbid(unsafe_code)]

mod budget;
mod cards;
mod crown;
mod cutoff;
mod flat;
mod foliage;
mod impostor;
mod light;
mod limb_views;
mod limbs;
mod mesh;
mod outline;
mod raster;
mod solid;
mod stagger;
pub(crate) mod thinning;
mod trim;
pub(crate) mod tubes;
mod twig_steps;
mod wood;

pub(crate) use crown::Crown;
pub(crate) use cutoff::Cutoffs;
pub(crate) use flat::{Cut, flatten};
pub(crate) use foliage::{Cluster, Foliage};
pub(crate) use impostor::{Impostor, Sheet};
pub(crate) use light::{Patch, blockers, patches};
pub(crate) use limb_views::{LimbRecord, LimbSheet, SHEET_TEXELS};
pub(crate) use mesh::Mesh;
pub(crate) use solid::SolidLevel;
pub(crate) use twig_steps::TwigSteps;
pub(crate) use wood::with_roots_and_collars;
#[cfg(feature = "files")]
pub(crate) use {flat::FlatPart, flat::FlatVertex, mesh::components};

use crate::math::Aabb;
use crate::tree::{Material, MaterialKind, Season, Species, Tree};
use glam::{Vec2, Vec3, Vec3Swizzles};
use light::LightGrid;
use tubes::Tubes;

/// The materials of a grown tree.
pub(crate) const BARK: usize = 0;
pub(crate) const LEAVES: usize = 1;
pub(crate) const TWIGS: usize = 2;
pub(crate) const GROWN_MATERIALS: usize = 3;

/// The triangles of one material.
pub(crate) struct Part {
    pub material: usize,
    pub levels: Levels,
    /// The metres that one copy of its texture covers.
    pub tile_m: Vec2,
    /// Its back faces are never seen.
    pub closed: bool,
}

impl Part {
    fn first_vertex(&self, mesh: &Mesh) -> usize {
        let first_index = match &self.levels {
            Levels::Foliage(foliage) => foliage.all().start,
            Levels::Solid(levels) => levels[0].indices.start,
        };
        mesh.indices[first_index as usize] as usize
    }
}

pub(crate) enum Levels {
    /// Many separate pieces, which thin out.
    Foliage(Foliage),
    /// Connected surfaces, simplified ahead of time; finest first.
    Solid(Vec<SolidLevel>),
}

/// A tree's geometry at every level short of its baked views.
pub(crate) struct Geometry {
    pub tubes: Tubes,
    pub mesh: Mesh,
    pub parts: Vec<Part>,
    pub bounds: Aabb,
    /// Of its stems and leaves. Bare twigs may stand a little higher.
    pub top_m: f32,
    /// The farthest that anything is from the vertical axis.
    pub radius_m: f32,
    pub crown_base_m: f32,
}

/// What a tree is dressed in at one time of year.
#[derive(Clone, Copy)]
pub(crate) struct Dress<'a> {
    pub species: &'a Species,
    pub materials: &'a [Material],
    pub season: Season,
}

impl Geometry {
    pub fn new(tree: &Tree, dress: Dress, patches: &[Patch]) -> Self {
        let light = LightGrid::new(tree, patches);
        let tubes = Tubes::new(tree, dress, &light);
        let mut mesh = Mesh::default();
        let binder = mesh::Binder { tree, slots: &tubes.slots, light: &light };
        let mut parts: Vec<Part> = cards::parts(&binder, dress, &mut mesh).into_iter().flatten().collect();
        for part in &tree.parts {
            let leafy = dress.materials[part.material].kind == MaterialKind::Leaf;
            let pieces = leafy.then(|| foliage::pieces(part)).flatten();
            parts.extend(match pieces {
                Some(pieces) => foliage::imported(&binder, part, pieces, dress, &mut mesh),
                None => Some(solid::simplified(&binder, part, leafy, &mut mesh)),
            });
        }

        let stems = tubes.poses[..tubes.drawn].iter().flat_map(|pose| {
            let curve = pose.curve();
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| curve.at(t))
        });
        let points = stems.chain(mesh.vertices.iter().map(|vertex| vertex.position().extend(0.0)));
        let twigs = parts.iter().find(|part| !tree.is_mesh() && part.material == TWIGS);
        let before_twigs = twigs.map_or(usize::MAX, |twigs| 5 * tubes.drawn + twigs.first_vertex(&mesh));
        let mut bounds = Aabb::around([Vec3::ZERO, Vec3::Y * 1e-3]);
        let mut radius_m = 1e-3f32;
        let mut top_m = 0.0;
        for (number, point) in points.enumerate() {
            bounds = bounds.union(Aabb::around([point.truncate()]).grown(point.w.abs() * 1.2));
            radius_m = radius_m.max(point.truncate().xz().length() + point.w.abs() * 1.2);
            top_m = if number < before_twigs { bounds.max.y } else { top_m };
        }
        Self { crown_base_m: crown_base_m(tree, patches, top_m), tubes, mesh, parts, bounds, top_m, radius_m }
    }

    pub fn height_m(&self) -> f32 {
        self.top_m
    }

    /// The side of a baked view in metres, by which tiers are chosen.
    pub fn size_m(&self) -> f32 {
        self.bounds.size().y.max(2.0 * self.radius_m)
    }
}

/// The height under which a twentieth of the leaves hang or, on a bare tree, of the branches start.
fn crown_base_m(tree: &Tree, patches: &[Patch], height_m: f32) -> f32 {
    let mut heights: Vec<f32> = patches.iter().filter(|patch| patch.leaf).map(|patch| patch.position.y).collect();
    if heights.is_empty() {
        heights.extend(tree.spans.iter().filter(|span| span.level > 0).map(|span| span.curve.p0.y));
    }
    crate::tree::crown_base_m(heights, height_m)
}
