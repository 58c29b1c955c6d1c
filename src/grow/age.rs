//! How a species changes from sapling to veteran.

use crate::error::{Result, bail};
use crate::math::lerp;
use crate::tree::{Grower, Species, Tree};

/// Over the full-grown height.
const SAPLING_SIZE: f32 = 0.12;
const VETERAN_SIZE: f32 = 1.06;

/// A tree's stage of life, from 0 (a sapling) to 1 (a veteran).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Age(f32);

impl Age {
    /// The tree exactly as its parameters describe it, 0.8; the default.
    pub const FULL_GROWN: Self = Self(0.8);

    /// An age from 0 to 1.
    ///
    /// # Errors
    /// If `share` is outside that range.
    pub fn new(share: f32) -> Result<Self> {
        if !(0.0..=1.0).contains(&share) {
            bail!("age is {share}, expected 0 (sapling) to 1 (veteran)");
        }
        Ok(Self(share))
    }

    /// The number from 0 to 1.
    pub fn share(self) -> f32 {
        self.0
    }

    /// A factor that is `sapling` at 0, 1 when full grown and `veteran` at 1.
    fn factor(self, sapling: f32, veteran: f32) -> f32 {
        let grown = Self::FULL_GROWN.0;
        if self.0 < grown {
            lerp(sapling, 1.0, self.0 / grown)
        } else {
            lerp(1.0, veteran, (self.0 - grown) / (1.0 - grown))
        }
    }

    /// The age at which a tree was `size` times as tall.
    pub(super) fn younger_by(self, size: f32) -> Self {
        let grown_share = (size * self.factor(SAPLING_SIZE, VETERAN_SIZE) - SAPLING_SIZE) / (1.0 - SAPLING_SIZE);
        Self(Self::FULL_GROWN.0 * grown_share.clamp(0.0, 1.0))
    }

    fn count(self, count: u32, sapling: f32) -> u32 {
        ((count as f32 * self.factor(sapling, 1.0)).round() as u32).max(count.min(1))
    }

    /// Young trees branch less and lower down; old ones spread, sag and twist.
    pub(super) fn apply(self, species: &Species) -> Species {
        let mut aged = species.clone();
        aged.weber_penn.base_size *= self.factor(if species.weber_penn.base_size > 0.8 { 1.0 } else { 0.5 }, 1.0);
        aged.weber_penn.base_splits = (aged.weber_penn.base_splits as f32 * self.factor(0.0, 1.0)).round() as u32;
        aged.bark.flare *= self.factor(0.3, if aged.bark.flare > 0.0 { 1.4 } else { 1.0 });
        aged.leaves.count = self.count(aged.leaves.count, 0.4);
        aged.leaves.length_m *= self.factor(0.45, 1.0);
        for (index, level) in aged.levels.iter_mut().enumerate() {
            level.splits *= self.factor(0.2, 1.0);
            level.curve_var_deg *= if level.curve_var_deg > 0.0 { self.factor(0.7, 1.35) } else { 1.0 };
            if index > 0 {
                level.branches = self.count(level.branches, if index == 1 { 0.4 } else { 0.3 });
            }
        }
        aged.levels[1].length *= self.factor(0.9, 1.15);
        aged.levels[1].down_angle_deg *= self.factor(0.85, 1.1);
        aged.fractal.depth = self.count(aged.fractal.depth, 0.5);
        aged.lsystem.iterations = self.count(aged.lsystem.iterations, 0.6);
        aged
    }

    /// Height levels off with age, while girth keeps growing.
    pub(super) fn resize(self, species: &Species, tree: &mut Tree) {
        // An L-system with no set height is already smaller for its fewer iterations.
        let free = species.general.grower == Grower::LSystem && species.lsystem.height_m == 0.0;
        let size = self.factor(if free { 0.5 } else { SAPLING_SIZE }, VETERAN_SIZE);
        if self != Self::FULL_GROWN {
            tree.scale(size, size * self.factor(0.55, 1.5));
        }
    }
}

impl Default for Age {
    fn default() -> Self {
        Self::FULL_GROWN
    }
}
