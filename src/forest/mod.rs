//! Where trees stand: terrain, planting, and the cells that hold a forest.
#![forbid(unsafe_code)]

mod cells;
mod crowding;
mod figures;
mod forms;
mod placement;
mod planting;
mod terrain;
mod trail;

pub use cells::TreeId;
pub(crate) use cells::{CELL_CAPACITY, Cell, Edit, Forest, THINNING_LEVELS};
pub(crate) use crowding::Neighbourhood;
pub use figures::{Inventory, Measurements, StandFigures};
pub(crate) use placement::Measures;
pub use placement::{Placement, SpeciesId};
#[cfg(feature = "files")]
pub(crate) use planting::random_tint;
pub use planting::{Mix, Pattern, Planting};
pub use terrain::Terrain;
pub use trail::{Trail, TrailSurface};
