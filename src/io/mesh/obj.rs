//! Wavefront OBJ.

use super::paint::{Images, Paint};
use super::{Soup, mtl, tidy};
use crate::error::{Error, Result};
use crate::io::file::{self, SMALL_BYTES};
use crate::math::linear_color;
use crate::tree::{MeshPart, SourceVertex};
use glam::{Affine2, DVec2, DVec3, Vec2, Vec4};
use std::collections::{BTreeSet, HashMap};
use std::io::{Cursor, Read};
use tobj::LoadError;

const MOST_LIBRARIES: usize = 100;
/// Ear clipping can take the square of a polygon's corners, so a larger one becomes a fan.
const MOST_CLIPPED_CORNERS: usize = 10_000;

/// Each line's keyword, and what follows it.
fn statements(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.lines().map(str::trim).map(|line| line.split_once([' ', '\t']).map_or((line, ""), |it| (it.0, it.1.trim())))
}

fn named<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = &'a str> {
    statements(text).filter(move |it| it.0 == keyword && !it.1.is_empty()).map(|it| it.1)
}

fn without_remark(values: &str) -> &str {
    values.split('#').next().unwrap_or_default()
}

/// What white is in the colours after its vertices, if it has any.
fn white(text: &str) -> Option<f64> {
    let colors = named(text, "v").map(|values| without_remark(values).split_whitespace().skip(3).take(3));
    let parts = colors.filter(|color| color.clone().count() == 3).flatten().filter_map(crate::params::parse_number);
    parts.reduce(f64::max).map(|brightest| if brightest > 2.0 { 255.0 } else { 1.0 })
}

/// A face's corner, or else one that is plainly out of range: the parser overflows on indices that are far out.
/// `counts` are those of the positions, texture coordinates and normals so far.
fn within_reach(corner: &str, counts: [i64; 3]) -> &str {
    let is_out = |(index, count): (&str, i64)| index.parse::<i64>().is_ok_and(|it| it < -count || it > i32::MAX.into());
    let names_no_position = corner.split('/').next().is_some_and(|index| index.is_empty() || index.parse() == Ok(0));
    if names_no_position || corner.split('/').zip(counts).any(is_out) { "1000000000" } else { corner }
}

/// The same lines in the narrower form that the parser takes.
fn conformed(text: &str, white: Option<f64>) -> String {
    let (mut lines, mut level, mut counts) = (String::with_capacity(text.len()), None, [0; 3]);
    let padding = white.map(|white| white.to_string());
    for (keyword, rest) in statements(text) {
        let mut push = |word: &str| lines.extend([word, " "]);
        push(keyword);
        match keyword {
            "v" | "vt" | "vn" | "f" => {
                let values = without_remark(rest).replace(',', ".");
                let words = values.split_whitespace();
                ["v", "vt", "vn"].iter().zip(&mut counts).for_each(|(own, count)| *count += i64::from(*own == keyword));
                match (keyword, &padding) {
                    ("f", _) => words.map(|corner| within_reach(corner, counts)).for_each(push),
                    ("vt", _) => words.chain(["0"]).take(2).for_each(push),
                    ("v", Some(white)) if words.clone().count() < 6 => {
                        words.take(3).chain([white.as_str(); 3]).for_each(push)
                    }
                    ("v", _) => words.take(6).for_each(push),
                    _ => words.for_each(push),
                }
            }
            // A group takes the place of its object, whose level of detail it must keep.
            "g" => [rest, &level.map_or(String::new(), |level| format!("LOD{level}"))].into_iter().for_each(push),
            "usemtl" if rest.is_empty() => push("default"),
            _ => {
                level = if keyword == "o" { tidy::level_in(rest) } else { level };
                push(rest);
            }
        }
        lines.push('\n');
    }
    lines
}

fn libraries(text: &str, images: &mut Images) -> HashMap<String, mtl::Statements> {
    let mut all = HashMap::new();
    for written in named(text, "mtllib").take(MOST_LIBRARIES) {
        let is_one_name = file::find_beside(&images.folder, written).is_some();
        for name in if is_one_name { vec![written] } else { written.split_whitespace().take(MOST_LIBRARIES).collect() }
        {
            match file::read_text(&images.locate(name), SMALL_BYTES) {
                Ok(text) => mtl::parse(&text, &mut all),
                Err(error) => images.notes.push(format!("using plain colours: {error}")),
            }
        }
    }
    images.protect(all.values().flat_map(mtl::Statements::files));
    all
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

/// Its objects, whose materials are numbers in `names`.
fn models(text: &str, names: &[&str]) -> Result<Vec<tobj::Model>> {
    // The parser asks for materials at each `mtllib`, and gets all at one of our own before the first line.
    let offered = std::cell::Cell::new(names);
    let library = |_: &std::path::Path| {
        let names = offered.take();
        let numbers = names.iter().enumerate().map(|(at, name)| (name.to_string(), at)).collect();
        Ok((vec![tobj::Material::default(); names.len()], numbers))
    };
    let mut input = Cursor::new("mtllib all\n").chain(Cursor::new(text));
    let options = tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() };
    let loaded = tobj::load_obj_buf(&mut input, &options, library);
    loaded.map(|loaded| loaded.0).map_err(|error| refusal(error, text, input.get_ref().1.position()))
}

