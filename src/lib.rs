//! A tree and forest renderer on raw Vulkan.
//!
//! A [`Species`] grows into a [`Plant`], which is prepared for a [`Season`] as a [`Model`]. A [`Renderer`] takes
//! models, a [`Terrain`] and a [`Placement`] for each tree, and records frames into the host's command buffers.
//!
//! ```
//! use sylva::{Age, Model, Plant, Season, Species};
//!
//! let mut species = Species::default();
//! species.weber_penn.scale_m = 12.0;
//! species.leaves.count = 20;
//! let plant = Plant::grow(&species, 7, Age::FULL_GROWN)?;
//! let model = Model::new(&plant, Season::SUMMER)?;
//! assert!(model.extent_m(0).is_some_and(|(height_m, _)| height_m > 11.0));
//! # Ok::<(), sylva::Error>(())
//! ```
//!
//! A frame, once the host has waited for the one that last used its slot:
//!
//! ```no_run
//! # use sylva::{ash::vk, glam::DVec3, *};
//! # fn frame(trees: &mut Renderer, cmd: vk::CommandBuffer, view: ViewId, target: &Target) -> Result<()> {
//! let mut frame = FrameDesc::default();
//! frame.time_s = 2.0;
//! frame.wind = Wind::new(8.0, 270.0);
//! let projection = Camera::perspective(60.0, 16.0 / 9.0, 0.1);
//! let camera = Camera::look_at(DVec3::new(0.0, 2.0, 30.0), DVec3::new(0.0, 8.0, 0.0), projection);
//! // SAFETY: `cmd` is recording, and will be submitted after the frames before it.
//! unsafe {
//!     trees.begin_frame(cmd, &frame)?;
//!     trees.prepare(cmd, view, &camera)?;
//!     trees.render(cmd, view, target) // or `draw`, inside the host's own rendering scope
//! }
//! # }
//! ```
//!
//! # Conventions
//! Space is in metres, right-handed, with Y up; east is +X and north is -Z. World positions are 64-bit. Colours in
//! species and images are sRGB; tints and light are linear. Names carry their units.
//!
//! # Features
//! `files` adds [`io`], `host` adds [`host`], and `cli` the binary; each `strategy-…` adds a [`Strategy`]. With no
//! default features, no window, command-line or file-format crate is built.

mod error;
#[cfg(feature = "ffi")]
mod ffi;
mod floor;
mod forest;
mod gpu;
mod grow;
#[cfg(feature = "host")]
pub mod host;
#[cfg(feature = "files")]
pub mod io;
mod layout;
mod lod;
mod math;
mod model;
mod params;
mod prop;
mod render;
mod texture;
mod threads;
mod tree;
#[doc(hidden)]
pub mod trial;
mod wind;

pub use error::{Error, Result};
pub use floor::{Floor, FloorCover, FloorLayer, FloorMask, FloorPlant};
pub use forest::{
    Inventory, Measurements, Mix, Pattern, Placement, Planting, SpeciesId, StandFigures, Terrain, TerrainGrid,
    TerrainTile, TileId, Trail, TrailSurface, TreeId,
};
pub use gpu::{DeviceMemory, MemoryBlock, MemoryRequest, MemoryUse};
pub use grow::Age;
pub use model::{Model, Plant, Tile, resolve_forms};
pub use params::{Kind, Parameter, Parameters, Value};
pub use prop::{PlacedProp, Prop};
pub use render::*;
pub use threads::{Worker, WorkerRole, supply_threads};
pub use tree::{Figures, Form, Image, Season, Species, Tree};
pub use wind::{Wind, WindGrid, WindSource};
pub use {ash, glam};

/// The groups of parameters that make up a [`Species`].
pub mod species {
    pub use crate::tree::{
        Bark, BarkPattern, Fractal, General, Grower, LSystem, LeafShape, Leaves, Level, Shape, Textures, WeberPenn,
    };
}
