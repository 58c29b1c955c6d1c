//! A mesh as a prop: with the file's own origin, size and colours, and with its sharp edges.

use super::paint::Paint;
use super::{MAX_MATERIALS, Soup, area_vector, place_key, read, stand, triangles};
use crate::error::{Result, bail};
use crate::io::{UpAxis, file};
use crate::prop::Prop;
use crate::tree::{Image, Material, MaterialKind, MeshPart, SourceVertex};
use glam::{DVec3, Mat3, Vec3, Vec4};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

/// Faces that meet at more than 35° have an edge between them, so that a column of twelve sides is round.
const CREASE_COSINE: f32 = 0.82;
/// A place where more faces meet, such as the tip of a cone, is not smoothed: the time grows with their square.
const MOST_SMOOTHED_FACES: usize = 64;
/// The linear albedo of what has no colour: about that of concrete.
const PLAIN_GREY: f32 = 0.4;

/// Gives each corner that lacks a normal the mean of the faces round its place that no edge parts from its own.
fn with_normals(mesh: MeshPart) -> MeshPart {
    if mesh.vertices.iter().all(|vertex| vertex.normal != Vec3::ZERO) {
        return mesh;
    }
    let mut faces_at = HashMap::<[u32; 3], Vec<Vec3>>::new();
    for corners in triangles(&mesh) {
        corners.iter().for_each(|corner| faces_at.entry(place_key(corner)).or_default().push(area_vector(corners)));
    }
    let smoothed = |corner: &SourceVertex, own: Vec3| {
        let faces = Some(&faces_at[&place_key(corner)]).filter(|faces| faces.len() <= MOST_SMOOTHED_FACES);
        let joined = faces.into_iter().flatten().filter(|face| face.dot(own) > CREASE_COSINE * face.length());
        joined.sum::<Vec3>().normalize_or(own)
    };
    let (mut creased, mut known) = (MeshPart::default(), HashMap::new());
    for (corners, indices) in triangles(&mesh).zip(mesh.indices.chunks_exact(3)) {
        let own = area_vector(corners).normalize_or(Vec3::Y);
        for (corner, index) in corners.into_iter().zip(indices) {
            let normal = if corner.normal == Vec3::ZERO { smoothed(corner, own) } else { corner.normal };
            creased.indices.push(*known.entry((index, normal.to_array().map(f32::to_bits))).or_insert_with(|| {
                creased.vertices.push(SourceVertex { normal, ..*corner });
                creased.vertices.len() as u32 - 1
            }));
        }
    }
    creased
}

fn material(paint: &Paint, mesh: &MeshPart) -> Material {
    let has_colors = paint.color.is_some() || mesh.vertices.iter().any(|vertex| vertex.color != Vec4::ONE);
    let tint = paint.tint.unwrap_or(Vec3::splat(if has_colors { 1.0 } else { PLAIN_GREY }));
    let color = paint.color.clone().unwrap_or_else(|| Arc::new(Image::plain([255; 4])));
    Material {
        normal: paint.normal.clone(),
        height: paint.height.clone(),
        tint: tint.clamp(Vec3::ZERO, Vec3::ONE),
        ..Material::new(&paint.name, MaterialKind::Bark, color)
    }
}

/// One mesh for each material.
fn merged(soup: Soup) -> Result<Vec<(MeshPart, Material)>> {
    let mut by_paint = BTreeMap::<usize, MeshPart>::new();
    for piece in soup.pieces {
        let whole = by_paint.entry(piece.mesh.material).or_default();
        let mesh = with_normals(piece.mesh);
        whole.indices.extend(mesh.indices.iter().map(|index| index + whole.vertices.len() as u32));
        whole.vertices.extend(mesh.vertices);
    }
    if by_paint.len() > MAX_MATERIALS {
        bail!("the mesh uses more than {MAX_MATERIALS} materials");
    }
    let painted = |(paint, mesh): (usize, MeshPart)| {
        let material = material(&soup.paints[paint], &mesh);
        (mesh, material)
    };
    Ok(by_paint.into_iter().map(painted).collect())
}

fn load(path: &Path, up: Option<UpAxis>, notes: &mut Vec<String>) -> Result<Prop> {
    let mut soup = read(path, notes)?;
    if soup.pieces.is_empty() {
        bail!("the file has no triangles");
    }
    let up = up.or(soup.up).unwrap_or_else(|| {
        notes.push("the file names no up axis; taking y (see the prop's `up`)".into());
        UpAxis::Y
    });
    stand::transform(&mut soup, stand::upright(up), |at| at);
    if let Some(origin) = soup.map_origin() {
        let foot = soup.bounds().center().with_y(soup.bounds().min.y);
        let DVec3 { x, y, z } = stand::upright(up).as_dmat3() * origin + foot.as_dvec3();
        notes.push(format!(
            "it is in map coordinates; to keep it there, give it x = {x:.3}, z = {z:.3}, elevation_m = {y:.3}"
        ));
        stand::transform(&mut soup, Mat3::IDENTITY, |at| at - foot);
    }
    let outside_files = std::mem::take(&mut soup.outside_files);
    Prop::new(file::stem(path), &merged(soup)?, outside_files)
}

/// Reads a glTF, GLB, OBJ or 3DS file as a prop. It keeps its origin, unless it is in map coordinates, and a unit is a metre.
/// `up` takes the place of the format's up axis, which is Z for 3DS and else Y.
///
/// # Errors
/// If the file is missing, damaged, past a limit, or has no triangles.
pub fn load_prop(path: impl AsRef<Path>, up: Option<UpAxis>, notes: &mut Vec<String>) -> Result<Prop> {
    let (path, mut own) = (path.as_ref(), Vec::new());
    let prop = load(path, up, &mut own).map_err(|error| error.in_file(path))?;
    notes.extend(own.into_iter().map(|note| format!("{}: {note}", path.display())));
    Ok(prop)
}
