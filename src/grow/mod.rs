//! Turns a species and a seed into a tree.
#![forbid(unsafe_code)]

mod age;
mod builder;
mod form;
mod fractal;
mod leaf_bend;
pub(crate) mod lsystem;
mod weber_penn;

pub use age::Age;
#[cfg(feature = "files")]
pub(crate) use builder::{Anchor, Builder, Stem};
pub(crate) use form::Source;

use crate::error::Result;
use crate::math::Rng;
use crate::tree::{Grower, Species, Tree};

impl Species {
    /// Grows one tree. The same species, seed and age give the same tree on every machine.
    ///
    /// # Errors
    /// If a parameter is out of range, a grammar is wrong, nothing grows, or the tree would pass the limits of
    /// 2,000,000 spans or 4,000,000 leaves.
    pub fn grow(&self, seed: u64, age: Age) -> Result<Tree> {
        self.validate()?;
        let species = age.apply(self);
        let rng = Rng::new(seed);
        let mut tree = match species.general.grower {
            Grower::WeberPenn => weber_penn::grow(&species, rng),
            Grower::Fractal => fractal::grow(&species, rng),
            Grower::LSystem => lsystem::grow(&species, rng),
        }?;
        age.resize(self, &mut tree);
        Ok(tree)
    }
}
