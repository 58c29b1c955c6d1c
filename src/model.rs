//! From a species or a mesh to something that can be drawn: [`Plant`], then [`Model`].
#![forbid(unsafe_code)]

use crate::error::{Result, bail};
use crate::grow::Age;
use crate::lod::{self, BARK, Dress, Geometry, Impostor};
use crate::math::{Hermite, Rng, linear_color};
use crate::texture;
use crate::tree::{Bark, Image, Leaves, Material, MaterialKind, Season, Species, Tree};
use crate::wind::Rig;
use glam::Vec3;
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// The trees of one kind, grown or imported, before any season or level of detail is chosen.
#[derive(Clone, Debug)]
pub struct Plant {
    /// For an imported tree, its names and how its wood and leaves behave.
    pub(crate) species: Species,
    pub(crate) trees: Vec<Tree>,
    /// Those of an imported tree; a grown one gets its own from the species.
    pub(crate) materials: Vec<Material>,
    /// Its model in summer, if that came ready from a file.
    pub(crate) baked: Option<Model>,
}

impl Plant {
    /// Grows the species' variants in parallel. The first is the tree that [`Species::grow`] gives for `seed`.
    ///
    /// # Errors
    /// As [`Species::grow`].
    pub fn grow(species: &Species, seed: u64, age: Age) -> Result<Self> {
        species.validate()?;
        let seed_of = |variant: u32| if variant == 0 { seed } else { Rng::new(seed).branch(variant.into()).bits() };
        let trees = (0..species.general.variants).into_par_iter().map(|variant| species.grow(seed_of(variant), age));
        Ok(Self { species: species.clone(), trees: trees.collect::<Result<_>>()?, materials: Vec::new(), baked: None })
    }

    /// Its common name.
    pub fn name(&self) -> &str {
        &self.species.general.name
    }

    /// Its variants.
    pub fn trees(&self) -> &[Tree] {
        &self.trees
    }

    /// The triangles of an imported tree's leaves and bark, or `None` for a grown one.
    pub fn mesh_triangles(&self) -> Option<(usize, usize)> {
        let tree = self.trees.first().filter(|tree| tree.is_mesh())?;
        let count = |kind| {
            let parts = tree.parts.iter().filter(|part| self.materials[part.material].kind == kind);
            parts.map(|part| part.indices.len() / 3).sum()
        };
        Some((count(MaterialKind::Leaf), count(MaterialKind::Bark)))
    }

    /// `kept` may hold the bark and the leaves of a grown tree.
    fn materials(&self, season: Season, kept: [Option<&Skin>; 2]) -> Vec<Material> {
        if self.materials.is_empty() {
            let [bark, leaves] = kept.map(|skin| skin.map(|skin| skin.material.clone()));
            let (bark, leaves) = rayon::join(
                || bark.unwrap_or_else(|| texture::bark_material(&self.species)),
                || leaves.unwrap_or_else(|| texture::leaf_material(&self.species, season)),
            );
            return vec![bark, leaves];
        }
        let seasonal = |material: &Material| match material.kind {
            MaterialKind::Bark => material.clone(),
            MaterialKind::Leaf => texture::in_season(material, &self.species.leaves, season),
        };
        self.materials.iter().map(seasonal).collect()
    }
}

/// One tree with all that drawing it needs.
pub(crate) struct Variant {
    pub geometry: Geometry,
    pub rig: Rig,
    pub breast_radius_m: f32,
    /// The radius of the trunk's foot.
    pub foot_radius_m: f32,
    pub trunks: Vec<Hermite>,
    /// The share of the sky that it hides from the ground under it.
    pub shade: f32,
    impostor: OnceLock<Arc<Impostor>>,
}

/// A material with its images ready for the device.
#[derive(Clone)]
pub(crate) struct Skin {
    pub material: Material,
    pub cutout: bool,
    /// The linear colour of its texture.
    pub mean: Vec3,
    pub color: Vec<Image>,
    pub relief: Vec<Image>,
    /// The colour again, at the one size that all materials share in the middle tier.
    pub pooled: Vec<Image>,
}

