//! Describes pipelines as data; makes, names and keeps them; and records draws with them.

mod cache;
mod counters;
mod formats;
mod meter;
mod program;
mod recorder;
mod scope;
mod sets;
pub(super) mod shaders;
#[cfg(test)]
mod tests;

pub(super) use cache::Pipelines;
pub(super) use formats::Formats;
pub(super) use meter::Meter;
pub(super) use program::{Blending, Depth, Program};
pub(super) use recorder::{Commands, DeviceDraws, Indirect, LooseDraws, Recorder};
pub(super) use scope::{PipelineDesc, Scope};
pub(super) use sets::{Sets, Tables, ViewImages, Wrap};
