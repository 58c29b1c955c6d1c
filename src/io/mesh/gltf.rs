//! glTF and GLB.

use super::accessor::{Attributes, Data, item};
use super::compressed::{DRACO, MESHOPT};
use super::material::{self, Mapping, READABLE_IMAGES, UNREADABLE_IMAGES};
use super::paint::{Images, Paint};
use super::{Soup, tidy};
use crate::error::{Error, Result, bail};
use crate::io::{UpAxis, file};
use crate::tree::{MeshPart, SourceVertex};
use glam::{DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{self, Index, Node, Root};
use serde_json::Value as Json;
use std::collections::{HashMap, HashSet};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
const VISIBILITY: &str = "KHR_node_visibility";
/// Other extensions that a file may require. These are read, or change nothing that a tree shows.
const HARMLESS: [&str; 5] =
    ["KHR_mesh_quantization", "KHR_texture_transform", "KHR_lights_punctual", "KHR_animation_pointer", "MSFT_lod"];
/// Likewise, after `KHR_materials_`.
const FINISHES: &str = "anisotropy clearcoat diffuse_transmission dispersion emissive_strength ior iridescence \
                        pbrSpecularGlossiness sheen specular transmission unlit variants volume";
/// Up to this many instances of a mesh may be whole trees, and stay apart. More are leaves, and become one piece.
const MOST_SEPARATE_INSTANCES: usize = 16;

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

fn check_extensions(root: &Root) -> Result<()> {
    let known =
        [&[INSTANCING, VISIBILITY, DRACO][..], &MESHOPT, &READABLE_IMAGES, &UNREADABLE_IMAGES, &HARMLESS].concat();
    let is_finish = |name: &str| FINISHES.split(' ').any(|finish| name.strip_prefix("KHR_materials_") == Some(finish));
    match root.extensions_required.iter().find(|name| !known.contains(&name.as_str()) && !is_finish(name)) {
        Some(name) => {
            bail!("the file requires the extension {name:.80}, which sylva does not know; export it without that")
        }
        None => Ok(()),
    }
}

fn extension<'a>(node: &'a Node, name: &str) -> Option<&'a Json> {
    node.extensions.as_ref()?.others.get(name)
}

fn compose(scale: [f64; 3], rotation: [f64; 4], translation: [f64; 3]) -> DMat4 {
    let rotation = DQuat::from_vec4(DVec4::from(rotation).normalize_or(DVec4::W));
    DMat4::from_scale_rotation_translation(scale.into(), rotation, translation.into())
}

/// From a node's space to its parent's.
fn local_transform(node: &Node) -> DMat4 {
    let parts = compose(
        node.scale.unwrap_or([1.0; 3]).map(f64::from),
        node.rotation.unwrap_or_default().0.map(f64::from),
        node.translation.unwrap_or_default().map(f64::from),
    );
    node.matrix.map_or(parts, |matrix| DMat4::from_cols_array(&matrix.map(f64::from)))
}

/// A node of the scene, with what it has from its parents.
#[derive(Clone, Copy)]
struct Placed {
    index: Index<Node>,
    transform: DMat4,
    level: Option<u32>,
    is_visible: bool,
}

/// The nodes of the default scene, parents first.
fn placed_nodes(root: &Root) -> Result<Vec<Placed>> {
    let parentless = || {
        let children: HashSet<usize> =
            root.nodes.iter().flat_map(|it| it.children.iter().flatten()).map(Index::value).collect();
        (0..root.nodes.len()).filter(|node| !children.contains(node)).map(|node| Index::new(node as u32)).collect()
    };
    let tops =
        root.scenes.get(root.scene.map_or(0, |scene| scene.value())).map_or_else(parentless, |it| it.nodes.clone());
    let top = |index| Placed { index, transform: DMat4::IDENTITY, level: None, is_visible: true };
    let mut open: Vec<Placed> = tops.into_iter().rev().map(top).collect();
    let (mut seen, mut all) = (vec![false; root.nodes.len()], Vec::new());
    while let Some(Placed { index, transform, level, is_visible }) = open.pop() {
        let node = item(&root.nodes, index, "node")?;
        if std::mem::replace(&mut seen[index.value()], true) {
            bail!("node {index} has two parents, or is its own ancestor");
        }
        let own = Placed {
            index,
            transform: transform * local_transform(node),
            level: node.name.as_deref().and_then(tidy::level_in).or(level),
            is_visible: is_visible && extension(node, VISIBILITY).is_none_or(|it| it["visible"] != false),
        };
        open.extend(node.children.iter().flatten().rev().map(|child| Placed { index: *child, ..own }));
        all.push(own);
    }
    Ok(all)
}

