//! The species that a renderer has, and a numbered slot for each of their variants.

use crate::error::{Error, Result};
use crate::forest::{Measures, SpeciesId};
use crate::layout::{PartDraw, ShaderFeatures};
use crate::lod::{BARK, Foliage, Geometry, Levels};
use crate::model::{Model, Skin, Variant};
use crate::render::api::Settings;
use crate::render::pipeline::Wrap;
use crate::tree::MaterialKind;
use glam::Vec3;
use std::collections::{BTreeSet, HashMap};

/// The stems of a variant are its part 0; its meshes follow.
pub const STEMS: usize = 0;
/// Shaders divide by a texture's mean colour.
const DARKEST_MEAN: f32 = 0.0025;

/// One variant in its slot.
pub struct Entry {
    pub species: SpeciesId,
    pub model: Model,
    /// Among the model's variants.
    pub index: usize,
}

impl Entry {
    pub fn variant(&self) -> &Variant {
        &self.model.0.variants[self.index]
    }

    pub fn geometry(&self) -> &Geometry {
        &self.variant().geometry
    }

    pub fn material(&self, part: usize) -> usize {
        if part == STEMS { BARK } else { self.geometry().parts[part - 1].material }
    }

    pub fn skin(&self, part: usize) -> &Skin {
        &self.model.0.skins[self.material(part)]
    }

    pub fn is_leaf(&self, part: usize) -> bool {
        self.skin(part).material.kind == MaterialKind::Leaf
    }

    /// The features that follow from a part's material.
    pub fn features(&self, part: usize) -> ShaderFeatures {
        match (self.is_leaf(part), self.skin(part).cutout) {
            (true, _) => ShaderFeatures::LEAF | ShaderFeatures::CUT_OUT,
            (false, true) => ShaderFeatures::CUT_OUT,
            (false, false) => ShaderFeatures::empty(),
        }
    }

    /// Whether a part is seen from its front alone. Imported bark may be open, or wound either way.
    pub fn is_closed(&self, part: usize) -> bool {
        part == STEMS || (self.geometry().parts[part - 1].closed && !self.skin(part).cutout)
    }

    pub fn wrap(&self, part: usize) -> Wrap {
        let is_grown_card = part != STEMS && self.geometry().tubes.drawn > 0;
        if is_grown_card { Wrap::Clamp } else { Wrap::Repeat }
    }

    /// `Some` if a part is many small pieces.
    pub fn foliage(&self, part: usize) -> Option<&Foliage> {
        match &self.geometry().parts[part.checked_sub(1)?].levels {
            Levels::Foliage(foliage) => Some(foliage),
            Levels::Solid(_) => None,
        }
    }

    /// The numbers of its mesh parts that `settings` shows, with their levels.
    pub fn mesh_parts(&self, settings: &Settings) -> impl Iterator<Item = (usize, &Levels)> {
        let parts = self.geometry().parts.iter().enumerate().map(|(index, part)| (index + 1, &part.levels));
        let leaves = settings.leaves;
        parts.filter(move |(part, _)| leaves || !self.is_leaf(*part))
    }

    /// What shaders are told of a part whose texture is `layer` of the array that is bound.
    pub fn part_draw(&self, part: usize, layer: u32) -> PartDraw {
        let Skin { material, mean, .. } = self.skin(part);
        let tile_m = if part == STEMS { self.geometry().tubes.tile_m } else { self.geometry().parts[part - 1].tile_m };
        let foliage = self.foliage(part);
        PartDraw {
            tint: material.tint.into(),
            ambient: material.ambient.into(),
            specular: material.specular.into(),
            twig_tint: self.model.0.twig_tint.into(),
            mean_color: mean.max(Vec3::splat(DARKEST_MEAN)).into(),
            pad: 0,
            leaf_m: foliage.map_or(0.0, |foliage| foliage.leaf_m).into(),
            min_keep: foliage.map_or(2.0, |foliage| foliage.min_keep).into(),
            relief_m: material.relief_m.into(),
            flutter: self.model.0.species.leaves.flutter.into(),
            tile_m: tile_m.into(),
            layer,
        }
    }

    fn measures(&self) -> Measures {
        let Variant { geometry, breast_radius_m, foot_radius_m, .. } = self.variant();
        Measures {
            height_m: geometry.height_m(),
            radius_m: geometry.radius_m,
            depth_m: -geometry.bounds.min.y,
            size_m: geometry.size_m(),
            breast_radius_m: *breast_radius_m,
            foot_radius_m: *foot_radius_m,
            crown_base_m: geometry.crown_base_m,
        }
    }
}

#[derive(Default)]
pub struct Library {
    /// By slot, which is the number in a tree's record.
    entries: Vec<Option<Entry>>,
    pub measures: Vec<Measures>,
    free: BTreeSet<usize>,
    slots: HashMap<SpeciesId, Vec<usize>>,
    /// Counts changes.
    pub revision: u64,
}

impl Library {
    /// A tree's record has 16 bits for its slot.
    pub const MAX_VARIANTS: usize = 1 << 16;

    /// The variant in a slot that some tree names.
    pub fn get(&self, slot: usize) -> &Entry {
        self.entries[slot].as_ref().expect("trees are removed with their species")
    }

    pub fn entries(&self) -> &[Option<Entry>] {
        &self.entries
    }

    pub fn slots_of(&self, id: SpeciesId) -> Result<&[usize]> {
        self.slots.get(&id).map(Vec::as_slice).ok_or_else(|| Error::Misuse(format!("{id:?} does not exist")))
    }

    /// Makes `model` the species `id`, or a new one. If this fails, nothing has changed.
    pub fn put(&mut self, id: Option<SpeciesId>, model: &Model) -> Result<SpeciesId> {
        let freed = id.map_or(Ok(0), |id| self.slots_of(id).map(<[usize]>::len))?;
        if self.entries.len() - self.free.len() - freed + model.variants() > Self::MAX_VARIANTS {
            let most = Self::MAX_VARIANTS;
            return Err(Error::Unsupported(format!(
                "a renderer holds at most {most} variants of all species together"
            )));
        }
        id.map(|id| self.remove(id)).transpose()?;
        self.revision += 1;
        let species = id.unwrap_or(SpeciesId(self.revision));
        let slots =
            (0..model.variants()).map(|index| self.fill_slot(Entry { species, model: model.clone(), index })).collect();
        self.slots.insert(species, slots);
        Ok(species)
    }

    fn fill_slot(&mut self, entry: Entry) -> usize {
        let slot = self.free.pop_first().unwrap_or_else(|| {
            self.entries.push(None);
            self.measures.push(Measures::default());
            self.entries.len() - 1
        });
        self.measures[slot] = entry.measures();
        self.entries[slot] = Some(entry);
        slot
    }

    pub fn remove(&mut self, id: SpeciesId) -> Result<()> {
        self.slots_of(id)?;
        for slot in self.slots.remove(&id).unwrap_or_default() {
            self.entries[slot] = None;
            self.free.insert(slot);
        }
        self.revision += 1;
        Ok(())
    }
}
