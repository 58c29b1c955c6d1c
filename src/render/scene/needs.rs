//! Which blocks of the variants' baked views the sprites of a view need.

use crate::forest::Measures;
use crate::layout::{SHEETS, VIEW_BLOCKS, VIEW_SIDE};
use crate::lod::Sheet;
use fixedbitset::FixedBitSet;

/// Sizes are told apart in so many steps from one mip level to the next, from this level on. It is below 0, since a
/// sprite that is taller than its views may still be narrow enough for a coarser level.
const STEPS_PER_LEVEL: f32 = 4.0;
const FIRST_LEVEL: f32 = -1.0;
const STEPS: usize = ((VIEW_BLOCKS as f32 - FIRST_LEVEL) * STEPS_PER_LEVEL) as usize;

/// A variant's slot, and one of its sheets.
pub(super) type SheetKey = (usize, Sheet);

fn step_of(size_px: f32) -> usize {
    // Its rows of views are up to a quarter of a level taller than its tree. That is made up for, since a sprite
    // takes the coarser level alone over the last quarter of the way to it.
    let level = (VIEW_SIDE as f32 / size_px).log2();
    (((level - FIRST_LEVEL) * STEPS_PER_LEVEL) as usize).min(STEPS - 1)
}

/// For each step of size from the largest down, the slots of the variants that have such sprites.
#[derive(Default)]
pub struct SpriteSizes([FixedBitSet; STEPS]);

impl SpriteSizes {
    /// Notes that sprites of `variants` are up to `size_px` across.
    pub fn add(&mut self, variants: &FixedBitSet, size_px: f32) {
        self.0[step_of(size_px)].union_with(variants);
    }

    /// Those of `variants` for which sprites of `size_px` would be the largest so far.
    pub fn lacking(&self, variants: &FixedBitSet, size_px: f32) -> FixedBitSet {
        let mut lacking = variants.clone();
        self.0[..=step_of(size_px)].iter().for_each(|noted| lacking.difference_with(noted));
        lacking
    }

    /// Adds to `needs` for sprites that show `sheet`. `measures` go by slot.
    pub fn ask(&self, needs: &mut ViewNeeds, sheet: Sheet, measures: &[Measures]) {
        let mut seen = FixedBitSet::new();
        for (step, slots) in self.0.iter().enumerate() {
            for (slot, own) in slots.difference(&seen).filter_map(|slot| Some((slot, measures.get(slot)?))) {
                // A sprite takes the level that suits the geometric mean of its sides.
                let narrowness = -0.5 * (2.0 * own.radius_m / own.size_m).log2().max(2.0 * FIRST_LEVEL);
                let level = FIRST_LEVEL + step as f32 / STEPS_PER_LEVEL + narrowness;
                needs.add_block(slot, sheet, (level as usize).min(VIEW_BLOCKS - 1));
            }
            seen.union_with(slots);
        }
    }
}

/// For each sheet and block, the slots of the variants that need it.
#[derive(Default)]
pub struct ViewNeeds([[FixedBitSet; VIEW_BLOCKS]; SHEETS]);

impl ViewNeeds {
    /// Notes that `slot` needs `block` of a sheet, and so the coarser ones. Every sprite needs what is found in baking
    /// the level sheet.
    pub fn add_block(&mut self, slot: usize, sheet: Sheet, block: usize) {
        self.0[sheet as usize][block].grow_and_insert(slot);
        self.0[Sheet::Level as usize][VIEW_BLOCKS - 1].grow_and_insert(slot);
    }

    /// Each block of each sheet with the slots that need it, coarsest first.
    pub(super) fn by_block(&self) -> impl Iterator<Item = (usize, Sheet, FixedBitSet)> {
        let slots = |sheet: Sheet, block: usize| {
            self.0[sheet as usize][..=block].iter().fold(FixedBitSet::new(), |all, some| &all | some)
        };
        (0..VIEW_BLOCKS).rev().flat_map(move |block| Sheet::ALL.map(|sheet| (block, sheet, slots(sheet, block))))
    }
}
