//! The images of the forest floor: patterns for the ground, and pictures for its plants.

mod pictures;
mod surfaces;

pub(crate) use pictures::{FOLIAGE_ALBEDO, Picture};
pub(crate) use surfaces::surfaces;
