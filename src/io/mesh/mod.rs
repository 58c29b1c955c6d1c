//! Mesh trees: read from a file, stood on the ground, told apart into bark and leaves, and given a skeleton.
//! A prop shares the reading alone.

mod accessor;
mod bind;
mod classify;
mod compressed;
mod gltf;
mod material;
mod mtl;
mod obj;
mod pack;
mod paint;
mod prop;
mod skeleton;
mod stand;
mod three_ds;
mod tidy;
mod wrap;

pub use prop::load_prop;

use super::file::{self, LARGE_BYTES};
use super::source::{TreeSource, UpAxis};
use crate::error::{Result, bail};
use crate::math::Aabb;
use crate::model::Plant;
use crate::tree::{Material, MaterialKind, MeshPart, SourceVertex, Species};
use glam::{DVec3, Vec3};
use paint::Paint;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

const MAX_TRIANGLES: usize = 20_000_000;
const MAX_MATERIALS: usize = 256;
/// A mesh that starts farther out than this is in map coordinates, where a float steps by a centimetre or more.
const FARTHEST_LOCAL: f64 = 1e5;

/// Triangles of one object and material. A normal of zero is missing.
struct Piece {
    object: String,
    /// The level of detail that its name or its parent's gives it.
    level: Option<u32>,
    mesh: MeshPart,
}

/// What a file holds, in its own units, with node transforms applied.
#[derive(Default)]
struct Soup {
    pieces: Vec<Piece>,
    paints: Vec<Paint>,
    /// If the format says.
    up: Option<UpAxis>,
    triangles: usize,
    /// What has been taken from all positions, once the first has been read.
    origin: Option<DVec3>,
    /// See [`Plant::outside_files`].
    outside_files: Vec<PathBuf>,
}

impl Soup {
    /// A position of the file as its pieces hold it.
    fn local(&mut self, position: DVec3) -> Vec3 {
        let is_far = position.abs().max_element() > FARTHEST_LOCAL && position.is_finite();
        (position - *self.origin.get_or_insert(if is_far { position.round() } else { DVec3::ZERO })).as_vec3()
    }

    /// Where its positions count from, if it is in map coordinates.
    fn map_origin(&self) -> Option<DVec3> {
        self.origin.filter(|origin| *origin != DVec3::ZERO)
    }

    fn check_room(&self, triangles: usize) -> Result<()> {
        if self.triangles.saturating_add(triangles) > MAX_TRIANGLES {
            bail!("the mesh has more than {MAX_TRIANGLES} triangles");
        }
        Ok(())
    }

    fn add(&mut self, object: &str, mesh: MeshPart) -> Result<()> {
        self.add_at_level(object, tidy::level_in(object), mesh)
    }

    fn add_at_level(&mut self, object: &str, level: Option<u32>, mut mesh: MeshPart) -> Result<()> {
        mesh.indices.truncate(mesh.indices.len() / 3 * 3);
        self.check_room(mesh.indices.len() / 3)?;
        self.triangles += mesh.indices.len() / 3;
        if let Some(index) = mesh.indices.iter().find(|index| **index as usize >= mesh.vertices.len()) {
            bail!("in {object:?}, a triangle names vertex {index}, and there are {}", mesh.vertices.len());
        }
        let sound = |vertex: &SourceVertex| vertex.position.abs().cmplt(Vec3::splat(1e12)).all();
        if let Some(index) = mesh.indices.iter().find(|index| !sound(&mesh.vertices[**index as usize])) {
            bail!(
                "in {object:?}, vertex {index} is at {}, expected finite numbers",
                mesh.vertices[*index as usize].position
            );
        }
        let mut used = MeshPart { material: mesh.material, ..Default::default() };
        append(&mut used, &mesh, mesh.indices.iter().copied());
        for vertex in &mut used.vertices {
            vertex.normal = vertex.normal.normalize_or_zero();
            vertex.uv = if vertex.uv.is_finite() { vertex.uv } else { glam::Vec2::ZERO };
            vertex.color = if vertex.color.is_finite() { vertex.color } else { glam::Vec4::ONE };
        }
        self.pieces.extend((!used.indices.is_empty()).then(|| Piece { object: object.into(), level, mesh: used }));
        Ok(())
    }

    fn positions(&self) -> impl Iterator<Item = Vec3> + Clone {
        self.pieces.iter().flat_map(|piece| &piece.mesh.vertices).map(|vertex| vertex.position)
    }

    fn bounds(&self) -> Aabb {
        Aabb::around(self.positions())
    }
}

/// Adds `indices` of `from` to `to`, with the vertices that they use.
fn append(to: &mut MeshPart, from: &MeshPart, indices: impl Iterator<Item = u32>) {
    let mut new_index = vec![u32::MAX; from.vertices.len()];
    for index in indices.map(|index| index as usize) {
        if new_index[index] == u32::MAX {
            new_index[index] = to.vertices.len() as u32;
            to.vertices.push(from.vertices[index]);
        }
        to.indices.push(new_index[index]);
    }
}

/// The corners of each triangle.
fn triangles(mesh: &MeshPart) -> impl Iterator<Item = [&SourceVertex; 3]> {
    mesh.indices.chunks_exact(3).map(|corners| [0, 1, 2].map(|corner| &mesh.vertices[corners[corner] as usize]))
}

