//! Where trees stand: terrain, planting, and the cells that hold a forest.
#![forbid(unsafe_code)]

mod cells;
mod placement;
mod planting;
mod terrain;

pub use cells::TreeId;
pub(crate) use cells::{Cell, Edit, Forest, THINNING_LEVELS};
pub(crate) use placement::Measures;
pub use placement::{Placement, SpeciesId};
pub use planting::{Mix, Pattern, Planting};
pub use terrain::Terrain;
