//! The source section of a `.sylva` file: the tree itself. Its layout is a promise, and is written out in
//! `docs/formats.md`; a change to it needs a new version and a reader for the old one.

use super::wire::{Wire, records};
use crate::error::{Result, bail};
use crate::io::species;
use crate::math::Hermite;
use crate::model::Plant;
use crate::tree::{
    Figures, Image, Leaf, Material, MaterialKind, MeshPart, NO_PARENT, SourceVertex, Span, Textures, Tree,
};

records! {
    Hermite { p0, m0, p1, m1 }
    Span { curve, sides, parent, attach_t, stem, level }
    Leaf { position, length_m, frame, span, t }
    SourceVertex { position, normal, uv, color, span, t }
    MeshPart { material, vertices, indices }
    Figures { stems_per_level, leaves, stem_length_m, height_m, crown_width_m }
    Material { name, kind, color, normal, height, tint, ambient, specular, relief_m }
    Textures { bark, bark_normal, bark_height, leaf }
}

/// Its bare shoots came with version 2, and follow all trees.
impl Wire for Tree {
    fn put(&self, out: &mut Vec<u8>) {
        self.spans.put(out);
        self.leaves.put(out);
        self.parts.put(out);
        self.figures.put(out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        let (spans, leaves, parts, figures) =
            (Wire::get(input)?, Wire::get(input)?, Wire::get(input)?, Wire::get(input)?);
        Ok(Self { spans, leaves, parts, figures, bare_shoots: Vec::new() })
    }
}

impl Wire for MaterialKind {
    fn put(&self, out: &mut Vec<u8>) {
        (*self == Self::Leaf).put(out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        bool::get(input).map(|leaf| if leaf { Self::Leaf } else { Self::Bark })
    }
}

impl Wire for Image {
    fn put(&self, out: &mut Vec<u8>) {
        [self.width, self.height].iter().for_each(|side| side.put(out));
        out.extend(self.rgba());
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        let (width, height) = (u32::get(input)?, u32::get(input)?);
        Self::check_size(width, height)?;
        Ok(Self { width, height, texels: Wire::get_all(input, width as usize * height as usize)? })
    }
}

pub(super) fn write(plant: &Plant) -> Vec<u8> {
    let mut out = Vec::new();
    species::to_toml(&plant.species).put(&mut out);
    plant.species.textures.put(&mut out);
    plant.materials.put(&mut out);
    plant.trees.put(&mut out);
    plant.age.share().put(&mut out);
    plant.is_formed.put(&mut out);
    plant.trees.iter().for_each(|tree| tree.bare_shoots.put(&mut out));
    out
}

pub(super) fn read(mut input: &[u8], version: u32) -> Result<Plant> {
    let mut species = species::parse_toml(&String::get(&mut input)?)?;
    species.textures = Wire::get(&mut input)?;
    let materials = Wire::get(&mut input)?;
    let mut plant = Plant::new(species, Wire::get(&mut input)?, materials);
    if version >= 2 {
        plant.age = crate::Age::new(Wire::get(&mut input)?)?;
        plant.is_formed = Wire::get(&mut input)?;
        for tree in &mut plant.trees {
            tree.bare_shoots = Wire::get(&mut input)?;
        }
    }
    if !(1..=16).contains(&plant.trees.len()) {
        bail!("the file holds {} trees, expected 1 to 16", plant.trees.len());
    }
    match plant.trees.iter().find_map(|tree| fault(tree, plant.materials.len())) {
        Some(fault) => bail!("the tree in the file is damaged: {fault}"),
        None => Ok(plant),
    }
}

/// The first thing about `tree` that no grower or importer would make.
fn fault(tree: &Tree, materials: usize) -> Option<&'static str> {
    let near = |point: glam::Vec4| point.abs().cmplt(glam::Vec4::splat(1e7)).all();
    let on_tree = |span: u32, t: f32| (span as usize) < tree.spans.len() && (0.0..=1.0).contains(&t);
    let span = |(span, index): (&Span, u32)| {
        let Hermite { p0, m0, p1, m1 } = span.curve;
        [p0, m0, p1, m1].into_iter().all(near)
            && (span.parent == NO_PARENT || (span.parent < index && on_tree(span.parent, span.attach_t)))
    };
    let part = |part: &MeshPart| {
        let whole = !part.indices.is_empty() && part.indices.len().is_multiple_of(3) && part.material < materials;
        whole && part.indices.iter().all(|index| (*index as usize) < part.vertices.len())
    };
    let mut vertices = tree.parts.iter().flat_map(|part| &part.vertices);
    let checks = [
        (
            !tree.spans.is_empty() && tree.spans.iter().zip(0..).all(span),
            "a span is missing, not finite, or before its parent",
        ),
        (
            tree.leaves
                .iter()
                .chain(&tree.bare_shoots)
                .all(|it| on_tree(it.span, it.t) && near(it.position.extend(it.length_m)) && it.frame.is_finite()),
            "a leaf is not finite, or on no span",
        ),
        (
            tree.parts.iter().all(part) && tree.is_mesh() == (materials > 0),
            "a triangle names a vertex or material out of range",
        ),
        (
            vertices.all(|it| on_tree(it.span, it.t) && near(it.position.extend(0.0)) && it.uv.is_finite()),
            "a vertex is not finite, or on no span",
        ),
        ((!tree.is_mesh() || tree.leaves.is_empty()) && tree.figures.height_m.is_finite(), "its figures do not fit it"),
    ];
    checks.into_iter().find(|check| !check.0).map(|check| check.1)
}
