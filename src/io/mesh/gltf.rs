//! glTF and GLB.

use super::Soup;
use super::accessor::{Data, embedded, item, unescaped};
use super::paint::{Images, Paint};
use crate::error::{Error, Result, bail};
use crate::io::{UpAxis, file, picture};
use crate::tree::{Image, MeshPart, SourceVertex};
use glam::{Affine2, DVec2, DVec3, DVec4, Mat3, Mat4, Quat, Vec3, Vec4};
use gltf::json::material::AlphaMode;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{self, Index, Root};
use std::sync::Arc;

/// Extensions that hide the triangles from a reader that lacks them.
const COMPRESSIONS: [&str; 3] = ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];

/// The text, and the binary chunk of a GLB.
fn unpack(bytes: Vec<u8>) -> Result<(String, Option<Vec<u8>>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((file::decode(bytes).map_err(|_| Error::invalid("not a glTF or GLB file"))?, None));
    }
    let length = bytes.get(8..12).map_or(0, |word| bytemuck::pod_read_unaligned::<u32>(word) as usize);
    if !(20..=bytes.len()).contains(&length) {
        bail!("the GLB is cut short or damaged: its header says {length} bytes, and it has {}", bytes.len());
    }
    let glb = gltf::Glb::from_slice(&bytes[..length])
        .map_err(|error| Error::invalid(format!("not a GLB of version 2: {error}")))?;
    Ok((String::from_utf8_lossy(&glb.json).trim_end_matches('\0').into(), glb.bin.map(Into::into)))
}

struct Reader<'a> {
    root: &'a Root,
    data: Data<'a>,
    images: &'a mut Images,
    soup: Soup,
    /// For each paint: its material, its set of texture coordinates, and their transform.
    painted: Vec<(Option<usize>, u32, Affine2)>,
}

pub(super) fn parse(bytes: Vec<u8>, images: &mut Images) -> Result<Soup> {
    let (text, binary) = unpack(bytes)?;
    let root: Root =
        serde_json::from_str(&text).map_err(|error| Error::invalid(format!("not valid glTF 2: {error}")))?;
    if let Some(name) = root.extensions_required.iter().find(|name| COMPRESSIONS.contains(&name.as_str())) {
        bail!("the mesh is compressed with {name}; export it without compression");
    }
    let (data, soup) = (Data::new(&root, binary, &images.folder)?, Soup { up: Some(UpAxis::Y), ..Soup::default() });
    let mut reader = Reader { root: &root, data, images, soup, painted: Vec::new() };

    let children = root.nodes.iter().flat_map(|node| node.children.iter().flatten());
    let tops = root
        .scenes
        .get(root.scene.map_or(0, |scene| scene.value()))
        .map(|scene| scene.nodes.clone())
        .unwrap_or_else(|| {
            let children: std::collections::HashSet<usize> = children.map(Index::value).collect();
            (0..root.nodes.len()).filter(|node| !children.contains(node)).map(|node| Index::new(node as u32)).collect()
        });
    let mut open: Vec<_> = tops.into_iter().rev().map(|node| (node, Mat4::IDENTITY)).collect();
    let mut seen = vec![false; root.nodes.len()];
    while let Some((index, parent)) = open.pop() {
        let node = item(&root.nodes, index, "node")?;
        if std::mem::replace(&mut seen[index.value()], true) {
            bail!("node {index} has two parents, or is its own ancestor");
        }
        let name = node.name.as_deref().unwrap_or_default();
        if is_coarser_copy(name) && !reader.soup.pieces.is_empty() {
            continue;
        }
        let turn =
            node.rotation.map_or(Quat::IDENTITY, |turn| Quat::from_vec4(Vec4::from(turn.0).normalize_or(Vec4::W)));
        let parts = Mat4::from_scale_rotation_translation(
            node.scale.map_or(Vec3::ONE, Vec3::from),
            turn,
            node.translation.unwrap_or_default().into(),
        );
        let transform = parent * node.matrix.map_or(parts, |matrix| Mat4::from_cols_array(&matrix));
        if let Some(mesh) = node.mesh.map(|mesh| item(&root.meshes, mesh, "mesh")).transpose()? {
            let name = format!("{name} {}", mesh.name.as_deref().unwrap_or_default());
            mesh.primitives.iter().try_for_each(|primitive| reader.primitive(name.trim(), primitive, transform))?;
        }
        open.extend(node.children.iter().flatten().rev().map(|child| (*child, transform)));
    }
    Ok(reader.soup)
}

/// Game assets carry their levels of detail as nodes named `…_LOD1` and so on.
fn is_coarser_copy(name: &str) -> bool {
    name.to_lowercase().rsplit_once("lod").is_some_and(|(_, number)| number.parse::<u32>().is_ok_and(|level| level > 0))
}

