//! Where trees stand: terrain, planting, and the cells that hold a forest.
#![forbid(unsafe_code)]

mod cells;
#[cfg(feature = "files")]
mod corridors;
mod crowding;
mod figures;
mod forms;
mod margin;
mod placement;
mod planting;
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "only scenes have polygons"))]
mod region;
mod terrain;
mod trail;

pub use cells::TreeId;
pub(crate) use cells::{CELL_CAPACITY, Cell, Edit, Forest, THINNING_LEVELS};
#[cfg(feature = "files")]
pub(crate) use corridors::Corridors;
pub(crate) use crowding::Neighbourhood;
pub use figures::{Inventory, Measurements, StandFigures};
pub(crate) use placement::Measures;
pub use placement::{Placement, SpeciesId};
#[cfg(feature = "files")]
pub(crate) use planting::random_tint;
pub use planting::{Mix, Pattern, Planting};
#[cfg(feature = "files")]
pub(crate) use region::{Polygon, Region, bounds};
pub use terrain::Terrain;
pub use trail::{Trail, TrailSurface};
