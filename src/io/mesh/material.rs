//! The materials of glTF.

use super::accessor::{Data, embedded, item, unescaped};
use super::compressed::whole;
use super::paint::{Images, Paint};
use super::wrap::Wrap;
use crate::error::{Result, bail};
use crate::io::picture;
use crate::tree::Image;
use glam::{Affine2, Vec4};
use gltf::json::material::AlphaMode;
use gltf::json::texture::WrappingMode;
use gltf::json::validation::Checked::Valid;
use gltf::json::{self, Index, Root};
use std::sync::Arc;

/// Extensions that name another image for a texture, which can be read, and those whose images cannot.
pub(super) const READABLE_IMAGES: [&str; 2] = ["EXT_texture_webp", "MSFT_texture_dds"];
pub(super) const UNREADABLE_IMAGES: [&str; 2] = ["KHR_texture_basisu", "EXT_texture_avif"];

/// Which texture coordinates a paint takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Mapping {
    pub set: u32,
    pub transform: Affine2,
}

fn image(
    root: &Root,
    data: &Data,
    images: &mut Images,
    index: Index<json::Texture>,
) -> Result<(String, Option<Arc<Image>>)> {
    let texture = item(&root.textures, index, "texture")?;
    let extension = |names: [&'static str; 2]| {
        names.into_iter().find_map(|name| Some((name, texture.extensions.as_ref()?.others.get(name)?)))
    };
    let sources =
        [texture.source.value()].into_iter().chain(extension(READABLE_IMAGES).map(|it| whole(it.1, "source")));
    let Some((source, image)) = sources.filter_map(|source| Some((source, root.images.get(source)?))).next() else {
        let (name, format) = (index.to_string(), extension(UNREADABLE_IMAGES).map_or("no known format", |it| it.0));
        let image = images.decoded(&name, || bail!("it is in {format}, expected PNG, JPEG, WebP or DDS"));
        return Ok((name, image));
    };
    let name = format!("{} ({source})", image.name.as_deref().unwrap_or("image"));
    let bytes = match (&image.uri, image.buffer_view) {
        (Some(uri), _) if !uri.starts_with("data:") => return Ok((unescaped(uri), images.file(&unescaped(uri)))),
        (_, Some(view)) => data.view(view)?.0.to_vec(),
        (uri, None) => uri.as_deref().and_then(embedded).transpose()?.unwrap_or_default(),
    };
    let image = images.decoded(&name, || picture::decode(&bytes, ""));
    Ok((name, image))
}

fn wrap(root: &Root, texture: Index<json::Texture>) -> Option<[Wrap; 2]> {
    let sampler = root.samplers.get(root.textures.get(texture.value())?.sampler?.value())?;
    Some([sampler.wrap_s, sampler.wrap_t].map(|mode| match mode {
        Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
        Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
        _ => Wrap::Repeat,
    }))
}

pub(super) fn paint(
    root: &Root,
    data: &Data,
    images: &mut Images,
    material: &json::Material,
) -> Result<(Paint, Mapping)> {
    let metal = &material.pbr_metallic_roughness;
    let older = material.extensions.as_ref().and_then(|it| it.pbr_specular_glossiness.as_ref());
    let (factor, texture) = older.map_or((metal.base_color_factor.0, &metal.base_color_texture), |it| {
        (it.diffuse_factor.0, &it.diffuse_texture)
    });
    let (mut paint, mut mapping) = (Paint::default(), Mapping::default());
    paint.name = material.name.clone().unwrap_or_default();
    paint.tint = Some(Vec4::from(factor).truncate());
    if let Some(info) = texture {
        (paint.texture_name, paint.color) = image(root, data, images, info.index)?;
        paint.wrap = wrap(root, info.index).unwrap_or_default();
        mapping.set = info.tex_coord;
        if let Some(by) = info.extensions.as_ref().and_then(|it| it.texture_transform.as_ref()) {
            mapping.transform =
                Affine2::from_scale_angle_translation(by.scale.0.into(), -by.rotation.0, by.offset.0.into());
            mapping.set = by.tex_coord.unwrap_or(mapping.set);
        }
    }
    if let Some(info) = &material.normal_texture {
        paint.normal = image(root, data, images, info.index)?.1;
    }
    paint.cut_out = material.alpha_mode != Valid(AlphaMode::Opaque);
    paint.is_invisible = paint.cut_out && factor[3] == 0.0;
    let cutoff = material.alpha_cutoff.filter(|_| material.alpha_mode == Valid(AlphaMode::Mask));
    let cutoff = cutoff.map_or(0.5, |it| it.0.clamp(0.02, 0.98));
    if !paint.cut_out && paint.color.as_ref().is_some_and(|image| image.has_holes()) {
        paint.map_alpha(|_, _| 255);
    } else if cutoff != 0.5 {
        paint.map_alpha(|alpha, _| (f32::from(alpha) * 0.5 / cutoff) as u8);
    }
    Ok((paint, mapping))
}
