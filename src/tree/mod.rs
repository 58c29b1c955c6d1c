//! Plain data: species, skeletons, leaves, meshes and materials.
#![forbid(unsafe_code)]

mod image;
mod material;
mod season;
mod skeleton;
mod species;

pub use image::Image;
pub(crate) use material::{Material, MaterialKind};
pub use season::Season;
pub use skeleton::{Figures, Tree};
pub(crate) use skeleton::{Leaf, MeshPart, NO_PARENT, SourceVertex, Span};
pub use species::*;
