//! Where trees stand: terrain, planting, and the cells that hold a forest.
#![forbid(unsafe_code)]

mod cell;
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
mod terrain_ray;
mod terrain_tiles;
mod trail;
mod user_values;

pub(crate) use cell::{CELL_CAPACITY, Cell, Posture, THINNING_LEVELS};
pub(crate) use cells::{Changes, Edit, Forest, Move};
pub use cells::{TileId, TreeId};
#[cfg(feature = "files")]
pub(crate) use corridors::Corridors;
pub(crate) use crowding::Neighbourhood;
pub use figures::{Inventory, Measurements, StandFigures};
pub(crate) use placement::{Measures, Standing};
pub use placement::{Placement, SpeciesId};
#[cfg(feature = "files")]
pub(crate) use planting::random_tint;
pub use planting::{Mix, Pattern, Planting};
#[cfg(feature = "files")]
pub(crate) use region::{Polygon, Region, bounds};
pub use terrain::Terrain;
pub(crate) use terrain_tiles::{Coverage, Reshaped};
pub use terrain_tiles::{TerrainGrid, TerrainTile};
pub use trail::{Trail, TrailSurface};
pub(crate) use user_values::UserValues;