impl Reader<'_> {
    fn image(&mut self, texture: Index<json::Texture>) -> Result<(String, Option<Arc<Image>>)> {
        let index = item(&self.root.textures, texture, "texture")?.source;
        let Some(image) = self.root.images.get(index.value()) else {
            return Ok((
                String::new(),
                self.images.decoded(&texture.to_string(), || bail!("it has no PNG or JPEG image")),
            ));
        };
        let name = format!("{} ({index})", image.name.as_deref().unwrap_or("image"));
        let bytes = match (&image.uri, image.buffer_view) {
            (Some(uri), _) if !uri.starts_with("data:") => {
                return Ok((unescaped(uri), self.images.file(&unescaped(uri))));
            }
            (_, Some(view)) => self.data.view(view)?.0.to_vec(),
            (uri, None) => uri.as_deref().and_then(embedded).transpose()?.unwrap_or_default(),
        };
        let image = self.images.decoded(&name, || picture::decode(&bytes, ""));
        Ok((name, image))
    }

    /// The number of the paint of a material.
    fn paint(&mut self, index: Option<Index<json::Material>>) -> Result<usize> {
        if let Some(known) = self.painted.iter().position(|entry| entry.0 == index.map(|it| it.value())) {
            return Ok(known);
        }
        let (mut paint, mut set, mut transform) = (Paint::default(), 0, Affine2::IDENTITY);
        if let Some(material) = index.map(|index| item(&self.root.materials, index, "material")).transpose()? {
            let (metal, older) = (
                &material.pbr_metallic_roughness,
                material.extensions.as_ref().and_then(|it| it.pbr_specular_glossiness.as_ref()),
            );
            let (factor, texture) = older.map_or((metal.base_color_factor.0, &metal.base_color_texture), |it| {
                (it.diffuse_factor.0, &it.diffuse_texture)
            });
            (paint.name, paint.tint) = (material.name.clone().unwrap_or_default(), Some(Vec4::from(factor).truncate()));
            if let Some(info) = texture {
                ((paint.texture_name, paint.color), set) = (self.image(info.index)?, info.tex_coord);
                if let Some(by) = info.extensions.as_ref().and_then(|it| it.texture_transform.as_ref()) {
                    transform =
                        Affine2::from_scale_angle_translation(by.scale.0.into(), -by.rotation.0, by.offset.0.into());
                    set = by.tex_coord.unwrap_or(set);
                }
            }
            paint.normal = material
                .normal_texture
                .as_ref()
                .map(|info| self.image(info.index))
                .transpose()?
                .and_then(|found| found.1);
            paint.cut_out = material.alpha_mode != Valid(AlphaMode::Opaque);
            let cutoff = material
                .alpha_cutoff
                .filter(|_| material.alpha_mode == Valid(AlphaMode::Mask))
                .map_or(0.5, |it| it.0.clamp(0.02, 0.98));
            if !paint.cut_out && paint.color.as_ref().is_some_and(|image| image.has_holes()) {
                paint.map_alpha(|_, _| 255);
            } else if cutoff != 0.5 {
                paint.map_alpha(|alpha, _| (f32::from(alpha) * 0.5 / cutoff) as u8);
            }
        }
        self.soup.paints.push(paint);
        self.painted.push((index.map(|it| it.value()), set, transform));
        Ok(self.painted.len() - 1)
    }

    fn primitive(&mut self, name: &str, primitive: &Primitive, transform: Mat4) -> Result<()> {
        let attribute = |semantic| primitive.attributes.get(&Valid(semantic)).copied();
        let (Some(positions), Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan))) =
            (attribute(Semantic::Positions), primitive.mode)
        else {
            return Ok(());
        };
        let material = self.paint(primitive.material)?;
        let (_, set, uv_transform) = self.painted[material];
        let vertex = |at: [f64; 3]| SourceVertex {
            position: transform.transform_point3(DVec3::from(at).as_vec3()),
            color: Vec4::ONE,
            ..Default::default()
        };
        let mut vertices: Vec<SourceVertex> = self.data.read(positions)?.into_iter().map(vertex).collect();
        let turn = Mat3::from_mat4(transform).inverse().transpose();
        for (vertex, normal) in
            vertices.iter_mut().zip(attribute(Semantic::Normals).map_or(Ok(Vec::new()), |it| self.data.read(it))?)
        {
            vertex.normal = turn * DVec3::from_array(normal).as_vec3();
        }
        for (vertex, uv) in vertices
            .iter_mut()
            .zip(attribute(Semantic::TexCoords(set)).map_or(Ok(Vec::new()), |it| self.data.read(it))?)
        {
            vertex.uv = uv_transform.transform_point2(DVec2::from_array(uv).as_vec2());
        }
        for (vertex, color) in
            vertices.iter_mut().zip(attribute(Semantic::Colors(0)).map_or(Ok(Vec::new()), |it| self.data.read(it))?)
        {
            vertex.color = DVec4::from_array(color).as_vec4().with_w(1.0);
        }
        let list: Vec<u32> = match primitive.indices {
            Some(indices) => self.data.read::<1>(indices)?.iter().map(|index| index[0] as u32).collect(),
            None => (0..vertices.len() as u32).collect(),
        };
        let mut indices = match mode {
            Mode::TriangleStrip => list
                .windows(3)
                .enumerate()
                .flat_map(|(at, three)| [three[at % 2], three[1 - at % 2], three[2]])
                .collect(),
            Mode::TriangleFan => list.windows(2).skip(1).flat_map(|two| [list[0], two[0], two[1]]).collect(),
            _ => list,
        };
        if transform.determinant() < 0.0 {
            indices.chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));
        }
        self.soup.add(name, MeshPart { material, vertices, indices })
    }
}
