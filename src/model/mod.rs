//! From a species or a mesh to something that can be drawn: [`Plant`], then [`Model`].
#![forbid(unsafe_code)]

mod forms;
mod maps;
mod plant;
mod solid;
mod tile;
mod variant;

#[cfg(feature = "files")]
pub(crate) use forms::Statures;
pub(crate) use forms::VariantKey;
pub use forms::resolve_forms;
pub(crate) use maps::MaterialMaps;
#[cfg(feature = "files")]
pub(crate) use plant::Baked;
pub use plant::Plant;
pub(crate) use solid::Piece;
pub use tile::Tile;
pub(crate) use variant::Variant;

use crate::error::{Result, bail};
use crate::lod::{self, BARK, Dress, GROWN_MATERIALS, Impostor, LimbSheet, Sheet};
use crate::math::linear_color;
use crate::tree::{Bark, Leaves, Material, MaterialKind, Season, Species, Tree};
use forms::Forms;
use glam::Vec3;
use rayon::prelude::*;
use std::sync::Arc;

pub(crate) struct ModelData {
    pub species: Species,
    pub season: Season,
    /// Its materials come from its species.
    grown: bool,
    /// Those that grew in the open.
    pub variants: Vec<Arc<Variant>>,
    forms: Option<Forms>,
    pub material_maps: Vec<MaterialMaps>,
    /// The factor that turns the bark's colour into that of twigs.
    pub twig_tint: Vec3,
    /// The factor on the colour of the leaves of the tree that is the last to flush or turn.
    pub late_tint: Vec3,
}

/// A [`Plant`] in one season with its levels of detail and wind response, ready for
/// [`Renderer::add_species`](crate::Renderer::add_species). Cloning it is cheap.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<ModelData>);

impl Model {
    /// The most spans that one variant may have to be drawn.
    const MAX_SPANS: usize = 1 << 20;

    /// Prepares `plant` for `season`, on all cores. Nothing is regrown, and no device is needed.
    ///
    /// # Errors
    /// If a variant has more than 1,048,576 spans.
    pub fn new(plant: &Plant, season: Season) -> Result<Self> {
        Self::build(plant, season, None)
    }

    /// The same as [`Self::new`], but quicker after an edit: the textures that `plant` shares with this model are kept.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn revised(&self, plant: &Plant, season: Season) -> Result<Self> {
        Self::build(plant, season, Some(&self.0))
    }

    fn check_size(tree: &Tree, name: &str) -> Result<()> {
        if tree.spans.len() > Self::MAX_SPANS {
            bail!("{name} has {} spans, and at most {} can be drawn", tree.spans.len(), Self::MAX_SPANS);
        }
        Ok(())
    }

    fn build(plant: &Plant, season: Season, old: Option<&ModelData>) -> Result<Self> {
        plant.trees.iter().try_for_each(|tree| Self::check_size(tree, plant.name()))?;
        let species = &plant.species;
        let season = if species.leaves.evergreen { Season::SUMMER } else { season };
        if let Some(baked) = plant.baked.as_ref().filter(|_| season == Season::SUMMER) {
            return Ok(Self::assemble(plant, season, baked.variants.clone(), baked.material_maps.clone()));
        }
        let kept = old
            .filter(|old| plant.materials.is_empty() && old.grown)
            .map_or([None; GROWN_MATERIALS], |old| old.maps_for(species, season));
        let materials = plant.materials(season, kept);
        let dress = Dress { species, materials: &materials, season };
        let variants: Vec<_> = plant.trees.par_iter().map(|tree| Arc::new(Variant::new(tree, dress, None))).collect();
        let tile_m = |material: usize| {
            let part = variants.iter().flat_map(|it| &it.geometry.parts).find(|part| part.material == material);
            part.map_or(species.bark.tile_m, |part| part.tile_m.x)
        };
        let maps = |(at, material)| {
            kept.get(at).copied().flatten().map_or_else(|| MaterialMaps::new(material, tile_m(at)), MaterialMaps::clone)
        };
        let material_maps: Vec<MaterialMaps> = materials.par_iter().enumerate().map(maps).collect();
        Ok(Self::assemble(plant, season, variants, material_maps))
    }

    #[cfg(feature = "files")]
    pub(crate) fn is_summer_of(&self, plant: &Plant) -> bool {
        let same = |(variant, tree): (&Arc<Variant>, &Tree)| variant.figures == tree.figures;
        let ModelData { season, species, variants, .. } = &*self.0;
        *season == Season::SUMMER
            && *species == plant.species
            && variants.len() == plant.trees.len()
            && variants.iter().zip(&plant.trees).all(same)
    }

    fn assemble(plant: &Plant, season: Season, variants: Vec<Arc<Variant>>, material_maps: Vec<MaterialMaps>) -> Self {
        let species = plant.species.clone();
        let twig_tint = if species.textures.bark.is_some() || !plant.materials.is_empty() {
            Vec3::ONE
        } else {
            (linear_color(species.bark.twig_color) / material_maps[BARK].mean.max(Vec3::splat(1e-3)))
                .min(Vec3::splat(3.9))
        };
        let forms = plant.takes_forms().then(|| Forms::new(plant));
        Self(Arc::new(ModelData {
            late_tint: species.leaves.late_tint(season),
            species,
            season,
            grown: plant.materials.is_empty(),
            variants,
            forms,
            material_maps,
            twig_tint,
        }))
    }

    /// Makes the textures of near trees and what a pick searches, and bakes and keeps the views that sprites show, about
    /// 30 MB a variant. It covers the forms that [`Self::prepare`] has grown. Otherwise that is done when such a tree is
    /// first drawn or picked; call this on a loading thread to keep that pause out of a frame.
    pub fn bake(&self) {
        self.0.material_maps.iter().for_each(|maps| _ = maps.full());
        let forms = self.0.forms.as_ref().map(Forms::grown).unwrap_or_default();
        for variant in self.0.variants.iter().chain(&forms) {
            for (sheet, kept) in Sheet::ALL.into_iter().zip(&variant.impostors) {
                let views = crate::threads::once(kept, || self.0.impostor(variant, sheet, true));
                variant.cutoffs(sheet, views, true);
            }
            variant.solid();
            for (part, kept) in variant.limb_sheets.iter().enumerate() {
                crate::threads::once(kept, || self.0.limb_sheets(variant, part));
            }
        }
    }

    /// Its common name.
    pub fn name(&self) -> &str {
        &self.0.species.general.name
    }

    /// How many variants it has.
    pub fn variants(&self) -> usize {
        self.0.variants.len()
    }

    /// The height of a variant, leaves included, and how far it reaches from its trunk; `None` past the last one.
    pub fn extent_m(&self, variant: usize) -> Option<(f32, f32)> {
        self.0.variants.get(variant).map(|it| (it.geometry.height_m(), it.geometry.radius_m))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Model({:?}, {:?}, {} variants)", self.name(), self.0.season, self.variants())
    }
}

