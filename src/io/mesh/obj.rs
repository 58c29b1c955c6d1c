//! Wavefront OBJ with its MTL.

use super::Soup;
use super::paint::{Images, Paint};
use crate::error::{Error, Result};
use crate::io::file::{self, SMALL_BYTES};
use crate::math::linear_color;
use crate::tree::{MeshPart, SourceVertex};
use glam::{Vec2, Vec3, Vec4};
use std::collections::HashMap;
use std::io::{Cursor, Read};
use tobj::LoadError;

/// What follows `keyword` on each line that starts with it.
fn statements<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines().filter_map(move |line| {
        line.trim().strip_prefix(keyword).filter(|rest| rest.starts_with([' ', '\t'])).map(str::trim)
    })
}

/// The file name in a map's statement, without the options before it.
fn map_name(statement: &str) -> String {
    let is_option = |word: &&str| {
        word.starts_with('-')
            || word.parse::<f32>().is_ok()
            || ["on", "off", "r", "g", "b", "m", "l", "z"].contains(word)
    };
    statement
        .split_whitespace()
        .skip_while(|word| statement.starts_with('-') && is_option(word))
        .collect::<Vec<_>>()
        .join(" ")
}

/// The materials of its libraries, and an empty one for each other name that it uses, since names tell leaves apart.
fn materials(text: &str, images: &mut Images) -> Vec<tobj::Material> {
    let mut all: Vec<tobj::Material> = Vec::new();
    for written in statements(text, "mtllib").take(100) {
        let whole = file::find_beside(&images.folder, written).is_some();
        for name in if whole { vec![written] } else { written.split_whitespace().collect() } {
            let read = file::read_text(&file::locate(&images.folder, name), SMALL_BYTES).and_then(|text| {
                let mut cursor = Cursor::new(text.as_str());
                tobj::load_mtl_buf(&mut cursor).map_err(|error| refusal(error, &text, cursor.position()).in_file(name))
            });
            all.extend(
                read.inspect_err(|error| images.notes.push(format!("using plain colours: {error}")))
                    .into_iter()
                    .flat_map(|it| it.0),
            );
        }
    }
    let mut known: std::collections::HashSet<String> = all.iter().map(|material| material.name.clone()).collect();
    let unknown = statements(text, "usemtl").filter(|name| known.insert(name.to_string()));
    all.extend(unknown.map(|name| tobj::Material { name: name.into(), ..Default::default() }));
    all
}

fn paint(material: &tobj::Material, images: &mut Images) -> Paint {
    let texture_name = material.diffuse_texture.as_deref().map(map_name).unwrap_or_default();
    let mut image = |statement: Option<&String>| images.file(&map_name(statement?));
    let color = image(material.diffuse_texture.as_ref());
    // With a texture, exporters leave Kd at whatever it was: black, or the grey of a new material.
    let tint = material
        .diffuse
        .map(Vec3::from)
        .filter(|tint| tint.is_finite() && (color.is_none() || tint.max_element() - tint.min_element() > 0.02));
    let mut paint = Paint { name: material.name.clone(), texture_name, color, tint, ..Paint::default() };
    image(material.dissolve_texture.as_ref()).into_iter().for_each(|map| paint.cut_by(&map));
    image(material.normal_texture.as_ref().or(material.unknown_param.get("norm")))
        .into_iter()
        .for_each(|map| paint.set_bump(map));
    paint
}

/// `read` is how far the parser got.
fn refusal(error: LoadError, text: &str, read: u64) -> Error {
    let cause = match error {
        LoadError::FaceVertexOutOfBounds | LoadError::FaceNormalOutOfBounds | LoadError::FaceTexCoordOutOfBounds => {
            "the object that ends here has a face with an index out of range".into()
        }
        other => format!("the line cannot be read: {other}"),
    };
    Error::invalid(cause).at_line(file::line_of(text, read.saturating_sub(1) as usize))
}

pub(super) fn parse(text: &str, images: &mut Images) -> Result<Soup> {
    let text = if text.contains("\\\n") { text.replace("\\\n", " ").into() } else { std::borrow::Cow::Borrowed(text) };
    let materials = materials(&text, images);
    // The parser asks for them once, at a statement of our own before the first line.
    let offered = std::cell::Cell::new(materials.clone());
    let library = |_: &std::path::Path| {
        let list = offered.take();
        let numbers = list.iter().enumerate().map(|(at, material)| (material.name.clone(), at)).collect();
        Ok((list, numbers))
    };
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    let mut input = Cursor::new("mtllib all\n").chain(Cursor::new(text.as_ref()));
    let loaded = tobj::load_obj_buf(&mut input, &options, library);
    let (models, _) = loaded.map_err(|error| refusal(error, &text, input.get_ref().1.position()))?;

    let (mut soup, mut painted) = (Soup::default(), HashMap::new());
    for tobj::Model { name, mesh } in models {
        let material = *painted.entry(mesh.material_id).or_insert_with(|| {
            soup.paints.push(
                mesh.material_id.and_then(|id| materials.get(id)).map_or_else(Paint::default, |it| paint(it, images)),
            );
            soup.paints.len() - 1
        });
        let (mut part, mut known) =
            (MeshPart { material, ..Default::default() }, HashMap::with_capacity(mesh.positions.len() / 2));
        let three = |list: &[f32], index: Option<u32>| {
            list.get(3 * index? as usize..)?.first_chunk().copied().map(Vec3::from_array)
        };
        for (corner, &position) in mesh.indices.iter().enumerate() {
            let [normal, uv] = [&mesh.normal_indices, &mesh.texcoord_indices].map(|list| list.get(corner).copied());
            part.indices.push(*known.entry((position, normal, uv)).or_insert_with(|| {
                let uv = uv.and_then(|index| mesh.texcoords.get(2 * index as usize..)?.first_chunk());
                part.vertices.push(SourceVertex {
                    position: three(&mesh.positions, Some(position)).unwrap_or(Vec3::NAN),
                    normal: three(&mesh.normals, normal).unwrap_or_default(),
                    uv: uv.map_or(Vec2::ZERO, |&[u, v]| Vec2::new(u, 1.0 - v)),
                    color: three(&mesh.vertex_color, Some(position))
                        .map_or(Vec4::ONE, |color| linear_color(color.into()).extend(1.0)),
                    ..Default::default()
                });
                part.vertices.len() as u32 - 1
            }));
        }
        soup.add(&name, part)?;
    }
    Ok(soup)
}
