//! The species that a renderer has, and a numbered slot for each of their variants.

use crate::error::{Error, Result};
use crate::forest::{Measures, Placement, SpeciesId};
use crate::layout::{NO_LAYER, PartDraw, ShaderFeatures, TreeDraw};
use crate::lod::{BARK, Foliage, Geometry, Levels, TWIGS};
use crate::model::{MaterialMaps, Model, Variant, VariantKey};
use crate::render::api::Settings;
use crate::render::pipeline::Wrap;
use crate::tree::MaterialKind;
use glam::Vec3;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// The stems of a variant are its part 0; its meshes follow.
pub const STEMS: usize = 0;
/// Shaders divide by a texture's mean colour.
const DARKEST_MEAN: f32 = 0.0025;

/// One variant in its slot.
#[derive(Clone)]
pub struct Entry {
    pub species: SpeciesId,
    pub model: Model,
    pub key: VariantKey,
    variant: Arc<Variant>,
}

impl Entry {
    pub fn variant(&self) -> &Variant {
        &self.variant
    }

    pub fn geometry(&self) -> &Geometry {
        &self.variant().geometry
    }

    pub fn material(&self, part: usize) -> usize {
        if part == STEMS { BARK } else { self.geometry().parts[part - 1].material }
    }

    pub fn maps(&self, part: usize) -> &MaterialMaps {
        &self.model.0.material_maps[self.material(part)]
    }

    pub fn is_leaf(&self, part: usize) -> bool {
        self.maps(part).material.kind == MaterialKind::Leaf
    }

    /// The features that follow from a part's material.
    pub fn features(&self, part: usize) -> ShaderFeatures {
        match (self.is_leaf(part), self.maps(part).cutout) {
            (true, _) => ShaderFeatures::LEAF | ShaderFeatures::CUT_OUT,
            (false, true) => ShaderFeatures::CUT_OUT,
            (false, false) => ShaderFeatures::empty(),
        }
    }