pub(crate) struct ModelData {
    pub species: Species,
    pub season: Season,
    /// Its skins come from its species.
    grown: bool,
    pub variants: Vec<Variant>,
    pub skins: Vec<Skin>,
    /// The factor that turns the bark's colour into that of twigs.
    pub twig_tint: Vec3,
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

    fn build(plant: &Plant, season: Season, old: Option<&ModelData>) -> Result<Self> {
        if let Some(tree) = plant.trees.iter().find(|tree| tree.spans.len() > Self::MAX_SPANS) {
            bail!("{} has {} spans, and at most {} can be drawn", plant.name(), tree.spans.len(), Self::MAX_SPANS);
        }
        let species = &plant.species;
        let season = if species.leaves.evergreen { Season::SUMMER } else { season };
        if let Some(baked) = plant.baked.as_ref().filter(|_| season == Season::SUMMER) {
            return Ok(baked.clone());
        }
        let kept = old
            .filter(|old| plant.materials.is_empty() && old.grown)
            .map_or([None; 2], |old| old.skins_for(species, season));
        let materials = plant.materials(season, kept);
        let dress = Dress { species, materials: &materials, season };
        let variants: Vec<Variant> = plant.trees.par_iter().map(|tree| Variant::new(tree, dress, None)).collect();
        let tile_m = |material: usize| {
            let part = variants.iter().flat_map(|it| &it.geometry.parts).find(|part| part.material == material);
            part.map_or(species.bark.tile_m, |part| part.tile_m.x)
        };
        let skin = |(at, material)| {
            kept.get(at).copied().flatten().map_or_else(|| Skin::new(material, tile_m(at)), Skin::clone)
        };
        let skins: Vec<Skin> = materials.par_iter().enumerate().map(skin).collect();
        Ok(Self::assemble(plant, season, variants, skins))
    }

    /// The summer model of `plant` from the costly parts of it, which a file has kept.
    #[cfg(feature = "files")]
    pub(crate) fn restore(plant: &Plant, skins: Vec<Skin>, kept: Vec<(Geometry, Arc<Impostor>)>) -> Self {
        let materials: Vec<Material> = skins.iter().map(|skin| skin.material.clone()).collect();
        let dress = Dress { species: &plant.species, materials: &materials, season: Season::SUMMER };
        let variant = |(tree, (geometry, views)): (&Tree, (Geometry, Arc<Impostor>))| Variant {
            impostor: views.into(),
            ..Variant::new(tree, dress, Some(geometry))
        };
        Self::assemble(plant, Season::SUMMER, plant.trees.par_iter().zip(kept).map(variant).collect(), skins)
    }

    #[cfg(feature = "files")]
    pub(crate) fn is_summer_of(&self, plant: &Plant) -> bool {
        let same = |(variant, tree): (&Variant, &Tree)| {
            let tubes = &variant.geometry.tubes;
            tubes
                .slots
                .iter()
                .map(|slot| tubes.poses[*slot as usize].curve())
                .eq(tree.spans.iter().map(|span| span.curve))
        };
        let ModelData { season, species, variants, .. } = &*self.0;
        *season == Season::SUMMER
            && *species == plant.species
            && variants.len() == plant.trees.len()
            && variants.iter().zip(&plant.trees).all(same)
    }

    fn assemble(plant: &Plant, season: Season, variants: Vec<Variant>, skins: Vec<Skin>) -> Self {
        let species = plant.species.clone();
        let twig_tint = if species.textures.bark.is_some() || !plant.materials.is_empty() {
            Vec3::ONE
        } else {
            (linear_color(species.bark.twig_color) / skins[BARK].mean.max(Vec3::splat(1e-3))).min(Vec3::splat(3.9))
        };
        Self(Arc::new(ModelData { species, season, grown: plant.materials.is_empty(), variants, skins, twig_tint }))
    }

