//! The terrain and the props of a stand, as plain triangles.

use super::look::{Look, from_roots};
use crate::error::Result;
use crate::forest::Terrain;
use crate::lod::{FlatPart, FlatVertex};
use crate::prop::Prop;
use crate::texture::{linear_of, linear_texel};
use crate::tree::{Image, Material, MaterialKind};
use glam::{DVec2, DVec3, Vec3};
use std::sync::Arc;

/// The ground has at most so many vertices a side, which is about 9 MB.
const MOST_SIDE: f64 = 360.0;
/// It reaches past the trees by this share of their extent, and these metres.
const MARGIN: (f64, f64) = (0.1, 20.0);
const PHOTO_SIDE: u32 = 2048;
/// The linear albedo of a meadow, between the lush and the dry grass of the shaders.
const GRASS: Vec3 = Vec3::new(0.08, 0.1, 0.035);

/// Every so many samples of a terrain, from the first on.
struct Lattice {
    first: DVec2,
    step_m: DVec2,
    columns: u32,
    rows: u32,
}

impl Lattice {
    /// All of a terrain file if that fits, and else what lies round `trees`.
    fn new(terrain: &Terrain, trees: [DVec2; 2]) -> Self {
        let margin_m = MARGIN.0 * (trees[1] - trees[0]).max_element() + MARGIN.1;
        let fits = |[low, high]: &[DVec2; 2]| ((high - low) / terrain.cell_m).max_element() < MOST_SIDE;
        let [low, high] = terrain
            .extent()
            .filter(fits)
            .map_or([trees[0] - margin_m, trees[1] + margin_m], |[low, high]| [low.min(trees[0]), high.max(trees[1])]);
        let [first, last] =
            [((low - terrain.origin) / terrain.cell_m).floor(), ((high - terrain.origin) / terrain.cell_m).ceil()];
        let is_level = terrain.bounds_m.0 == terrain.bounds_m.1;
        let stride = ((last - first).max_element() / if is_level { 1.0 } else { MOST_SIDE + 2.0 }).ceil();
        let size = ((last - first) / stride).ceil().as_uvec2() + 1;
        let step_m = terrain.cell_m * stride;
        Self { first: terrain.origin + first * terrain.cell_m, step_m, columns: size.x, rows: size.y }
    }

    fn size_m(&self) -> DVec2 {
        self.step_m * DVec2::new((self.columns - 1).into(), (self.rows - 1).into())
    }
}

/// The photo where there is one, and else grass.
fn ground_image(terrain: &Terrain, lattice: &Lattice) -> Image {
    let Some((photo, [low, high])) = terrain.photo.as_ref().zip(terrain.photo_extent()) else {
        return Image::plain(linear_texel(GRASS, 1.0));
    };
    let texels = DVec2::new(photo.width.into(), photo.height.into());
    let size =
        (lattice.size_m() / (high - low) * texels).as_uvec2().clamp(glam::UVec2::ONE, glam::UVec2::splat(PHOTO_SIDE));
    Image::from_fn(size.x, size.y, |x, y| {
        let place = lattice.first + (DVec2::new(x.into(), y.into()) + 0.5) / size.as_dvec2() * lattice.size_m();
        let at = ((place - low) / (high - low) * texels).floor();
        let is_inside = at.cmpge(DVec2::ZERO).all() && at.cmplt(texels).all();
        let texel = if is_inside { photo.wrapped(at.x as i32, at.y as i32) } else { [0; 4] };
        linear_texel(GRASS.lerp(linear_of(texel), f32::from(texel[3]) / 255.0), 1.0)
    })
}

/// The ground round `trees`, from `origin`. `notes` hears if it had to be made coarser.
pub(super) fn terrain(
    terrain: &Terrain,
    trees: [DVec2; 2],
    origin: DVec3,
    notes: &mut Vec<String>,
) -> Result<(FlatPart, Look)> {
    let lattice = Lattice::new(terrain, trees);
    let Lattice { first, step_m, columns, rows } = lattice;
    if step_m.x > terrain.cell_m.x && columns.max(rows) > 2 {
        notes.push(format!("the ground is written with cells of {:.1} m, so a trunk may not quite meet it", step_m.x));
    }
    let vertex = |at: u32| {
        let offset = DVec2::new((at % columns).into(), (at / columns).into()) * step_m;
        let DVec2 { x, y: z } = first + offset;
        let slope = terrain.slope(x, z, step_m.min_element());
        let position = (DVec3::new(x, terrain.height_m(x, z).into(), z) - origin).as_vec3();
        FlatVertex::plain(
            position,
            Vec3::new(-slope.x, 1.0, -slope.y).normalize(),
            (offset / lattice.size_m()).as_vec2(),
            Vec3::ONE,
        )
    };
    let quads = (0..columns * (rows - 1)).filter(|at| at % columns + 1 < columns);
    let part = FlatPart {
        material: 0,
        vertices: (0..columns * rows).map(vertex).collect(),
        // Each is split as the renderer splits it.
        indices: quads.flat_map(|at| [0, columns, 1, 1, columns, columns + 1].map(|step| at + step)).collect(),
    };
    let material = Material::new("ground", MaterialKind::Bark, Arc::new(ground_image(terrain, &lattice)));
    let look = Look::new(&material, &Image::plain([0; 4]), [&part].into_iter())?;
    Ok((part, look))
}

pub(super) fn prop(prop: &Prop) -> Result<Vec<(FlatPart, Look)>> {
    let data = &prop.0;
    let part = |own: &crate::prop::PropPart| {
        let indices = &data.indices[own.indices.start as usize..own.indices.end as usize];
        let (first, last) =
            indices.iter().fold((u32::MAX, 0), |(low, high), index| (low.min(*index), high.max(*index)));
        let vertices = data.vertices[first as usize..=last as usize].iter();
        let vertices = vertices
            .map(|it| FlatVertex::plain(it.position, it.normal.get().normalize_or(Vec3::Y), it.uv, it.color.get()));
        let part = FlatPart {
            material: 0,
            vertices: vertices.collect(),
            indices: indices.iter().map(|index| index - first).collect(),
        };
        let [color, relief] = own.textures.map(|texture| &data.textures[texture][0]);
        let material = Material::new(&data.name, MaterialKind::Bark, Arc::new(from_roots(color)));
        let look = Look { is_two_sided: true, ..Look::new(&material, relief, [&part].into_iter())? };
        Ok((part, look))
    };
    data.parts.iter().map(part).collect()
}
