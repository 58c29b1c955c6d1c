//! Decides what a view draws, and in how much detail.

mod cull;
mod detail;
mod far;
mod floor;
mod ground;
mod horizon;
mod middle;
mod motion;
mod near;
mod sheets;
mod sieve;
mod slicing;
mod surface;
mod view;

pub(super) use cull::LargeTree;
pub(super) use cull::{Visible, cull};
pub(super) use detail::GeometryTree;
pub(super) use far::{SpriteCell, sprite_cells};
pub(super) use floor::{SeenTile, floor_tiles, range_per_m};
pub(super) use ground::{Patches, ground_patches};
pub(super) use middle::{MiddleCell, MiddleTree, MiddleTrees};
pub(super) use motion::Motion;
pub(super) use near::{NearTree, StemRun};
pub(super) use slicing::Slicing;
pub(super) use surface::{Shading, Surface};
pub(super) use view::{Purpose, View};
