//! A binary glTF file that is being filled: the `gltf` crate's document, and the one buffer that it points into.

use super::look::Look;
use crate::error::{Error, Result};
use crate::io::write_atomically;
use crate::lod::FlatPart;
use crate::math::Aabb;
use glam::Vec3;
use gltf::binary::{Glb, Header};
use gltf::json::accessor::{ComponentType, GenericComponentType, Type};
use gltf::json::buffer::{Target, View};
use gltf::json::material::{AlphaCutoff, AlphaMode, NormalTexture, PbrMetallicRoughness, StrengthFactor};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::texture::{Info, MagFilter, MinFilter, Sampler, WrappingMode};
use gltf::json::validation::Checked::Valid;
use gltf::json::{self, Accessor, Index, Material, Mesh, Node, Root, Scene, Texture};
use std::path::Path;

/// A leaf has a little sheen, and bark next to none.
const LEAF_ROUGHNESS: f32 = 0.7;
const BARK_ROUGHNESS: f32 = 0.95;

pub(super) struct GltfFile {
    pub root: Root,
    binary: Vec<u8>,
}

impl GltfFile {
    pub fn new() -> Self {
        let mut root = Root::default();
        root.asset.generator = Some(concat!("sylva ", env!("CARGO_PKG_VERSION")).into());
        Self { root, binary: Vec::new() }
    }

    fn view(&mut self, bytes: &[u8], target: Option<Target>) -> Index<View> {
        let view = View {
            buffer: Index::new(0),
            byte_length: bytes.len().into(),
            byte_offset: Some(self.binary.len().into()),
            byte_stride: None,
            name: None,
            target: target.map(Valid),
            extensions: None,
            extras: Default::default(),
        };
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.root.push(view)
    }

    fn accessor<T: bytemuck::Pod>(
        &mut self,
        values: &[T],
        component: ComponentType,
        target: Option<Target>,
    ) -> Index<Accessor> {
        let kind = match size_of::<T>() / component.size() {
            1 => Type::Scalar,
            2 => Type::Vec2,
            3 => Type::Vec3,
            4 => Type::Vec4,
            _ => Type::Mat4,
        };
        let accessor = Accessor {
            buffer_view: Some(self.view(bytemuck::cast_slice(values), target)),
            byte_offset: None,
            count: values.len().into(),
            component_type: Valid(GenericComponentType(component)),
            type_: Valid(kind),
            min: None,
            max: None,
            name: None,
            normalized: false,
            sparse: None,
            extensions: None,
            extras: Default::default(),
        };
        self.root.push(accessor)
    }

    fn indices(&mut self, indices: &[u32]) -> Index<Accessor> {
        // The greatest value of a type is no index.
        let short = indices.iter().map(|index| u16::try_from(*index).ok().filter(|index| *index < u16::MAX));
        match short.collect::<Option<Vec<u16>>>() {
            Some(short) => self.accessor(&short, ComponentType::U16, Some(Target::ElementArrayBuffer)),
            None => self.accessor(indices, ComponentType::U32, Some(Target::ElementArrayBuffer)),
        }
    }

    pub fn joints(&mut self, joints: &[[u16; 4]]) -> Index<Accessor> {
        self.accessor(joints, ComponentType::U16, Some(Target::ArrayBuffer))
    }

    /// Vectors or matrices that are not those of vertices.
    pub fn floats<T: bytemuck::Pod>(&mut self, values: impl Iterator<Item = T>) -> Index<Accessor> {
        self.accessor(&values.collect::<Vec<T>>(), ComponentType::F32, None)
    }

    /// A vector of floats for each vertex.
    pub fn attribute<T: bytemuck::Pod>(&mut self, values: impl Iterator<Item = T>) -> Index<Accessor> {
        self.accessor(&values.collect::<Vec<T>>(), ComponentType::F32, Some(Target::ArrayBuffer))
    }

    /// The attribute that glTF wants bounds for.
    fn positions(&mut self, positions: impl Iterator<Item = Vec3> + Clone) -> Index<Accessor> {
        let bounds = Aabb::around(positions.clone());
        let index = self.attribute(positions);
        let accessor = &mut self.root.accessors[index.value()];
        accessor.min = Some(bounds.min.as_dvec3().to_array().into());
        accessor.max = Some(bounds.max.as_dvec3().to_array().into());
        index
    }

