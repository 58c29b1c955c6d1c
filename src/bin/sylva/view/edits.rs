//! What the user has made of the species, with undo and redo.

use sylva::io::Scene;
use sylva::{Age, Season, Species};

const MOST_STEPS: usize = 200;

/// All that the trees are grown from.
#[derive(Clone, PartialEq)]
pub struct Recipe {
    /// `None` for a plant that is imported.
    pub species: Vec<Option<Species>>,
    pub seed: u64,
    pub season: Season,
    pub age: Age,
}

impl Recipe {
    pub fn new(species: Vec<Option<Species>>, scene: &Scene) -> Self {
        Self { species, seed: scene.seed, season: scene.season, age: scene.age }
    }
}

#[derive(Default)]
pub struct Edits {
    /// The oldest first. There is always one.
    steps: Vec<Recipe>,
    now: usize,
    /// Each species as it was last loaded or saved.
    stored: Vec<Option<Species>>,
}

impl Edits {
    pub fn new(loaded: Recipe) -> Self {
        Self { stored: loaded.species.clone(), steps: vec![loaded], now: 0 }
    }

    /// Notes the end of an edit. What has been undone cannot be redone after that.
    pub fn push(&mut self, recipe: Recipe) {
        if self.steps[self.now] == recipe {
            return;
        }
        self.steps.truncate(self.now + 1);
        self.steps.push(recipe);
        self.steps.drain(..self.steps.len().saturating_sub(MOST_STEPS));
        self.now = self.steps.len() - 1;
    }

    pub fn can_go(&self, steps: isize) -> bool {
        self.now.checked_add_signed(steps).is_some_and(|to| to < self.steps.len())
    }

    /// Goes back, or with positive `steps` forth again.
    pub fn go(&mut self, steps: isize) -> Option<&Recipe> {
        self.now = self.can_go(steps).then(|| self.now.saturating_add_signed(steps))?;
        Some(&self.steps[self.now])
    }

    pub fn note_saved(&mut self, plant: usize, species: &Species) {
        self.stored[plant] = Some(species.clone());
    }

    pub fn has_unsaved(&self, recipe: &Recipe) -> bool {
        self.stored != recipe.species
    }
}
