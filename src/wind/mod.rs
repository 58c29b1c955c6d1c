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

const MAX_SPEED_M_S: f32 = 200.0;

/// The mean wind at `height_m` over that at 10 m: the power law of open, rough country.
fn profile(height_m: f32) -> f32 {
    libm::powf(height_m.max(0.3) / 10.0, 0.2)
}
