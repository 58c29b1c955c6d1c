//! Materials as other tools take them.

use crate::error::{Error, Result};
use crate::io::picture::encode_png;
use crate::lod::FlatPart;
use crate::model::Model;
use crate::texture::{linear_of, linear_texel};
use crate::tree::{Image, Material, MaterialKind};
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// A material in which no factor is above 1.
pub(super) struct Look {
    pub name: String,
    pub is_leaf: bool,
    pub is_two_sided: bool,
    pub is_cut_out: bool,
    /// The alpha under which that happens, if it is not a half.
    pub cutoff: Option<f32>,
    /// Its triangles stay on one copy of its texture, and a card must not wrap round into its own stalk.
    pub is_clamped: bool,
    pub color_png: Vec<u8>,
    pub normal_png: Option<Vec<u8>>,
    /// What turns a vertex's colour into a factor on that texture.
    pub from_vertex: Vec3,
}

impl Look {
    /// For `parts`. `relief` has the X and Y of normals, or one texel if there are none.
    pub fn new<'a>(
        material: &Material,
        relief: &Image,
        parts: impl Iterator<Item = &'a FlatPart> + Clone,
    ) -> Result<Self> {
        let mut vertices = parts.flat_map(|part| &part.vertices);
        let brightest = vertices.clone().map(|vertex| vertex.color).fold(Vec3::splat(1e-3), Vec3::max);
        let (image, factor) = (&material.color, material.tint * brightest);
        let color = Image::from_fn(image.width, image.height, |x, y| {
            let texel = image.wrapped(x as i32, y as i32);
            linear_texel(linear_of(texel) * factor, f32::from(texel[3]) / 255.0)
        });
        let normal = Image::from_fn(relief.width, relief.height, |x, y| {
            let [red, green, ..] = relief.wrapped(x as i32, y as i32);
            let tilt = Vec2::new(red.into(), green.into()) / 127.5 - 1.0;
            [red, green, ((1.0 - tilt.length_squared()).max(0.0).sqrt() * 127.5 + 128.0) as u8, 255]
        });
        let png =
            |image| encode_png(image).map_err(|error| Error::invalid(format!("a texture cannot be written: {error}")));
        let is_leaf = material.kind == MaterialKind::Leaf;
        Ok(Self {
            name: material.name.clone(),
            is_leaf,
            is_two_sided: is_leaf,
            is_cut_out: image.has_holes(),
            cutoff: None,
            is_clamped: vertices.all(|vertex| vertex.uv.abs_diff_eq(Vec2::splat(0.5), 0.5)),
            color_png: png(&color)?,
            normal_png: (relief.texels.len() > 1).then(|| png(&normal)).transpose()?,
            from_vertex: brightest.recip(),
        })
    }

    /// One for each material of `model`, and `None` for those that none of `parts` has.
    pub fn all_of(model: &Model, parts: &[&FlatPart]) -> Result<Vec<Option<Self>>> {
        let look = |(number, maps): (usize, &crate::model::MaterialMaps)| {
            let own = parts.iter().copied().filter(|part| part.material == number);
            own.clone().next().map(|_| Self::new(&maps.material, &maps.full().relief[0], own)).transpose()
        };
        model.0.material_maps.par_iter().enumerate().map(look).collect()
    }
}

/// In sRGB, from an image that holds the square root of colour.
pub(super) fn from_roots(image: &Image) -> Image {
    Image::from_fn(image.width, image.height, |x, y| {
        let texel = glam::Vec4::from(image.wrapped(x as i32, y as i32).map(f32::from)) / 255.0;
        linear_texel(texel.truncate() * texel.truncate(), texel.w)
    })
}