    fn texture(&mut self, name: String, png: &[u8], wrap: WrappingMode) -> Index<Texture> {
        let image = json::Image {
            buffer_view: Some(self.view(png, None)),
            mime_type: Some(json::image::MimeType("image/png".into())),
            name: Some(name),
            uri: None,
            extensions: None,
            extras: Default::default(),
        };
        let sampler = Sampler {
            mag_filter: Some(Valid(MagFilter::Linear)),
            min_filter: Some(Valid(MinFilter::LinearMipmapLinear)),
            wrap_s: Valid(wrap),
            wrap_t: Valid(wrap),
            ..Sampler::default()
        };
        let source = self.root.push(image);
        let sampler = Some(self.root.push(sampler));
        self.root.push(Texture { name: None, sampler, source, extensions: None, extras: Default::default() })
    }

    pub fn material(&mut self, look: &Look) -> Index<Material> {
        let wrap = if look.is_clamped { WrappingMode::ClampToEdge } else { WrappingMode::Repeat };
        let color = self.texture(format!("{} color", look.name), &look.color_png, wrap);
        let normal = look.normal_png.as_ref().map(|png| self.texture(format!("{} normal", look.name), png, wrap));
        self.root.push(Material {
            name: Some(look.name.clone()),
            pbr_metallic_roughness: PbrMetallicRoughness {
                base_color_texture: Some(Info {
                    index: color,
                    tex_coord: 0,
                    extensions: None,
                    extras: Default::default(),
                }),
                metallic_factor: StrengthFactor(0.0),
                roughness_factor: StrengthFactor(if look.is_leaf { LEAF_ROUGHNESS } else { BARK_ROUGHNESS }),
                ..Default::default()
            },
            normal_texture: normal.map(|index| NormalTexture {
                index,
                scale: 1.0,
                tex_coord: 0,
                extensions: None,
                extras: Default::default(),
            }),
            alpha_mode: Valid(if look.is_cut_out || look.is_leaf { AlphaMode::Mask } else { AlphaMode::Opaque }),
            alpha_cutoff: look.cutoff.map(AlphaCutoff),
            double_sided: look.is_two_sided,
            ..Material::default()
        })
    }

    pub fn primitive(&mut self, part: &FlatPart, look: &Look, material: Option<Index<Material>>) -> Primitive {
        let vertices = || part.vertices.iter();
        let attributes = [
            (Semantic::Positions, self.positions(vertices().map(|it| it.position))),
            (Semantic::Normals, self.attribute(vertices().map(|it| it.normal))),
            (Semantic::Colors(0), self.attribute(vertices().map(|it| (it.color * look.from_vertex).min(Vec3::ONE)))),
            (Semantic::TexCoords(0), self.attribute(vertices().map(|it| it.uv))),
        ];
        Primitive {
            attributes: attributes.map(|(semantic, accessor)| (Valid(semantic), accessor)).into(),
            indices: Some(self.indices(&part.indices)),
            material,
            mode: Valid(Mode::Triangles),
            targets: None,
            extensions: None,
            extras: Default::default(),
        }
    }

    pub fn mesh(&mut self, name: &str, primitives: Vec<Primitive>) -> Index<Mesh> {
        self.root.push(Mesh {
            name: Some(name.into()),
            primitives,
            weights: None,
            extensions: None,
            extras: Default::default(),
        })
    }

    /// The first is the one that a viewer shows.
    pub fn scene(&mut self, name: String, nodes: Vec<Index<Node>>) {
        let scene = self.root.push(Scene { name: Some(name), nodes, extensions: None, extras: Default::default() });
        self.root.scene.get_or_insert(scene);
    }

    /// Gives a node an extension that the crate has no type for.
    pub fn extend_node(&mut self, node: Index<Node>, extension: &str, value: json::Value) {
        if !self.root.extensions_used.iter().any(|used| used == extension) {
            self.root.extensions_used.push(extension.into());
        }
        self.root.nodes[node.value()].extensions.get_or_insert_default().others.insert(extension.into(), value);
    }

    pub fn save(mut self, path: &Path) -> Result<()> {
        let byte_length = self.binary.len().into();
        self.root.push(json::Buffer {
            byte_length,
            name: None,
            uri: None,
            extensions: None,
            extras: Default::default(),
        });
        let text = self.root.to_vec().map_err(|error| Error::io(path, error.into()))?;
        // With room for the headers of the file and its chunks.
        let length = u32::try_from(text.len() + self.binary.len() + 32)
            .map_err(|_| Error::invalid("a GLB holds at most 4 GB; see --triangles").in_file(path))?;
        let header = Header { magic: *b"glTF", version: 2, length };
        let glb = Glb { header, json: text.into(), bin: Some(self.binary.into()) };
        write_atomically(path, |out| glb.to_writer(out).map_err(std::io::Error::other))
    }
}