/// The triangles of a primitive with `count` vertices.
fn triangles(attributes: &Attributes, mode: Mode, count: usize) -> Result<Vec<u32>> {
    let list = attributes.indices()?.unwrap_or_else(|| (0..count as u32).collect());
    Ok(match mode {
        Mode::TriangleStrip => {
            list.windows(3).enumerate().flat_map(|(at, three)| [three[at % 2], three[1 - at % 2], three[2]]).collect()
        }
        Mode::TriangleFan => list.windows(2).skip(1).flat_map(|two| [list[0], two[0], two[1]]).collect(),
        _ => list[..list.len() / 3 * 3].into(),
    })
}

/// A primitive in the space of its mesh, or in that of the scene if it has a skin.
struct Shape {
    positions: Vec<DVec3>,
    mesh: MeshPart,
}

impl Shape {
    fn read(attributes: &Attributes, mode: Mode, material: usize, mapping: Mapping) -> Result<Self> {
        let positions: Vec<DVec3> = attributes.read(Semantic::Positions)?.into_iter().map(DVec3::from).collect();
        let mut vertices = vec![SourceVertex { color: Vec4::ONE, ..Default::default() }; positions.len()];
        for (vertex, normal) in vertices.iter_mut().zip(attributes.read(Semantic::Normals)?) {
            vertex.normal = DVec3::from_array(normal).as_vec3();
        }
        for (vertex, uv) in vertices.iter_mut().zip(attributes.read(Semantic::TexCoords(mapping.set))?) {
            vertex.uv = mapping.transform.transform_point2(DVec2::from_array(uv).as_vec2());
        }
        for (vertex, color) in vertices.iter_mut().zip(attributes.read(Semantic::Colors(0))?) {
            vertex.color = DVec3::from_array(color).as_vec3().extend(1.0);
        }
        let indices = triangles(attributes, mode, positions.len())?;
        if let Some(index) = indices.iter().find(|index| **index as usize >= positions.len()) {
            bail!("a triangle names vertex {index}, and there are {}", positions.len());
        }
        Ok(Self { positions, mesh: MeshPart { material, vertices, indices } })
    }

    /// Moves it to where its `joints` hold it. False if it is bound to none.
    fn pose(&mut self, attributes: &Attributes, joints: &[DMat4]) -> Result<bool> {
        let mut blends = vec![DMat4::ZERO; self.positions.len()];
        for set in 0..2 {
            let bound = attributes
                .read::<4>(Semantic::Joints(set))?
                .into_iter()
                .zip(attributes.read::<4>(Semantic::Weights(set))?);
            for (blend, (numbers, weights)) in blends.iter_mut().zip(bound) {
                let parts = numbers
                    .iter()
                    .zip(weights)
                    .filter_map(|(joint, weight)| Some(*joints.get(*joint as usize)? * weight));
                *blend += parts.sum::<DMat4>();
            }
        }
        let places = self.positions.iter_mut().zip(&mut self.mesh.vertices);
        for ((position, vertex), blend) in places.zip(&blends).filter(|(_, blend)| blend.w_axis.w > 0.0) {
            *position = (*blend * position.extend(1.0)).truncate() / blend.w_axis.w;
            vertex.normal = (DMat3::from_mat4(*blend) * vertex.normal.as_dvec3()).normalize_or_zero().as_vec3();
        }
        Ok(blends.iter().any(|blend| blend.w_axis.w > 0.0))
    }

    /// A copy for each of `transforms`, as one mesh.
    fn copies(&self, transforms: &[DMat4], soup: &mut Soup) -> MeshPart {
        let mut all = MeshPart { material: self.mesh.material, ..Default::default() };
        for transform in transforms {
            let (first, turn) = (all.vertices.len() as u32, DMat3::from_mat4(*transform).inverse().transpose());
            all.vertices.extend(self.positions.iter().zip(&self.mesh.vertices).map(|(position, vertex)| {
                SourceVertex {
                    position: soup.local(transform.transform_point3(*position)),
                    normal: (turn * vertex.normal.as_dvec3()).normalize_or_zero().as_vec3(),
                    ..*vertex
                }
            }));
            let order = if transform.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
            all.indices
                .extend(self.mesh.indices.chunks_exact(3).flat_map(|corners| order.map(|at| first + corners[at])));
        }
        all
    }
}

struct Reader<'a> {
    root: &'a Root,
    data: &'a Data<'a>,
    images: &'a mut Images,
    soup: Soup,
    /// By material: the number of its paint.
    painted: HashMap<Option<usize>, (usize, Mapping)>,
    /// By node.
    transforms: HashMap<usize, DMat4>,
}

