//! One tree as binary glTF. Coarser copies are nodes named `…_LOD1` and so on, each in a scene of its own, tied by
//! `MSFT_lod`.

use super::gltf_file::GltfFile;
use super::{Look, Sheet};
use crate::error::Result;
use crate::lod::FlatPart;
use glam::{Vec2, Vec3, Vec4Swizzles};
use gltf::json::material::{AlphaMode, NormalTexture, PbrMetallicRoughness, StrengthFactor};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::texture::{Info, WrappingMode};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Index, Material, Mesh, Node, Scene};
use std::path::Path;

/// A leaf has a little sheen, and bark next to none.
const LEAF_ROUGHNESS: f32 = 0.7;
const BARK_ROUGHNESS: f32 = 0.95;

fn material(file: &mut GltfFile, look: &Look, wrap: WrappingMode) -> Index<Material> {
    let color = file.texture(format!("{} color", look.name), &look.color_png, wrap);
    let normal = look.normal_png.as_ref().map(|png| file.texture(format!("{} normal", look.name), png, wrap));
    file.root.push(Material {
        name: Some(look.name.clone()),
        pbr_metallic_roughness: PbrMetallicRoughness {
            base_color_texture: Some(Info { index: color, tex_coord: 0, extensions: None, extras: Default::default() }),
            metallic_factor: StrengthFactor(0.0),
            roughness_factor: StrengthFactor(if look.leaf { LEAF_ROUGHNESS } else { BARK_ROUGHNESS }),
            ..Default::default()
        },
        normal_texture: normal.map(|index| NormalTexture {
            index,
            scale: 1.0,
            tex_coord: 0,
            extensions: None,
            extras: Default::default(),
        }),
        alpha_mode: Valid(if look.cutout || look.leaf { AlphaMode::Mask } else { AlphaMode::Opaque }),
        double_sided: look.leaf,
        ..Material::default()
    })
}

/// A card must not wrap round into its own stalk.
fn wrap_of(sheet: &Sheet, material: usize) -> WrappingMode {
    let parts = sheet.levels.iter().flatten().filter(|part| part.material == material);
    let on_one_copy = parts.flat_map(|part| &part.vertices).all(|it| it.uv.abs_diff_eq(Vec2::splat(0.5), 0.5));
    if on_one_copy { WrappingMode::ClampToEdge } else { WrappingMode::Repeat }
}

/// A mesh of one material, since some tools instance no other kind.
fn mesh(
    file: &mut GltfFile,
    sheet: &Sheet,
    part: &FlatPart,
    look: &Look,
    material: Option<Index<Material>>,
) -> Index<Mesh> {
    let vertices = || part.vertices.iter();
    let attributes = [
        (Semantic::Positions, file.positions(vertices().map(|it| it.position))),
        (Semantic::Normals, file.attribute(vertices().map(|it| it.normal))),
        (Semantic::Colors(0), file.attribute(vertices().map(|it| (it.color * look.from_vertex).min(Vec3::ONE)))),
        (Semantic::TexCoords(0), file.attribute(vertices().map(|it| it.uv))),
        (Semantic::TexCoords(1), file.attribute(vertices().map(|it| sheet.wind(it).xy()))),
        (Semantic::TexCoords(2), file.attribute(vertices().map(|it| sheet.wind(it).zw()))),
    ];
    let primitive = Primitive {
        attributes: attributes.map(|(semantic, accessor)| (Valid(semantic), accessor)).into(),
        indices: Some(file.indices(&part.indices)),
        material,
        mode: Valid(Mode::Triangles),
        targets: None,
        extensions: None,
        extras: Default::default(),
    };
    let name = Some(look.name.clone());
    file.root.push(Mesh {
        name,
        primitives: vec![primitive],
        weights: None,
        extensions: None,
        extras: Default::default(),
    })
}

pub(super) fn write(sheet: &Sheet, path: &Path) -> Result<()> {
    let mut file = GltfFile::new();
    let looks = sheet.looks.iter().enumerate();
    let materials: Vec<_> =
        looks.map(|(at, look)| Some(material(&mut file, look.as_ref()?, wrap_of(sheet, at)))).collect();
    let levels: Vec<Index<Node>> = sheet.levels.iter().map(|_| file.root.push(Node::default())).collect();
    for (level, node) in levels.iter().enumerate() {
        let children = sheet.parts(level).map(|(part, look)| {
            let mesh = Some(mesh(&mut file, sheet, part, look, materials[part.material]));
            file.root.push(Node { name: Some(look.name.clone()), mesh, ..Node::default() })
        });
        let children = Some(children.collect());
        let name = Some(if levels.len() > 1 { format!("{}_LOD{level}", sheet.name) } else { sheet.name.into() });
        file.root.nodes[node.value()] = Node { name: name.clone(), children, ..Node::default() };
        file.root.push(Scene { name, nodes: vec![*node], extensions: None, extras: Default::default() });
    }
    file.root.scene = Some(Index::new(0));
    if levels.len() > 1 {
        file.extend_node(levels[0], "MSFT_lod", serde_json::json!({ "ids": levels[1..] }));
    }
    file.save(path)
}
