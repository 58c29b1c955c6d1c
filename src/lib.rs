//! x
mod error; mod params; mod layout; mod math; mod tree; mod grow; mod texture; mod lod; mod wind; mod forest; mod model; mod gpu;
pub use error::{Error, Result};
