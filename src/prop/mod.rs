//! Meshes that are not trees, and where they stand.
#![forbid(unsafe_code)]

mod footprint;
mod placed;

pub(crate) use footprint::Footprint;
#[cfg(feature = "files")]
pub(crate) use footprint::Footprints;
pub use placed::PlacedProp;

use crate::error::{Result, bail};
use crate::layout::PropVertex;
use crate::math::Aabb;
use crate::texture;
use crate::tree::{Image, Material, MeshPart};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// Every Vulkan device takes indices below this (`maxDrawIndexedIndexValue`).
const MOST_VERTICES: usize = 1 << 24;
/// A height map does not say how wide it is, so it is taken to be this.
const HEIGHT_MAP_M: f32 = 1.0;

/// The triangles of one material.
pub(crate) struct PropPart {
    pub indices: Range<u32>,
    /// Its numbers among the prop's textures: the square root of colour, and the normal's X and Y.
    pub textures: [usize; 2],
    pub cut_out: bool,
}

pub(crate) struct PropData {
    pub name: String,
    pub vertices: Vec<PropVertex>,
    pub indices: Vec<u32>,
    pub parts: Vec<PropPart>,
    /// The mip levels of each.
    pub textures: Vec<Vec<Image>>,
    pub bounds: Aabb,
    outside_files: Vec<PathBuf>,
}

/// A rigid mesh with its own materials, such as a house or a bench. `io::load_prop` reads one, and a [`PlacedProp`]
/// says where it stands. Cloning it is cheap.
#[derive(Clone)]
pub struct Prop(pub(crate) Arc<PropData>);

/// Which image a texture is made from, and as what.
#[derive(Clone, Copy, PartialEq)]
enum Made {
    Color(*const Image),
    Normals(*const Image),
    Heights(*const Image),
    Flat,
}

/// Materials often share one large image, so each texture is made once.
#[derive(Default)]
struct Textures {
    made: Vec<Made>,
    levels: Vec<Vec<Image>>,
}

impl Textures {
    fn number(&mut self, made: Made, make: impl FnOnce() -> Vec<Image>) -> usize {
        self.made.iter().position(|known| *known == made).unwrap_or_else(|| {
            self.made.push(made);
            self.levels.push(make());
            self.made.len() - 1
        })
    }

    /// See [`PropPart::textures`].
    fn of(&mut self, material: &Material, cut_out: bool) -> [usize; 2] {
        let color = &material.color;
        let color = self.number(Made::Color(Arc::as_ptr(color)), || texture::color_mips(color, cut_out));
        let normals = match (&material.normal, &material.height) {
            (Some(map), _) => self.number(Made::Normals(Arc::as_ptr(map)), || texture::data_mips(map)),
            (None, Some(map)) => self.number(Made::Heights(Arc::as_ptr(map)), || {
                texture::data_mips(&texture::relief_map(material, HEIGHT_MAP_M))
            }),
            (None, None) => self.number(Made::Flat, || vec![Image::plain(texture::FLAT_RELIEF)]),
        };
        [color, normals]
    }
}

impl Prop {
    /// There is at least one of `meshes`, and each has triangles.
    #[cfg_attr(not(feature = "files"), allow(dead_code, reason = "props come from files"))]
    pub(crate) fn new(name: String, meshes: &[(MeshPart, Material)], outside_files: Vec<PathBuf>) -> Result<Self> {
        let count: usize = meshes.iter().map(|(mesh, _)| mesh.vertices.len()).sum();
        if count > MOST_VERTICES {
            bail!("the mesh has {count} vertices, and the limit of a prop is {MOST_VERTICES}");
        }
        let (mut vertices, mut indices, mut parts) = (Vec::with_capacity(count), Vec::new(), Vec::new());
        let mut textures = Textures::default();
        for (mesh, material) in meshes {
            let (first, cut_out) = (indices.len() as u32, material.color.has_holes());
            indices.extend(mesh.indices.iter().map(|index| index + vertices.len() as u32));
            vertices.extend(mesh.vertices.iter().map(|vertex| PropVertex {
                position: vertex.position,
                color: (vertex.color.truncate() * material.tint).into(),
                uv: vertex.uv,
                normal: vertex.normal.into(),
                ..PropVertex::default()
            }));
            let textures = textures.of(material, cut_out);
            parts.push(PropPart { indices: first..indices.len() as u32, textures, cut_out });
        }
        let bounds = Aabb::around(vertices.iter().map(|vertex| vertex.position));
        Ok(Self(Arc::new(PropData {
            name,
            vertices,
            indices,
            parts,
            textures: textures.levels,
            bounds,
            outside_files,
        })))
    }

    /// As [`Plant::outside_files`](crate::Plant::outside_files).
    pub fn outside_files(&self) -> &[PathBuf] {
        &self.0.outside_files
    }

    /// The same for its clones, and for no other prop that exists.
    pub(crate) fn key(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl std::fmt::Debug for Prop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Prop({}, {} triangles)", self.0.name, self.0.indices.len() / 3)
    }
}
