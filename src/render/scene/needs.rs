//! Which blocks of the variants' baked views the sprites of a view need.

use crate::forest::Measures;
use crate::layout::{VIEW_BLOCKS, VIEW_SIDE};
use fixedbitset::FixedBitSet;

/// Sizes are told apart in so many steps from one mip level to the next, from this level on. It is below 0, since a
/// sprite that is taller than its views may still be narrow enough for a coarser level.
const STEPS_PER_LEVEL: f32 = 4.0;
const FIRST_LEVEL: f32 = -1.0;
const STEPS: usize = ((VIEW_BLOCKS as f32 - FIRST_LEVEL) * STEPS_PER_LEVEL) as usize;

/// For each step of size from the largest down, the slots of the variants that have such sprites.
#[derive(Default)]
pub struct SpriteSizes([FixedBitSet; STEPS]);

impl SpriteSizes {
    /// Notes that sprites of `variants` are up to `size_px` across.
    pub fn add(&mut self, variants: &FixedBitSet, size_px: f32) {
        // Its rows of views are up to a quarter of a level taller than its tree. That is made up for, since a sprite
        // takes the coarser level alone over the last quarter of the way to it.
        let level = (VIEW_SIDE as f32 / size_px).log2();
        self.0[(((level - FIRST_LEVEL) * STEPS_PER_LEVEL) as usize).min(STEPS - 1)].union_with(variants);
    }

    /// `measures` go by slot.
    pub fn needs(&self, measures: &[Measures]) -> ViewNeeds {
        let mut needs = ViewNeeds::default();
        let mut seen = FixedBitSet::new();
        for (step, slots) in self.0.iter().enumerate() {
            for (slot, own) in slots.difference(&seen).filter_map(|slot| Some((slot, measures.get(slot)?))) {
                // A sprite takes the level that suits the geometric mean of its sides.
                let narrowness = -0.5 * (2.0 * own.radius_m / own.size_m).log2().max(2.0 * FIRST_LEVEL);
                let level = FIRST_LEVEL + step as f32 / STEPS_PER_LEVEL + narrowness;
                needs.add_block(slot, (level as usize).min(VIEW_BLOCKS - 1));
            }
            seen.union_with(slots);
        }
        needs
    }
}

/// For each block, the slots of the variants that need it.
#[derive(Default)]
pub struct ViewNeeds([FixedBitSet; VIEW_BLOCKS]);

impl ViewNeeds {
    /// Notes that `slot` needs `block`, and so the coarser ones.
    pub fn add_block(&mut self, slot: usize, block: usize) {
        self.0[block].grow_and_insert(slot);
    }

    /// Each block with the slots that need it, coarsest first.
    pub(super) fn by_block(&self) -> impl Iterator<Item = (usize, FixedBitSet)> {
        (0..VIEW_BLOCKS)
            .rev()
            .map(|block| (block, self.0[..=block].iter().fold(FixedBitSet::new(), |all, some| &all | some)))
    }
}