impl Reader<'_> {
    fn paint(&mut self, index: Option<Index<json::Material>>) -> Result<(usize, Mapping)> {
        if let Some(known) = self.painted.get(&index.map(|it| it.value())) {
            return Ok(*known);
        }
        let (paint, mapping) = match index {
            Some(index) => {
                material::paint(self.root, self.data, self.images, item(&self.root.materials, index, "material")?)?
            }
            None => (Paint::default(), Mapping::default()),
        };
        self.soup.paints.push(paint);
        Ok(*self.painted.entry(index.map(|it| it.value())).or_insert((self.soup.paints.len() - 1, mapping)))
    }

    /// The transform of each copy of a node's mesh within that node.
    fn instances(&self, node: &Node) -> Result<Vec<DMat4>> {
        fn read<const N: usize>(data: &Data, accessor: &Json) -> Result<Vec<[f64; N]>> {
            accessor.as_u64().map_or(Ok(Vec::new()), |index| data.read(Index::new(index as u32)))
        }
        let attributes = extension(node, INSTANCING).map_or(&Json::Null, |it| &it["attributes"]);
        let scales = read(self.data, &attributes["SCALE"])?;
        let rotations = read(self.data, &attributes["ROTATION"])?;
        let translations = read(self.data, &attributes["TRANSLATION"])?;
        let transform = |at: usize| {
            let (scale, rotation) = (scales.get(at).unwrap_or(&[1.0; 3]), rotations.get(at).unwrap_or(&[0.0; 4]));
            compose(*scale, *rotation, translations.get(at).copied().unwrap_or_default())
        };
        Ok((0..scales.len().max(rotations.len()).max(translations.len()).max(1)).map(transform).collect())
    }

    /// From the space of a node's mesh to the scene's, for each joint of its skin.
    fn joints(&self, node: &Node) -> Result<Vec<DMat4>> {
        let Some(skin) = node.skin.map(|skin| item(&self.root.skins, skin, "skin")).transpose()? else {
            return Ok(Vec::new());
        };
        let unbind = skin.inverse_bind_matrices.map_or(Ok(Vec::new()), |accessor| self.data.read::<16>(accessor))?;
        let joint = |(at, node): (usize, &Index<Node>)| {
            let unbind = unbind.get(at).map_or(DMat4::IDENTITY, DMat4::from_cols_array);
            self.transforms.get(&node.value()).map_or(DMat4::IDENTITY, |transform| *transform * unbind)
        };
        Ok(skin.joints.iter().enumerate().map(joint).collect())
    }

    fn node(&mut self, placed: &Placed) -> Result<()> {
        let node = &self.root.nodes[placed.index.value()];
        let Some(mesh) = node.mesh.map(|mesh| item(&self.root.meshes, mesh, "mesh")).transpose()? else {
            return Ok(());
        };
        let name = [&node.name, &mesh.name].map(|name| name.as_deref().unwrap_or_default()).join(" ");
        let level = placed.level.or(tidy::level_in(&name));
        let (instances, joints) = (self.instances(node)?, self.joints(node)?);
        for primitive in &mesh.primitives {
            let Some((shape, is_posed)) = self.shape(primitive, &joints)? else { continue };
            self.soup
                .check_room(shape.mesh.indices.len().max(shape.positions.len()).saturating_mul(instances.len()) / 3)?;
            let transform = if is_posed { DMat4::IDENTITY } else { placed.transform };
            let transforms: Vec<DMat4> = instances.iter().map(|instance| transform * *instance).collect();
            let together = if transforms.len() > MOST_SEPARATE_INSTANCES { transforms.len() } else { 1 };
            for transforms in transforms.chunks(together) {
                let mesh = shape.copies(transforms, &mut self.soup);
                self.soup.add_at_level(name.trim(), level, mesh)?;
            }
        }
        Ok(())
    }

    /// With whether its skin has posed it; `None` for points and lines.
    fn shape(&mut self, primitive: &Primitive, joints: &[DMat4]) -> Result<Option<(Shape, bool)>> {
        let Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)) = primitive.mode else {
            return Ok(None);
        };
        if !primitive.attributes.contains_key(&Valid(Semantic::Positions)) {
            return Ok(None);
        }
        let ((material, mapping), attributes) = (self.paint(primitive.material)?, self.data.attributes(primitive)?);
        let mut shape = Shape::read(&attributes, mode, material, mapping)?;
        let is_posed = !joints.is_empty() && shape.pose(&attributes, joints)?;
        Ok(Some((shape, is_posed)))
    }
}

pub(super) fn parse(bytes: Vec<u8>, images: &mut Images) -> Result<Soup> {
    let (text, binary) = unpack(bytes)?;
    let root: Root =
        serde_json::from_str(&text).map_err(|error| Error::invalid(format!("not valid glTF 2: {error}")))?;
    check_extensions(&root)?;
    let uris = root.images.iter().filter_map(|image| image.uri.as_deref());
    images.protect(uris.filter(|uri| !uri.starts_with("data:")).map(super::accessor::unescaped));
    let (data, nodes) = (Data::new(&root, binary, images)?, placed_nodes(&root)?);
    let mut reader = Reader {
        root: &root,
        data: &data,
        images,
        soup: Soup { up: Some(UpAxis::Y), ..Soup::default() },
        painted: HashMap::new(),
        transforms: nodes.iter().map(|node| (node.index.value(), node.transform)).collect(),
    };
    nodes.iter().filter(|node| node.is_visible).try_for_each(|node| reader.node(node))?;
    Ok(reader.soup)
}