/// Along the normal, and twice as long as the triangle is large.
fn area_vector([a, b, c]: [&SourceVertex; 3]) -> Vec3 {
    (b.position - a.position).cross(c.position - a.position)
}

/// The same for vertices in the same place.
fn place_key(vertex: &SourceVertex) -> [u32; 3] {
    (vertex.position + 0.0).to_array().map(f32::to_bits)
}

/// Gives vertices that lack a normal the mean of the faces around their place.
fn complete_normals(part: &mut MeshPart) {
    if part.vertices.iter().all(|vertex| vertex.normal != Vec3::ZERO) {
        return;
    }
    let mut sums = HashMap::<[u32; 3], Vec3>::new();
    for corners in triangles(part) {
        let face = area_vector(corners);
        for sum in corners.map(place_key) {
            // The two sides of a doubled card would cancel out.
            let sum = sums.entry(sum).or_default();
            *sum += if sum.normalize_or_zero().dot(face.normalize_or_zero()) < -0.95 { -face } else { face };
        }
    }
    for vertex in part.vertices.iter_mut().filter(|vertex| vertex.normal == Vec3::ZERO) {
        vertex.normal = sums[&place_key(vertex)].normalize_or(Vec3::Y);
    }
}

/// For each of `trees`, which list their pieces, one part for each material and kind; and the materials of all.
fn merge(
    soup: &Soup,
    kinds: &[Vec<MaterialKind>],
    trees: &[Vec<usize>],
) -> Result<(Vec<Vec<MeshPart>>, Vec<Material>)> {
    let (mut keys, mut all) = (Vec::new(), Vec::new());
    for pieces in trees {
        let mut parts = Vec::<MeshPart>::new();
        for (mesh, kinds) in pieces.iter().map(|piece| (&soup.pieces[*piece].mesh, &kinds[*piece])) {
            for kind in [MaterialKind::Bark, MaterialKind::Leaf].into_iter().filter(|kind| kinds.contains(kind)) {
                let material = keys.iter().position(|key| *key == (mesh.material, kind)).unwrap_or(keys.len());
                if material == MAX_MATERIALS {
                    bail!("the mesh uses more than {MAX_MATERIALS} materials");
                }
                keys.extend((material == keys.len()).then_some((mesh.material, kind)));
                let at = parts.iter().position(|part| part.material == material).unwrap_or(parts.len());
                parts.extend((at == parts.len()).then(|| MeshPart { material, ..Default::default() }));
                let chosen = mesh.indices.chunks_exact(3).zip(kinds).filter(|triangle| *triangle.1 == kind);
                append(&mut parts[at], mesh, chosen.flat_map(|triangle| triangle.0).copied());
            }
        }
        parts.iter_mut().for_each(complete_normals);
        all.push(parts);
    }
    let is_colored = |material: usize| {
        let parts = all.iter().flatten().filter(|part| part.material == material);
        parts.flat_map(|part| &part.vertices).any(|vertex| vertex.color != glam::Vec4::ONE)
    };
    let materials =
        keys.iter().enumerate().map(|(at, &(paint, kind))| soup.paints[paint].material(kind, is_colored(at)));
    let materials = materials.collect();
    Ok((all, materials))
}

fn read(path: &Path, notes: &mut Vec<String>) -> Result<Soup> {
    parse(path, file::read_bytes(path, LARGE_BYTES)?, notes)
}

fn parse(path: &Path, bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<Soup> {
    let mut images = paint::Images::beside(path);
    let mut soup = match file::extension(path).as_str() {
        "obj" if !bytes.starts_with(b"glTF") => obj::parse(&file::decode(bytes)?, &mut images)?,
        "3ds" if !bytes.starts_with(b"glTF") => three_ds::parse(&bytes, &mut images)?,
        _ => gltf::parse(bytes, &mut images)?,
    };
    notes.append(&mut images.notes);
    soup.outside_files = images.outside_files;
    tidy::keep_what_shows(&mut soup, notes);
    wrap::bake(&mut soup);
    Ok(soup)
}

pub(super) fn load(source: &TreeSource, bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<Plant> {
    let (path, mut own) = (&source.path, Vec::new());
    let mut soup = parse(path, bytes, &mut own)?;
    if soup.pieces.is_empty() {
        bail!("the file has no triangles, so it is not a tree");
    }
    tidy::settle_colors(&mut soup, source.vertex_colors, &mut own);
    stand::turn_upright(&mut soup, source, &mut own);
    let trees = if source.whole { pack::whole(&soup) } else { pack::split(&soup, &mut own) };
    stand::stand(&mut soup, &trees, source, &mut own)?;
    let kinds = classify::classify(&soup, source, &mut own);
    tidy::note_solid_leaves(&soup, &kinds, &mut own);
    let (trees, materials) = merge(&soup, &kinds, &trees)?;
    notes.extend(own.into_iter().map(|note| format!("{}: {note}", path.display())));

    let trees: Vec<_> = trees.into_iter().map(|parts| bind::rig(parts, &materials)).collect::<Result<_>>()?;
    let mut species = Species::default();
    (species.general.name, species.general.variants) = (file::stem(path), trees.len() as u32);
    // A card shows a whole bough, which does not tremble as a leaf does.
    species.leaves.flutter = 0.25;
    Ok(Plant { outside_files: soup.outside_files, ..Plant::new(species, trees, materials) })
}
