//! Regrows trees on another thread, so that the window stays live.

use super::edits::Recipe;
use super::session::Session;
use std::thread::JoinHandle;
use std::time::Instant;
use sylva::{Model, Plant, Result};

/// What the trees are, or are to be.
#[derive(Clone, PartialEq)]
pub struct Order {
    pub recipe: Recipe,
    /// With one variant, to keep up with a drag.
    pub is_draft: bool,
}

pub struct Regrowth {
    order: Order,
    started: Instant,
    /// Each plant that has changed, with its number.
    thread: JoinHandle<Result<Vec<(usize, Plant, Model)>>>,
}

impl Session {
    /// Starts on what is wanted, unless that is shown already. One regrowth runs at a time.
    fn start_regrowth(&mut self) {
        let Some(order) = self.wanted.take().filter(|order| *order != self.shown) else { return };
        let (old, new) = (&self.shown.recipe, &order.recipe);
        let is_same_growth = (old.seed, old.age, self.shown.is_draft) == (new.seed, new.age, order.is_draft);
        let mut jobs = Vec::new();
        for (number, ((source, plant), model)) in self.stage.site.plants.iter().zip(&self.stage.models).enumerate() {
            let species =
                new.species[number].clone().filter(|_| !is_same_growth || old.species[number] != new.species[number]);
            if species.is_some() || old.season != new.season {
                jobs.push((number, source.clone(), plant.clone(), model.clone(), species));
            }
        }
        let (&Recipe { seed, season, age, .. }, is_draft) = (new, order.is_draft);
        let grow = move || {
            let mut grown = Vec::new();
            for (number, source, mut plant, old, species) in jobs {
                if let Some(mut species) = species {
                    species.general.variants = if is_draft { 1 } else { species.general.variants };
                    plant = source.grow(&species, seed, age)?;
                }
                let model = old.revised(&plant, season)?;
                model.prepare_as(&old)?;
                grown.push((number, plant, model));
            }
            Ok(grown)
        };
        self.regrowth = Some(Regrowth { order, started: Instant::now(), thread: std::thread::spawn(grow) });
    }

    fn show_regrown(&mut self, Regrowth { order, started, thread }: Regrowth) -> Result<Option<String>> {
        for (number, plant, model) in thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))? {
            let (renderer, species) = (self.host.renderer(), self.stage.species[number]);
            // A draft shows at once, even if it is not all baked.
            if order.is_draft {
                renderer.replace_species(species, &model)
            } else {
                renderer.stream_species(species, &model)
            }?;
            (self.stage.site.plants[number].1, self.stage.models[number]) = (plant, model);
        }
        self.shown = order;
        Ok(Some(format!("{:.0} ms", started.elapsed().as_secs_f64() * 1e3)))
    }

    /// Shows what has been regrown, and starts on the next. With `waits`, it returns only once all is shown.
    pub fn tend(&mut self, waits: bool) {
        loop {
            if let Some(regrowth) = self.regrowth.take_if(|it| waits || it.thread.is_finished()) {
                let outcome = self.show_regrown(regrowth);
                self.tell("regrown", outcome);
            }
            if self.regrowth.is_none() {
                self.start_regrowth();
            }
            if !waits || self.regrowth.is_none() {
                return;
            }
        }
    }

    /// What the panel says now.
    pub fn recipe(&self) -> Recipe {
        let edited = self.species.iter().map(|both| both.as_ref().map(|[edited, _]| edited.clone()));
        Recipe::new(edited.collect(), &self.stage.scene)
    }

    /// Has the trees follow the panel.
    pub fn order(&mut self, is_draft: bool, is_final: bool) {
        if is_final {
            self.edits.push(self.recipe());
        }
        self.wanted = Some(Order { recipe: self.recipe(), is_draft });
    }

    /// Takes back an edit, or with positive `steps` makes it again.
    pub fn undo(&mut self, steps: isize) -> Option<String> {
        let recipe = self.edits.go(steps)?.clone();
        for (both, species) in self.species.iter_mut().zip(&recipe.species) {
            both.iter_mut().zip(species).for_each(|([edited, _], species)| edited.clone_from(species));
        }
        let scene = &mut self.stage.scene;
        (scene.seed, scene.season, scene.age) = (recipe.seed, recipe.season, recipe.age);
        self.wanted = Some(Order { recipe, is_draft: false });
        Some("one edit".into())
    }
}
