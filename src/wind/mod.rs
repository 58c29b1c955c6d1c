//! The wind, and how trees answer it. Everything here is a function of place and time, with no state between frames.
#![forbid(unsafe_code)]

mod field;
mod local;
pub(crate) mod reference;
mod rig;
mod solve;
#[cfg(all(test, feature = "files"))]
mod tests;

pub use field::Wind;
pub(crate) use field::{Moment, Stance};
pub use local::{WindGrid, WindSource};
pub(crate) use rig::Rig;
pub(crate) use solve::Solver;
