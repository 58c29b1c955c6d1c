//! The derived section of a `.sylva` file: the summer model. It is a cache, which any release may lay out anew.

use super::wire::{Wire, plain, records};
use crate::error::{Result, bail};
use crate::layout::{MOST_LIMBS, MeshVertex, SHEETS, SpanLook, SpanPose};
use crate::lod::tubes::Tubes;
use crate::lod::{
    Cluster, Dress, Foliage, Geometry, Impostor, Levels, Mesh, Part, Sheet, SolidLevel, with_roots_and_collars,
};
use crate::math::Aabb;
use crate::model::{Baked, MaterialMaps, Model, Plant, Variant};
use crate::texture::POOLED_SIDE;
use crate::tree::{Image, Season, Tree};
use std::sync::Arc;

/// Raise this with any change to these records, or to how `lod` and `texture` fill them.
pub(super) const VERSION: u32 = 10;

plain!(SpanPose, SpanLook, MeshVertex);
records! {
    Aabb { min, max }
    Tubes { slots, poses, looks, drawn, limb_needs_m, twig_need_m, twig_keys, stems_within, tile_m }
    Mesh { vertices, indices }
    Cluster { center, half_m, radius_m, ends, fixed }
    Foliage { clusters, leaf_m, min_keep }
    SolidLevel { indices, error_m }
    Part { material, levels, tile_m, closed }
    Geometry { tubes, mesh, parts, bounds, top_m, radius_m, crown_base_m }
    Impostor { radius_m, rows_m, leaf_share, color, light, depth }
}

impl Wire for MaterialMaps {
    fn put(&self, out: &mut Vec<u8>) {
        self.material.put(out);
        self.cutout.put(out);
        self.mean.put(out);
        self.tile_m.put(out);
        self.pooled.put(out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            material: Wire::get(input)?,
            cutout: Wire::get(input)?,
            mean: Wire::get(input)?,
            tile_m: Wire::get(input)?,
            pooled: Wire::get(input)?,
            full: Arc::default(),
        })
    }
}

impl Wire for Levels {
    fn put(&self, out: &mut Vec<u8>) {
        matches!(self, Self::Solid(_)).put(out);
        match self {
            Self::Foliage(foliage) => foliage.put(out),
            Self::Solid(levels) => levels.put(out),
        }
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        if bool::get(input)? { Wire::get(input).map(Self::Solid) } else { Wire::get(input).map(Self::Foliage) }
    }
}

pub(super) fn write(model: &Model) -> Vec<u8> {
    let mut out = Vec::new();
    model.0.material_maps.put(&mut out);
    for variant in &model.0.variants {
        variant.geometry.put(&mut out);
        Sheet::ALL.into_iter().for_each(|sheet| model.0.impostor(variant, sheet, true).put(&mut out));
    }
    out
}

pub(super) fn read(mut input: &[u8], plant: &Plant) -> Result<Baked> {
    let material_maps: Vec<MaterialMaps> = Wire::get(&mut input)?;
    let variants = plant
        .trees
        .iter()
        .map(|_| Ok((Geometry::get(&mut input)?, [Wire::get(&mut input)?, Wire::get(&mut input)?])))
        .collect::<Result<Vec<_>>>()?;
    let fits = |((geometry, sheets), tree): (&(Geometry, [Arc<Impostor>; SHEETS]), &Tree)| {
        fits(geometry, &with_roots_and_collars(tree, &plant.species), material_maps.len())
            && sheets.iter().all(|views| is_whole_sheet(views))
    };
    let materials = if plant.materials.is_empty() { crate::lod::GROWN_MATERIALS } else { plant.materials.len() };
    if !(material_maps.len() == materials
        && material_maps.iter().all(|maps| is_chain(&maps.pooled))
        && material_maps.iter().all(|maps| maps.pooled[0].size() == (POOLED_SIDE, POOLED_SIDE))
        && variants.iter().zip(&plant.trees).all(fits))
    {
        bail!("its levels of detail do not fit its tree");
    }
    let materials: Vec<_> = material_maps.iter().map(|maps| maps.material.clone()).collect();
    let dress = Dress { species: &plant.species, materials: &materials, season: Season::SUMMER };
    let restore = |(tree, (geometry, sheets)): (&Tree, (Geometry, [Arc<Impostor>; SHEETS]))| {
        Arc::new(Variant { impostors: sheets.map(Into::into), ..Variant::new(tree, dress, Some(geometry)) })
    };
    Ok(Baked { variants: plant.trees.iter().zip(variants).map(restore).collect(), material_maps })
}

fn is_whole_sheet(views: &Impostor) -> bool {
    let sizes = || (0..Impostor::LEVELS).map(|level| Sheet::size(level).into());
    [&views.color, &views.light].iter().all(|levels| levels.iter().map(Image::size).eq(sizes()))
        && views.depth.iter().map(Vec::len).eq(views.color.iter().map(|level| level.texels.len()))
}

fn is_chain(levels: &[Image]) -> bool {
    let halves = |pair: &[Image]| {
        pair[0].size() != (1, 1) && pair[1].size() == ((pair[0].width / 2).max(1), (pair[0].height / 2).max(1))
    };
    !levels.is_empty() && levels.windows(2).all(halves)
}

/// Whether every index in `geometry` is in range.
fn fits(geometry: &Geometry, tree: &Tree, materials: usize) -> bool {
    let (Geometry { tubes, mesh, parts, .. }, spans) = (geometry, tree.spans.len());
    let within = |end: u32| end as usize <= mesh.indices.len();
    let cluster = |it: &Cluster| {
        it.ends.len() > it.fixed.max(1)
            && it.ends.is_sorted_by(|a, b| a < b)
            && it.ends.last().is_some_and(|end| within(*end))
    };
    let part = |part: &Part| match &part.levels {
        _ if part.material >= materials => false,
        Levels::Solid(levels) => {
            !levels.is_empty()
                && levels.iter().all(|level| level.indices.start <= level.indices.end && within(level.indices.end))
        }
        Levels::Foliage(Foliage { clusters, .. }) => {
            (1..=MOST_LIMBS as usize).contains(&clusters.len())
                && clusters.iter().all(cluster)
                && clusters.is_sorted_by_key(|it| it.ends[0])
        }
    };
    [tubes.slots.len(), tubes.poses.len(), tubes.looks.len(), tubes.stems_within.len().wrapping_sub(1)] == [spans; 4]
        && tubes.drawn <= spans
        && tubes.drawn == tubes.limb_needs_m.len() + tubes.twig_keys.len()
        && tubes
            .slots
            .iter()
            .chain(mesh.vertices.iter().map(|vertex| &vertex.bone))
            .all(|slot| (*slot as usize) < spans)
        && mesh.indices.iter().all(|index| (*index as usize) < mesh.vertices.len())
        && mesh.vertices.iter().all(|vertex| u32::from(vertex.limb) < MOST_LIMBS)
        && parts.iter().all(part)
}