    /// Whether a part is seen from its front alone. Imported bark may be open, or wound either way.
    pub fn is_closed(&self, part: usize) -> bool {
        part == STEMS || (self.geometry().parts[part - 1].closed && !self.maps(part).cutout)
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

    /// What shaders are told of every tree of it. The tint is that of the last to flush or turn.
    pub fn tree_draw(&self) -> TreeDraw {
        let Variant { measures, rig, .. } = self.variant();
        TreeDraw {
            height_m: measures.height_m.into(),
            crown_base_m: measures.crown_base_m.into(),
            tint: self.model.0.late_tint.into(),
            limb_swing: rig.limb_swing.into(),
            ..TreeDraw::default()
        }
    }

    /// What shaders are told of a part whose texture is `layer` of the array that is bound.
    pub fn part_draw(&self, part: usize, layer: u16) -> PartDraw {
        let MaterialMaps { material, mean, .. } = self.maps(part);
        let tile_m = if part == STEMS { self.geometry().tubes.tile_m } else { self.geometry().parts[part - 1].tile_m };
        let foliage = self.foliage(part);
        let are_twigs = self.geometry().tubes.drawn > 0 && self.material(part) == TWIGS;
        PartDraw {
            tint: (material.tint * if part == STEMS { self.variant.wood_tint } else { Vec3::ONE }).into(),
            ambient: material.ambient.into(),
            specular: material.specular.into(),
            twig_tint: self.model.0.twig_tint.into(),
            mean_color: mean.max(Vec3::splat(DARKEST_MEAN)).into(),
            limbs: foliage.map_or(0, |foliage| foliage.clusters.len() as u8),
            leaf_m: foliage.map_or(0.0, |foliage| foliage.leaf_m).into(),
            min_keep: foliage.map_or(2.0, |foliage| foliage.min_keep).into(),
            relief_m: material.relief_m.into(),
            flutter: if are_twigs { 0.0 } else { self.model.0.species.leaves.flutter }.into(),
            is_bare: are_twigs.into(),
            tile_m: tile_m.into(),
            layer,
            limb_layer: NO_LAYER,
        }
    }
}

struct Kind {
    model: Model,
    slots: BTreeMap<VariantKey, usize>,
}

#[derive(Default)]
pub struct Library {
    /// By slot, which is the number in a tree's record.
    entries: Vec<Option<Entry>>,
    pub measures: Vec<Measures>,
    free: BTreeSet<usize>,
    kinds: HashMap<SpeciesId, Kind, foldhash::fast::FixedState>,
    /// Counts the species that have come and gone.
    pub revision: u64,
}

fn unknown(id: SpeciesId) -> Error {
    Error::Misuse(format!("{id:?} does not exist"))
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

    /// The mean albedo of the crowns of all species, with or without their `leaves`.
    pub fn foliage_albedo(&self, leaves: bool) -> Vec3 {
        let sum: Vec3 = self.kinds.values().map(|kind| kind.model.0.crown_albedo(leaves)).sum();
        sum / self.kinds.len().max(1) as f32
    }

    /// The share of all species that have needles, and the mean autumn hue of the rest.
    pub fn mean_litter(&self) -> [f32; 2] {
        let litters = self.kinds.values().map(|kind| super::variants::litter_of(&kind.model.0.species.leaves));
        let (mut needled, mut broadleaved, mut hue) = (0.0, 0.0, 0.0);
        for litter in litters {
            needled += litter.x;
            broadleaved += 1.0 - litter.x;
            hue += (1.0 - litter.x) * litter.y;
        }
        [needled / f32::max(needled + broadleaved, 1.0), hue / f32::max(broadleaved, 1.0)]
    }

    pub fn new_id(&mut self) -> SpeciesId {
        self.revision += 1;
        SpeciesId(self.revision)
    }

    pub fn add(&mut self, model: &Model) -> SpeciesId {
        let species = self.new_id();
        self.kinds.insert(species, Kind { model: model.clone(), slots: BTreeMap::new() });
        species
    }

    fn kind(&self, species: SpeciesId) -> Result<&Kind> {
        self.kinds.get(&species).ok_or_else(|| unknown(species))
    }

    pub fn model(&self, species: SpeciesId) -> Result<&Model> {
        Ok(&self.kind(species)?.model)
    }

    /// The slot of the variant that a tree is drawn as, which is grown if it is the first; and the tree's measures.
    pub fn slot_for(&mut self, species: SpeciesId, placement: &Placement) -> Result<(usize, Placement)> {
        let kind = self.kind(species)?;
        let (key, placement) = kind.model.choose(placement);
        Ok((kind.slots.get(&key).copied().map_or_else(|| self.slot_of(species, key), Ok)?, placement))
    }

    /// The same for the variant that is nearest to one of any model.
    pub fn slot_of(&mut self, species: SpeciesId, key: VariantKey) -> Result<usize> {
        let kind = self.kind(species)?;
        let (key, model) = (kind.model.nearest(key), kind.model.clone());
        let slot = kind.slots.get(&key).copied().map_or_else(|| self.take_slot(species, &model, key), Ok)?;
        self.kinds.entry(species).and_modify(|kind| _ = kind.slots.insert(key, slot));
        Ok(slot)
    }

    /// Fills a free slot with the variant of `model` that is nearest to `key`.
    pub fn take_slot(&mut self, species: SpeciesId, model: &Model, key: VariantKey) -> Result<usize> {
        if self.entries.len() - self.free.len() == Self::MAX_VARIANTS {
            let most = Self::MAX_VARIANTS;
            return Err(Error::Unsupported(format!(
                "a renderer holds at most {most} variants of all species together"
            )));
        }
        let key = model.nearest(key);
        let entry = Entry { species, model: model.clone(), key, variant: model.variant(key)? };
        let slot = self.free.pop_first().unwrap_or(self.entries.len());
        self.entries.resize_with(self.entries.len().max(slot + 1), || None);
        self.measures.resize(self.entries.len(), Measures::default());
        self.fill(slot, entry);
        Ok(slot)
    }

    pub fn free_slots(&mut self, slots: &[usize]) {
        slots.iter().for_each(|slot| self.entries[*slot] = None);
        self.free.extend(slots);
    }

    fn fill(&mut self, slot: usize, entry: Entry) {
        self.measures[slot] = entry.variant.measures;
        self.entries[slot] = Some(entry);
    }

    pub fn slots_of(&self, species: SpeciesId) -> Result<Vec<usize>> {
        self.kind(species)?;
        let is_own = |slot: &usize| self.entries[*slot].as_ref().is_some_and(|entry| entry.species == species);
        Ok((0..self.entries.len()).filter(is_own).collect())
    }

    /// For each slot of a species, the nearest variant of `model`. Those that are missing are grown.
    pub fn variants_in(&self, species: SpeciesId, model: &Model) -> Result<(Vec<VariantKey>, Vec<Arc<Variant>>)> {
        let keys: Vec<_> = self.slots_of(species)?.iter().map(|slot| model.nearest(self.get(*slot).key)).collect();
        model.variants_for(&keys).map(|variants| (keys, variants))
    }

    /// Puts the nearest variant of `model` in each slot of a species, and returns those slots. If this fails, nothing
    /// has changed.
    pub fn replace(&mut self, species: SpeciesId, model: &Model) -> Result<Vec<usize>> {
        let slots = self.slots_of(species)?;
        let (keys, variants) = self.variants_in(species, model)?;
        for ((&slot, &key), variant) in slots.iter().zip(&keys).zip(variants) {
            self.fill(slot, Entry { species, model: model.clone(), key, variant });
        }
        self.kinds.insert(species, Kind { model: model.clone(), slots: keys.into_iter().zip(slots.clone()).collect() });
        self.revision += 1;
        Ok(slots)
    }

    /// Returns the slots that it had.
    pub fn remove(&mut self, species: SpeciesId) -> Result<Vec<usize>> {
        let slots = self.slots_of(species)?;
        self.kinds.remove(&species);
        self.free_slots(&slots);
        self.revision += 1;
        Ok(slots)
    }
}