impl ModelData {
    /// Its bark, leaves and twigs, each if `species` would make the same in `season`.
    fn maps_for(&self, species: &Species, season: Season) -> [Option<&MaterialMaps>; GROWN_MATERIALS] {
        let (own, Species { bark, leaves, .. }) = (&self.species, species.clone());
        let Bark { flare, lobes, lobe_depth, bumps, modulus_gpa, .. } = own.bark;
        let Leaves { count, fan, distribution, quality, bend, stalk, flutter, .. } = own.leaves;
        let same_bark = own.textures == species.textures
            && own.bark == Bark { flare, lobes, lobe_depth, bumps, modulus_gpa, ..bark };
        let same_leaves = own.leaves == Leaves { count, fan, distribution, quality, bend, stalk, flutter, ..leaves };
        let same_twigs = same_leaves && same_bark;
        let same_leaves = same_twigs && self.season == season;
        [(same_bark, BARK), (same_leaves, lod::LEAVES), (same_twigs, lod::TWIGS)]
            .map(|(same, at)| same.then(|| &self.material_maps[at]))
    }

    /// The mean albedo of its bark, and of its `leaves` if those count.
    pub fn crown_albedo(&self, leaves: bool) -> Vec3 {
        let of_kind = |kind: MaterialKind| {
            let first = self.material_maps.iter().find(|maps| maps.material.kind == kind);
            first.map_or(Vec3::ZERO, |maps| maps.mean * maps.material.tint)
        };
        let leaf_share = if leaves { self.variants[0].crown.leaf_share } else { 0.0 };
        of_kind(MaterialKind::Bark).lerp(of_kind(MaterialKind::Leaf), leaf_share)
    }

    pub fn materials(&self) -> Vec<Material> {
        self.material_maps.iter().map(|maps| maps.material.clone()).collect()
    }

    /// The views of the limbs of one of its parts, if that is foliage. They are kept as [`Self::impostor`] is.
    pub fn limb_sheets(&self, variant: &Variant, part: usize) -> Arc<[LimbSheet]> {
        let lod::Part { material, levels, .. } = &variant.geometry.parts[part];
        variant.limb_sheets[part].get().cloned().unwrap_or_else(|| match levels {
            lod::Levels::Foliage(foliage) => {
                LimbSheet::bake_all(&variant.geometry, foliage, &self.material_maps[*material].pooled).into()
            }
            lod::Levels::Solid(_) => Arc::default(),
        })
    }

    /// A sheet of the variant's views. They are large, so they are kept only if [`Model::bake`] asked for that.
    pub fn impostor(&self, variant: &Variant, sheet: Sheet, leaves: bool) -> Arc<Impostor> {
        let Variant { geometry, impostors, .. } = variant;
        impostors[sheet as usize].get().filter(|_| leaves).cloned().unwrap_or_else(|| {
            let texel_m = geometry.size_m() / crate::layout::VIEW_SIDE as f32;
            // Still finer than the geometry that hands over to the views, whose error is two thirds of a texel.
            let cut = lod::Cut {
                stem_error_m: texel_m * 0.65,
                twig_error_m: texel_m * 0.55,
                leaf_error_m: texel_m * 0.3,
                spans: u32::MAX,
            };
            let mut parts = lod::flatten(geometry, self.twig_tint, cut);
            parts.retain(|part| leaves || self.material_maps[part.material].material.kind != MaterialKind::Leaf);
            let mut materials = self.materials();
            materials[BARK].tint *= variant.wood_tint;
            let textures: Vec<_> = self.material_maps.iter().map(|maps| maps.pooled.as_slice()).collect();
            Arc::new(Impostor::bake(sheet, &parts, &materials, &textures))
        })
    }
}
