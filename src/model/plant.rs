//! The trees of one kind, before any season or level of detail is chosen.

use super::maps::MaterialMaps;
use super::variant::Variant;
use crate::error::Result;
use crate::grow::{Age, Source};
use crate::lod::GROWN_MATERIALS;
use crate::math::Rng;
use crate::texture;
use crate::tree::{Form, Habit, Material, MaterialKind, Season, Species, Tree};
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// What a `.sylva` file keeps of a summer model.
pub(crate) struct Baked {
    pub material_maps: Vec<MaterialMaps>,
    pub variants: Vec<Arc<Variant>>,
}

impl std::fmt::Debug for Baked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Baked({} variants)", self.variants.len())
    }
}

/// The trees of one kind, grown or imported, before any season or level of detail is chosen.
#[derive(Clone, Debug)]
pub struct Plant {
    /// For an imported tree, its names and how its wood and leaves behave.
    pub(crate) species: Species,
    pub(crate) trees: Vec<Tree>,
    /// Those of an imported tree; a grown one gets its own from the species.
    pub(crate) materials: Vec<Material>,
    pub(crate) age: Age,
    /// Its trees have been given a form already, and take no other.
    pub(crate) is_formed: bool,
    /// The costly parts of its summer model, if those came ready from a file.
    pub(crate) baked: Option<Arc<Baked>>,
    pub(crate) outside_files: Vec<PathBuf>,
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
        Ok(Self { age, ..Self::new(species.clone(), trees.collect::<Result<_>>()?, Vec::new()) })
    }

    pub(crate) fn new(species: Species, trees: Vec<Tree>, materials: Vec<Material>) -> Self {
        Self {
            species,
            trees,
            materials,
            age: Age::FULL_GROWN,
            is_formed: false,
            baked: None,
            outside_files: Vec::new(),
        }
    }

    /// The same trees as they would be after the life that `form` names, in a stand of the usual density. An imported
    /// tree stays as it is.
    ///
    /// # Errors
    /// As [`Species::grow`].
    pub fn in_form(&self, form: Form) -> Result<Self> {
        if !self.takes_forms() || form == Form::Open {
            return Ok(Self { is_formed: true, ..self.clone() });
        }
        let leaf_cover = texture::leaf_cover(&self.species);
        let trees =
            (0..self.trees.len()).into_par_iter().map(|index| self.in_habit(index, Habit::usual(form), leaf_cover));
        let mut species = self.species.clone();
        if form == Form::Dead {
            species.bark = species.bark.weathered();
        }
        Ok(Self { age: self.age, is_formed: true, ..Self::new(species, trees.collect::<Result<_>>()?, Vec::new()) })
    }

    pub(super) fn in_habit(&self, index: usize, habit: Habit, leaf_cover: f32) -> Result<Tree> {
        Source { species: &self.species, tree: &self.trees[index], age: self.age, leaf_cover }.in_habit(habit)
    }

    pub(crate) fn takes_forms(&self) -> bool {
        self.materials.is_empty() && !self.is_formed
    }

    /// Its common name.
    pub fn name(&self) -> &str {
        &self.species.general.name
    }

    /// The files that its mesh named outside its own folder and the usual folders for textures beside that. They may be
    /// private, and an export or a baked file would hold a copy of them.
    pub fn outside_files(&self) -> &[PathBuf] {
        &self.outside_files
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

    /// `kept` may hold the materials of a grown tree.
    pub(super) fn materials(&self, season: Season, kept: [Option<&MaterialMaps>; GROWN_MATERIALS]) -> Vec<Material> {
        if self.materials.is_empty() {
            let [bark, leaves, twigs] = kept.map(|maps| maps.map(|maps| maps.material.clone()));
            let (bark, leaves) = rayon::join(
                || bark.unwrap_or_else(|| texture::bark_material(&self.species)),
                || leaves.unwrap_or_else(|| texture::leaf_material(&self.species, season)),
            );
            return vec![bark, leaves, twigs.unwrap_or_else(|| texture::twig_material(&self.species))];
        }
        let seasonal = |material: &Material| match material.kind {
            MaterialKind::Bark => material.clone(),
            MaterialKind::Leaf => texture::in_season(material, &self.species.leaves, season),
        };
        self.materials.iter().map(seasonal).collect()
    }
}
