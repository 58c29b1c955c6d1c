//! The plain types that a host fills in, and those that it gets back.

mod camera;
mod config;
mod frame;
mod lighting;
mod settings;
mod stats;
mod stereo;
mod target;
mod tuning;

pub use camera::Camera;
#[cfg(feature = "host")]
pub(crate) use config::requirements_with;
pub use config::{Config, Features, Requirements, requirements};
pub use frame::{FrameDesc, ViewDesc, ViewId};
pub use lighting::{Lighting, ShadowMap};
pub use settings::{FloorMode, Lod, Quality, Settings, Shadows, Strategy, WindSolver};
pub use stats::Stats;
pub use target::{Attachments, DrawOptions, Drawing, Parts, Pass, Target};
pub use tuning::{DeviceKind, Tuning};
