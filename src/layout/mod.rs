//! The structs and constants that shaders share with Rust.
//!
//! `build.rs` compiles this folder too and writes `layout.glsl` from it, so it imports nothing else of the crate.
//!
//! "Scene" space is the world moved so that the eye is at the origin; "tree" space has the tree's foot there.

mod culling;
pub mod declare;
mod features;
mod floor;
mod light;
mod packed;
mod prop;
mod sets;
mod tree;
mod view;
mod wind;

pub use culling::*;
pub use features::{Output, ShaderFeatures};
pub use floor::*;
pub use light::*;
#[allow(unused_imports, reason = "only the ready-made host names these types")]
pub use packed::*;
pub use prop::*;
pub use sets::*;
pub use tree::*;
pub use view::*;
pub use wind::*;

/// All constants and structs, each after those that it uses.
#[allow(dead_code, reason = "read by build.rs and by the test of the layouts")]
pub fn declarations() -> Vec<declare::Declaration> {
    [
        features::declared(),
        sets::declared(),
        wind::declared(),
        tree::declared(),
        culling::declared(),
        light::declared(),
        floor::declared(),
        prop::declared(),
        view::declared(),
    ]
    .concat()
}
