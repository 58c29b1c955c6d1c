//! Changing the scene. Any of these may be called while frames are in flight, and shows from the next
//! [`Renderer::begin_frame`] on; a frame that is being recorded ends with it.

use super::{Parts, Renderer};
use crate::error::Result;
use crate::forest::{Measures, Placement, SpeciesId, Terrain, TreeId};
use crate::layout::TreeRecord;
use crate::model::Model;
use glam::IVec2;

impl Renderer {
    /// The parts, with no frame in them: its lists would point at what is about to change.
    fn editing(&mut self) -> &mut Parts {
        self.parts.frame = None;
        &mut self.parts
    }

    /// Stages a species for the device.
    ///
    /// # Errors
    /// If memory runs out, or all species together would have more than 256 variants. Nothing has changed then.
    pub fn add_species(&mut self, model: &Model) -> Result<SpeciesId> {
        let Parts { context, scene, .. } = self.editing();
        scene.library.put(&mut context.gpu, None, model)
    }

    /// Makes all trees of a species show `model` instead, such as the same plant in another season. They keep their
    /// ids and scale. This visits every tree of the forest.
    ///
    /// # Errors
    /// As [`Self::add_species`], and if the species does not exist.
    pub fn replace_species(&mut self, species: SpeciesId, model: &Model) -> Result<()> {
        let Parts { context, scene, .. } = self.editing();
        let old = scene.library.slots_of(species)?.to_vec();
        scene.library.put(&mut context.gpu, Some(species), model)?;
        let new = scene.library.slots_of(species)?;
        scene
            .forest
            .remap(|slot| Some(old.iter().position(|it| *it == slot).map_or(slot, |index| new[index % new.len()])));
        scene.forest.settle(&scene.library.measures, &scene.ground.terrain);
        Ok(())
    }

    /// Removes a species and all its trees. This visits every tree of the forest.
    ///
    /// # Errors
    /// If the species does not exist.
    pub fn remove_species(&mut self, species: SpeciesId) -> Result<()> {
        let Parts { context, scene, .. } = self.editing();
        let slots = scene.library.remove(&mut context.gpu, species)?;
        scene.forest.remap(|slot| (!slots.contains(&slot)).then_some(slot));
        Ok(())
    }

    /// Replaces the ground, which is flat at first. Trees that stand on it move with it.
    ///
    /// # Errors
    /// If memory runs out, or the terrain is larger than the device's images. Nothing has changed then.
    pub fn set_terrain(&mut self, terrain: &Terrain) -> Result<()> {
        let Parts { context, scene, .. } = self.editing();
        scene.ground.replace(&mut context.gpu, terrain)?;
        scene.forest.settle(&scene.library.measures, terrain);
        Ok(())
    }

    fn packed(&self, species: SpeciesId, placement: &Placement) -> Result<(IVec2, TreeRecord, Measures)> {
        placement.validate()?;
        let scene = &self.parts.scene;
        let slots = scene.library.slots_of(species)?;
        let slot = slots[placement.variant as usize % slots.len()];
        let (cell, record) = placement.pack(slot as u16, &scene.library.measures[slot], &scene.ground.terrain);
        Ok((cell, record, scene.library.measures[slot]))
    }

    /// Plants a tree. The cost of this, and of moving and removing trees, follows the cells touched, not the forest.
    ///
    /// # Errors
    /// If the species does not exist, or a number in `placement` is out of range.
    pub fn add_tree(&mut self, species: SpeciesId, placement: &Placement) -> Result<TreeId> {
        let (cell, record, measures) = self.packed(species, placement)?;
        Ok(self.editing().scene.forest.add(cell, record, &measures))
    }

    /// Gives a tree another place, look or species. It keeps its id.
    ///
    /// # Errors
    /// As [`Self::add_tree`], and if the tree does not exist.
    pub fn move_tree(&mut self, tree: TreeId, species: SpeciesId, placement: &Placement) -> Result<()> {
        let (cell, record, measures) = self.packed(species, placement)?;
        self.editing().scene.forest.replace(tree, cell, record, &measures)
    }

    /// Removes a tree.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn remove_tree(&mut self, tree: TreeId) -> Result<()> {
        self.editing().scene.forest.remove(tree)
    }
}
