//! What is drawn: species, trees and terrain, and their pooled tables on the device.
//!
//! Nothing of a variant is on the device until a view needs it, and what no view needs is evicted when room runs out.

mod baked_views;
mod bakery;
mod cache;
mod cells;
mod floor;
mod geometry;
mod grids;
mod ground;
mod library;
mod limb_views;
mod needs;
mod pick;
mod props;
mod query;
mod textures;
mod user_values;
mod variants;

pub(super) use baked_views::BakedViews;
pub(super) use cells::CellTable;
pub(super) use floor::{FloorStock, FloorTables, Stocked};
pub(super) use geometry::GeometryTables;
#[cfg(any(feature = "strategy-cpu", feature = "strategy-static"))]
pub(super) use grids::BATCH_SPANS;
pub(super) use grids::Grids;
pub(super) use ground::Ground;
pub(super) use library::{Entry, Library, STEMS};
pub(super) use limb_views::LimbViews;
pub(super) use needs::{SpriteSizes, ViewNeeds};
pub use pick::{Hit, Ray};
pub(super) use props::{PropMeshes, Props, StandingProp};
pub use query::{Capsule, Trunk};
pub(super) use textures::Textures;
pub(super) use user_values::UserValues;
pub(super) use variants::VariantTable;

use crate::forest::{Forest, Terrain};

/// The scene as the CPU knows it.
#[derive(Default)]
pub(super) struct World {
    pub library: Library,
    pub forest: Forest,
    pub props: Props,
    pub terrain: Terrain,
    /// Counts the changes of terrain.
    pub terrain_revision: u64,
}
