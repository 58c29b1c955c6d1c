//! Changes the model of a species with no pause and no gap.
//!
//! Each of its variants gets an *understudy*: a slot with the new variant that no tree names. Frames load for it whatever
//! they draw of the old one. Once nothing is missing, the species takes over all that the understudies have.

use super::api::Settings;
use super::frame::Rooms;
use super::scene::{STEMS, ViewNeeds};
use crate::error::Result;
use crate::forest::SpeciesId;
use crate::lod::Sheet;
use crate::model::Model;
use crate::threads::BAKERS;

pub(super) struct Succession {
    pub species: SpeciesId,
    pub model: Model,
    /// The species of the understudies.
    stand_in: SpeciesId,
    /// Each slot of the species, with its understudy.
    slots: Vec<[usize; 2]>,
    /// Whether the views of the last frame found all that they asked for, if there were any.
    is_ready: Option<bool>,
}

impl Succession {
    fn understudies(&self) -> Vec<usize> {
        self.slots.iter().map(|[_, understudy]| *understudy).collect()
    }
}

impl Rooms {
    pub(super) fn start_succession(&mut self, species: SpeciesId, model: &Model) -> Result<()> {
        self.world.library.variants_in(species, model)?;
        self.cancel_succession(species);
        let stand_in = self.world.library.new_id();
        self.successions.push(Succession {
            species,
            model: model.clone(),
            stand_in,
            slots: Vec::new(),
            is_ready: None,
        });
        Ok(())
    }

    pub(super) fn cancel_succession(&mut self, species: SpeciesId) {
        let Some(at) = self.successions.iter().position(|it| it.species == species) else { return };
        let succession = self.successions.remove(at);
        self.dismiss(&succession);
    }

    fn dismiss(&mut self, succession: &Succession) {
        let understudies = succession.understudies();
        self.world.library.free_slots(&understudies);
        self.forget(succession.stand_in, &understudies);
    }

    /// Before a frame stages anything: ends those that are ready, and gives new variants their understudies.
    pub(super) fn begin_successions(&mut self, settings: &Settings) -> Result<()> {
        for at in (0..self.successions.len()).rev() {
            let Succession { species, model, .. } = &self.successions[at];
            let (species, model) = (*species, model.clone());
            if settings.wait {
                self.replace_species(species, &model).inspect_err(|_| self.cancel_succession(species))?;
                continue;
            }
            let has_grown = self.cast_understudies(at).inspect_err(|_| self.cancel_succession(species))?;
            if self.successions[at].is_ready.take() == Some(true) && !has_grown {
                let succession = self.successions.remove(at);
                self.take_over(&succession).inspect_err(|_| self.dismiss(&succession))?;
            }
        }
        Ok(())
    }

    /// Returns whether any slot lacked one.
    fn cast_understudies(&mut self, at: usize) -> Result<bool> {
        let (library, succession) = (&mut self.world.library, &mut self.successions[at]);
        let mut lacking = library.slots_of(succession.species)?;
        lacking.retain(|slot| succession.slots.iter().all(|[own, _]| own != slot));
        for &slot in &lacking {
            let understudy = library.take_slot(succession.stand_in, &succession.model, library.get(slot).key)?;
            succession.slots.push([slot, understudy]);
        }
        Ok(!lacking.is_empty())
    }

    fn take_over(&mut self, succession: &Succession) -> Result<()> {
        let Succession { species, model, stand_in, slots, .. } = succession;
        let library = &mut self.world.library;
        let changes: Vec<_> = slots.iter().map(|pair| (pair[0], pair.map(|slot| library.measures[slot]))).collect();
        let old = library.model(*species)?.clone();
        let own = library.replace(*species, model)?;
        BAKERS.discard(old);
        self.world.forest.loosen(&changes);
        self.forget(*species, &own);

        let heir = |slot: usize| slots.iter().find(|[_, understudy]| *understudy == slot).map(|[own, _]| *own);
        self.geometry.hand_over(heir);
        self.baked_views.hand_over(heir);
        self.limb_views.hand_over(heir);
        self.textures.hand_over(*stand_in, *species);
        slots.iter().for_each(|&[own, understudy]| self.variants.hand_over(understudy, own));
        self.dismiss(succession);
        Ok(())
    }

    /// After a view has loaded what it draws: loads the same for the understudies, with what is left of the budget.
    pub(super) fn load_successors(&mut self, settings: &Settings) -> Result<()> {
        let Self { gpu, world, geometry, textures, baked_views, limb_views, variants, successions, .. } = self;
        let (library, frame) = (&world.library, gpu.frame());
        for Succession { slots, is_ready, .. } in successions {
            let large: Vec<[usize; 2]> =
                slots.iter().copied().filter(|[own, _]| geometry.is_used_in(*own, frame)).collect();
            let mut has_all = geometry.load(gpu, large.iter().map(|[_, understudy]| *understudy), library)?;
            for [old, new] in large.iter().map(|pair| pair.map(|slot| library.get(slot))) {
                let is_near = (STEMS..=old.geometry().parts.len()).any(|part| textures.is_near_in(old, part, frame));
                for part in STEMS..=new.geometry().parts.len() {
                    has_all &= textures.load_layer(gpu, new, part)?;
                    has_all &= !is_near || textures.load_full(gpu, new, part, false)?;
                }
            }
            let mut needs = ViewNeeds::default();
            for &[own, understudy] in slots.iter() {
                for sheet in Sheet::ALL {
                    baked_views
                        .granted(own, sheet)
                        .into_iter()
                        .for_each(|block| needs.add_block(understudy, sheet, block));
                }
            }
            has_all &= !baked_views.load(gpu, &needs, library, variants, false)?.baking;
            if settings.has_limb_views() {
                let census: Vec<_> = large.iter().map(|[_, understudy]| (*understudy, u32::MAX)).collect();
                has_all &= !limb_views.load(gpu, &mut geometry.table, library, &census, false)?;
            }
            *is_ready = Some(is_ready.unwrap_or(true) && has_all);
        }
        Ok(())
    }
}