/// The triangles of a polygon, as numbers of its corners.
fn triangulated(corners: &[DVec3]) -> Vec<usize> {
    let corner = |at: usize| corners[at % corners.len()] - corners[0];
    let fan = (2..corners.len()).flat_map(|at| [0, at - 1, at]);
    let area = |triangle: &[usize]| {
        (corner(triangle[1]) - corner(triangle[0])).cross(corner(triangle[2]) - corner(triangle[0]))
    };
    let normal = (2..corners.len()).map(|at| area(&[0, at - 1, at])).sum::<DVec3>().normalize_or_zero();
    let fans_out = (2..corners.len()).all(|at| area(&[0, at - 1, at]).dot(normal) >= 0.0);
    if fans_out || normal == DVec3::ZERO || corners.len() > MOST_CLIPPED_CORNERS {
        return fan.collect();
    }
    let ((across, up), mut triangles) = (normal.any_orthonormal_pair(), Vec::new());
    let flat = (0..corners.len()).map(|at| [corner(at).dot(across), corner(at).dot(up)]);
    earcut::Earcut::new().earcut(flat, &[], &mut triangles);
    triangles
        .chunks_exact_mut(3)
        .filter(|triangle| area(triangle).dot(normal) < 0.0)
        .for_each(|triangle| triangle.swap(1, 2));
    triangles
}

fn part(mesh: &tobj::Mesh, uv_transform: Affine2, white: f64, soup: &mut Soup) -> MeshPart {
    let three =
        |list: &[f64], index: Option<u32>| list.get(3 * index? as usize..)?.first_chunk().copied().map(DVec3::from);
    let position = |index: u32| three(&mesh.positions, Some(index)).unwrap_or(DVec3::NAN);
    let (mut part, mut known) = (MeshPart::default(), HashMap::with_capacity(mesh.positions.len() / 2));
    let mut add_corner = |corner: usize| {
        let index = mesh.indices[corner];
        let [normal, uv] = [&mesh.normal_indices, &mesh.texcoord_indices].map(|list| list.get(corner).copied());
        part.indices.push(*known.entry((index, normal, uv)).or_insert_with(|| {
            let uv = uv.and_then(|index| mesh.texcoords.get(2 * index as usize..)?.first_chunk());
            let uv = uv.map(|uv| uv_transform.transform_point2(DVec2::from(*uv).as_vec2()));
            let color = three(&mesh.vertex_color, Some(index)).map(|color| (color / white).as_vec3());
            part.vertices.push(SourceVertex {
                position: soup.local(position(index)),
                normal: three(&mesh.normals, normal).unwrap_or_default().as_vec3(),
                uv: uv.map_or(Vec2::ZERO, |uv| uv.with_y(1.0 - uv.y)),
                color: color.map_or(Vec4::ONE, |color| linear_color(color.into()).extend(1.0)),
                ..Default::default()
            });
            part.vertices.len() as u32 - 1
        }));
    };
    // The parser lists no counts where all faces are triangles.
    if mesh.face_arities.is_empty() {
        (0..mesh.indices.len()).for_each(&mut add_corner);
    }
    let mut first = 0;
    for count in mesh.face_arities.iter().map(|count| *count as usize) {
        let corners: Vec<DVec3> = mesh.indices.iter().skip(first).take(count).map(|index| position(*index)).collect();
        triangulated(&corners).into_iter().for_each(|corner| add_corner(first + corner));
        first += count;
    }
    part
}

pub(super) fn parse(text: &str, images: &mut Images) -> Result<Soup> {
    let text = if text.contains("\\\n") { text.replace("\\\n", " ").into() } else { std::borrow::Cow::Borrowed(text) };
    let (materials, white) = (libraries(&text, images), white(&text));
    // Those that no library has count too, since names tell leaves apart.
    let names = Vec::from_iter(BTreeSet::from_iter(named(&text, "usemtl")));
    let (mut soup, mut painted) = (Soup::default(), HashMap::new());
    for tobj::Model { name, mesh } in models(&conformed(&text, white), &names)? {
        let (material, uv_transform) = *painted.entry(mesh.material_id).or_insert_with(|| {
            let name = mesh.material_id.and_then(|id| names.get(id)).copied().unwrap_or_default();
            let plain = || (Paint { name: name.into(), ..Paint::default() }, Affine2::IDENTITY);
            let (paint, uv_transform) = materials.get(name).map_or_else(plain, |it| it.paint(name, images));
            soup.paints.push(paint);
            (soup.paints.len() - 1, uv_transform)
        });
        let part = part(&mesh, uv_transform, white.unwrap_or(1.0), &mut soup);
        soup.add(&name, MeshPart { material, ..part })?;
    }
    Ok(soup)
}
