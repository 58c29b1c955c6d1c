//! A tree at one level of detail as plain triangles, for baking views and for export.

use super::raster::Level;
use super::tubes::{Grid, LADDER, Sweep};
use super::{BARK, Geometry, Levels, Mesh, SolidLevel, thinning};
use crate::layout::{BARK_COLOR_RADIUS_M, MeshVertex, StemVertex, TWIG_COLOR_RADIUS_M};
use crate::math::smoothstep;
use crate::tree::Image;
use glam::{Vec2, Vec3, Vec4};

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "only exports read bones"))]
pub(crate) struct FlatVertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub uv: Vec2,
    /// Linear.
    pub color: Vec3,
    pub light: Vec4,
    /// The slot of its bone, and where along that it is.
    pub bone: (u32, f32),
    /// How far it is from its leaf's stalk.
    pub from_stalk_m: f32,
}

#[cfg(feature = "files")]
impl FlatVertex {
    /// Of something that is not a part of a tree.
    pub fn plain(position: Vec3, normal: Vec3, uv: Vec2, color: Vec3) -> Self {
        Self { position, normal, uv, color, light: Vec4::ZERO, bone: (0, 0.0), from_stalk_m: 0.0 }
    }
}

#[derive(Default)]
pub(crate) struct FlatPart {
    pub material: usize,
    pub vertices: Vec<FlatVertex>,
    pub indices: Vec<u32>,
}

impl FlatPart {
    /// Adds a range of the indices of `mesh`, which use one run of its vertices, where the share `keep` of leaves is kept.
    pub(super) fn add(&mut self, mesh: &Mesh, range: std::ops::Range<u32>, keep: f32) {
        let indices = &mesh.indices[range.start as usize..range.end as usize];
        let (Some(&low), Some(&high)) = (indices.iter().min(), indices.iter().max()) else { return };
        let first = self.vertices.len() as u32;
        self.indices.extend(indices.iter().map(|index| index - low + first));
        self.vertices.extend(mesh.vertices[low as usize..=high as usize].iter().map(|it| thinned(it, keep)));
    }

    /// The coarsest of the mip `levels` of its texture whose texels are well under `texel_m` wide.
    pub(super) fn fitting_level<'a>(&self, levels: &'a [Image], texel_m: f32) -> Level<'a> {
        let areas = self.indices.chunks_exact(3).map(|corners| {
            let [a, b, c] = [0, 1, 2].map(|corner| &self.vertices[corners[corner] as usize]);
            let in_space = (b.position - a.position).cross(c.position - a.position).length();
            Vec2::new(in_space, (b.uv - a.uv).perp_dot(c.uv - a.uv).abs())
        });
        let areas: Vec2 = areas.sum();
        let copy_m = (areas.x / areas.y).sqrt();
        let fitting = levels.iter().rfind(|level| copy_m / level.width as f32 <= 0.7 * texel_m);
        Level::new(fitting.unwrap_or(&levels[0]), levels)
    }

    /// Within the triangle of `corners`, by the `weights` of the second and the third.
    #[inline]
    pub(super) fn uv_at(&self, corners: &[u32], weights: Vec2) -> Vec2 {
        let [a, b, c] = [0, 1, 2].map(|corner| self.vertices[corners[corner] as usize].uv);
        a + (b - a) * weights.x + (c - a) * weights.y
    }
}

/// The factor on bark's colour: `twig` on thin stems, 1 on thick ones. `bark_tint` in the shaders does the same.
fn bark_tint(twig: Vec3, radius_m: f32) -> Vec3 {
    twig.lerp(Vec3::ONE, smoothstep(TWIG_COLOR_RADIUS_M, BARK_COLOR_RADIUS_M, radius_m))
}

/// One level of detail.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub stem_error_m: f32,
    /// Twigs and leaves are thinned for these, and what stays of them is enlarged.
    pub twig_error_m: f32,
    pub leaf_error_m: f32,
    /// Spans past this many are left out.
    pub spans: u32,
}

impl Cut {
    /// Each run of slots with its grid. A ribbon needs an eye to face; the cheapest thing that does not has three sides.
    pub(super) fn runs(self, geometry: &Geometry) -> impl Iterator<Item = (Grid, std::ops::Range<u32>)> {
        let runs = geometry.tubes.runs(self.stem_error_m, self.twig_error_m, |rung| rung).into_iter();
        runs.map(move |(rung, slots)| {
            (Grid { sides: LADDER[rung].0.sides.max(3), ..LADDER[rung].0 }, slots.start..slots.end.min(self.spans))
        })
    }

    /// The indices of a part, and the share of its leaves that they keep.
    pub(super) fn ranges(self, levels: &Levels) -> (Vec<std::ops::Range<u32>>, f32) {
        match levels {
            Levels::Solid(levels) => (vec![SolidLevel::choose(levels, self.stem_error_m)], 2.0),
            Levels::Foliage(foliage) => {
                let keep = foliage.keep(self.leaf_error_m);
                (foliage.clusters.iter().map(|cluster| cluster.indices(keep)).collect(), keep)
            }
        }
    }
}

/// The parts of `geometry` at one level of detail.
pub(crate) fn flatten(geometry: &Geometry, twig_tint: Vec3, cut: Cut) -> Vec<FlatPart> {
    let mut parts = vec![stems(geometry, twig_tint, cut)];
    for part in &geometry.parts {
        let (ranges, keep) = cut.ranges(&part.levels);
        let mut flat = FlatPart { material: part.material, ..Default::default() };
        ranges.into_iter().for_each(|range| flat.add(&geometry.mesh, range, keep));
        parts.push(flat);
    }
    parts.retain(|part| !part.indices.is_empty());
    parts
}

fn thinned(vertex: &MeshVertex, keep: f32) -> FlatVertex {
    let from_stalk = match vertex.rank.get() {
        ..0.0 => vertex.offset.get(),
        rank => vertex.reach.get().lerp(vertex.offset.get(), thinning::gain(rank, keep).sqrt()),
    };
    FlatVertex {
        position: vertex.pivot + from_stalk,
        normal: vertex.normal.get().normalize_or(Vec3::Y),
        uv: vertex.uv,
        color: vertex.color.get(),
        light: vertex.light.get(),
        bone: (vertex.bone, vertex.bone_t.get()),
        from_stalk_m: from_stalk.length(),
    }
}

fn stems(geometry: &Geometry, twig_tint: Vec3, cut: Cut) -> FlatPart {
    let tubes = &geometry.tubes;
    let mut flat = FlatPart { material: BARK, ..Default::default() };
    for (grid, slots) in cut.runs(geometry) {
        let vertices = grid.vertices();
        let sweep = Sweep {
            grid,
            vertices: &vertices,
            eye: Vec4::Z,
            error_m: cut.twig_error_m,
            girth: 1.0,
            stretch: Vec2::ONE,
        };
        let mut tube = vec![StemVertex::default(); vertices.len()];
        for slot in slots {
            sweep.tube(&tubes.poses[slot as usize], &tubes.looks[slot as usize], &mut tube);
            let first = flat.vertices.len() as u32;
            flat.indices.extend(grid.indices(grid.sides + 1).map(|index| index + first));
            flat.vertices.extend(tube.iter().zip(&vertices).map(|(vertex, place)| FlatVertex {
                position: vertex.position,
                normal: vertex.normal.get().normalize_or(Vec3::Y),
                uv: vertex.uv,
                color: bark_tint(twig_tint, vertex.radius_m.get()),
                light: vertex.light.get(),
                bone: (slot, place.along),
                from_stalk_m: 0.0,
            }));
        }
    }
    flat
}
