//! One tree as binary glTF. Coarser copies are nodes named `…_LOD1` and so on, each in a scene of its own, tied by
//! `MSFT_lod`.

use super::Sheet;
use super::gltf_file::GltfFile;
use super::skin::Skeleton;
use crate::error::Result;
use crate::lod::FlatPart;
use glam::{Mat4, Vec4Swizzles};
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Index, Node, Skin};
use std::path::Path;

/// Returns the skin with the node of its first joint.
fn skin(file: &mut GltfFile, skeleton: &Skeleton) -> (Index<Skin>, Index<Node>) {
    let mut joints: Vec<Index<Node>> = Vec::new();
    for (number, joint) in skeleton.joints.iter().enumerate() {
        let name = if number == 0 { "foot".into() } else { format!("level{}_{number}", joint.level) };
        let translation = Some((joint.position - skeleton.joints[joint.parent].position).into());
        let node = file.root.push(Node { name: Some(name), translation, ..Node::default() });
        if let Some(parent) = joints.get(joint.parent) {
            file.root.nodes[parent.value()].children.get_or_insert_default().push(node);
        }
        joints.push(node);
    }
    let unbind = file.floats(skeleton.joints.iter().map(|joint| Mat4::from_translation(-joint.position)));
    let foot = joints[0];
    let skin = Skin {
        inverse_bind_matrices: Some(unbind),
        joints,
        skeleton: Some(foot),
        name: None,
        extensions: None,
        extras: Default::default(),
    };
    (file.root.push(skin), foot)
}

/// Adds the weights for wind, and those of the skin if there is one.
fn add_weights(file: &mut GltfFile, sheet: &Sheet, part: &FlatPart, primitive: &mut Primitive) {
    let vertices = || part.vertices.iter();
    let mut add = |semantic, accessor| primitive.attributes.insert(Valid(semantic), accessor);
    add(Semantic::TexCoords(1), file.attribute(vertices().map(|it| sheet.wind(it).xy())));
    add(Semantic::TexCoords(2), file.attribute(vertices().map(|it| sheet.wind(it).zw())));
    if let Some(skeleton) = &sheet.skeleton {
        let (joints, weights): (Vec<_>, Vec<_>) = vertices().map(|it| skeleton.bind(it.bone)).unzip();
        add(Semantic::Joints(0), file.joints(&joints));
        add(Semantic::Weights(0), file.attribute(weights.into_iter()));
    }
}

pub(super) fn write(sheet: &Sheet, path: &Path) -> Result<()> {
    let mut file = GltfFile::new();
    let materials: Vec<_> = sheet.looks.iter().map(|look| Some(file.material(look.as_ref()?))).collect();
    let levels: Vec<Index<Node>> = sheet.levels.iter().map(|_| file.root.push(Node::default())).collect();
    let (skin, foot) = sheet.skeleton.as_ref().map(|skeleton| skin(&mut file, skeleton)).unzip();
    for (level, node) in levels.iter().enumerate() {
        // Each mesh has one material, since some tools instance no other kind.
        let children = sheet.parts(level).map(|(part, look)| {
            let mut primitive = file.primitive(part, look, materials[part.material]);
            add_weights(&mut file, sheet, part, &mut primitive);
            let mesh = Some(file.mesh(&look.name, vec![primitive]));
            file.root.push(Node { name: Some(look.name.clone()), mesh, skin, ..Node::default() })
        });
        let children = Some(children.collect());
        let name = if levels.len() > 1 { format!("{}_LOD{level}", sheet.name) } else { sheet.name.into() };
        file.root.nodes[node.value()] = Node { name: Some(name.clone()), children, ..Node::default() };
        file.scene(name, [*node].into_iter().chain(foot).collect());
    }
    if levels.len() > 1 {
        file.extend_node(levels[0], "MSFT_lod", serde_json::json!({ "ids": levels[1..] }));
    }
    if let Some(layout) = &sheet.views {
        file.extend_node(levels[levels.len() - 1], "SYLVA_views", layout.clone());
    }
    file.save(path)
}
