//! Plain data: species, skeletons, leaves, meshes and materials.
#![forbid(unsafe_code)]

mod form;
mod image;
mod material;
mod season;
mod skeleton;
mod species;

pub use form::Form;
pub(crate) use form::{Habit, LEAST_WIDTH, OPEN_WIDTH, Stature, crown_base_m};
pub use image::Image;
pub(crate) use image::grid;
pub(crate) use material::{Material, MaterialKind};
pub use season::Season;
pub use skeleton::{Figures, Tree};
pub(crate) use skeleton::{Leaf, MeshPart, NO_PARENT, SourceVertex, Span};
pub use species::*;
