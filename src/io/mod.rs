//! Readers and writers of files. `docs/formats.md` and the pages that it names describe each format.
//!
//! Readers take `notes`, to which they add a line for each thing that they ignored or had to guess. Writers replace
//! their file only once it is whole.
//!
//! ```
//! use sylva::io::{self, TreeSource};
//!
//! let mut notes = Vec::new();
//! let mut species = io::load_species("birch", &mut notes)?;
//! species.weber_penn.scale_m = 9.0;
//! let plant = TreeSource::new("spruce").load(1, sylva::Age::FULL_GROWN, &mut notes)?;
//! assert_eq!(plant.name(), "spruce");
//! # Ok::<(), sylva::Error>(())
//! ```
#![forbid(unsafe_code)]

mod baked;
mod document;
mod export;
mod file;
mod fly_path;
mod geojson;
mod ini;
mod kind;
mod length;
mod map;
mod mesh;
mod picture;
mod scene;
mod source;
mod species;
mod table;
mod terrain;
mod wind_grid;
mod words;
mod writing;

pub use baked::save_baked;
pub use export::{Export, StandExport, StandSummary, export, export_stand};
pub use fly_path::{FlyPath, Viewpoint};
pub use kind::{FileKind, identify};
pub use length::LengthUnit;
pub use map::MapSystem;
pub use mesh::load_prop;
pub use picture::load_image;
pub use scene::{FloorSource, Member, Origin, PropSource, Scene, Shape, Site, Sky, Stand, TrailSource, Weather};
pub use source::{TreeSource, UpAxis};
pub use species::{built_in_species, load_species, save_species};
pub use table::{DecimalMark, Table, TableSource};
pub use terrain::{Ground, TerrainSource};
pub use wind_grid::load_wind_grid;
pub use writing::{abandon_writing, protect_inputs, write_atomically};