    /// Bakes and keeps the views that distant trees show, 11 MB a variant. Otherwise that is done when such a tree is first drawn; call this on
    /// a loading thread to keep that pause out of a frame.
    pub fn bake(&self) {
        for (index, variant) in self.0.variants.iter().enumerate() {
            // If another thread was quicker, its result is the same.
            let _ = variant.impostor.set(self.0.impostor(index, true));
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
    /// Its bark and its leaves, each if `species` would make the same in `season`.
    fn skins_for(&self, species: &Species, season: Season) -> [Option<&Skin>; 2] {
        let (own, Species { bark, leaves, .. }) = (&self.species, species.clone());
        let Bark { flare, lobes, lobe_depth, bumps, modulus_gpa, .. } = own.bark;
        let Leaves { count, fan, distribution, quality, bend, stalk, flutter, .. } = own.leaves;
        let same_bark = own.textures == species.textures
            && own.bark == Bark { flare, lobes, lobe_depth, bumps, modulus_gpa, ..bark };
        let same_leaves = own.leaves == Leaves { count, fan, distribution, quality, bend, stalk, flutter, ..leaves };
        let same_leaves = same_leaves && same_bark && self.season == season;
        [same_bark.then(|| &self.skins[BARK]), same_leaves.then(|| &self.skins[lod::LEAVES])]
    }

    pub fn materials(&self) -> Vec<Material> {
        self.skins.iter().map(|skin| skin.material.clone()).collect()
    }

    /// The variant's views. They are large, so they are kept only if [`Model::bake`] asked for that.
    pub fn impostor(&self, variant: usize, leaves: bool) -> Arc<Impostor> {
        let Variant { geometry, impostor, .. } = &self.variants[variant];
        impostor.get().filter(|_| leaves).cloned().unwrap_or_else(|| {
            let texel_m = geometry.size_m() / crate::layout::VIEW_SIDE as f32;
            let cut = lod::Cut {
                stem_error_m: texel_m * 0.5,
                twig_error_m: texel_m * 0.4,
                leaf_error_m: texel_m * 0.2,
                spans: u32::MAX,
            };
            let mut parts = lod::flatten(geometry, self.twig_tint, cut);
            parts.retain(|part| leaves || self.skins[part.material].material.kind != MaterialKind::Leaf);
            Arc::new(Impostor::bake(&parts, &self.materials()))
        })
    }
}

impl Variant {
    fn new(tree: &Tree, dress: Dress, kept: Option<Geometry>) -> Self {
        let patches = lod::patches(tree, dress);
        let geometry = kept.unwrap_or_else(|| Geometry::new(tree, dress, &patches));
        let leaves = patches.iter().filter(|patch| patch.leaf);
        let leaves: Vec<_> = leaves.map(|patch| (patch.span, patch.t, patch.position, patch.area_m2)).collect();
        let modulus_pa = dress.species.bark.modulus_gpa * 1e9;
        let rig = Rig::new(tree, &leaves, modulus_pa, &geometry.tubes.slots, &geometry.tubes.poses);
        let (breast_radius_m, foot_radius_m) = (tree.breast_radius_m(), tree.spans[0].curve.p0.w);
        let trunks = tree.spans.iter().filter(|span| span.level == 0).map(|span| span.curve).collect();
        let wood_m2: f32 = tree.spans.iter().map(|span| 2.0 * span.curve.at(0.5).w * span.curve.length()).sum();
        let cover_m2 = 0.5 * leaves.iter().map(|leaf| leaf.3).sum::<f32>() + wood_m2;
        let shade = 1.0 - (-cover_m2 / (2.0 * geometry.radius_m * geometry.radius_m)).exp();
        Self { geometry, rig, breast_radius_m, foot_radius_m, trunks, shade, impostor: OnceLock::new() }
    }
}

impl Skin {
    fn new(material: &Material, tile_m: f32) -> Self {
        let cutout = material.color.has_holes();
        let flat = material.kind == MaterialKind::Leaf && material.normal.is_none();
        let relief = if flat { Image::plain([128, 128, 128, 255]) } else { texture::relief_map(material, tile_m) };
        let (color, relief) =
            rayon::join(|| texture::color_mips(&material.color, cutout), || texture::data_mips(&relief));
        let pooled = texture::pooled_mips(&material.color, cutout);
        Self { material: material.clone(), cutout, mean: texture::mean_color(&material.color), color, relief, pooled }
    }
}
