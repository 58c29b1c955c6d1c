//! Poses what will be drawn: near trees span by span, and the rest by the wind that shaders are given.

mod device_solver;
mod job;
mod poses;
mod wind;

pub(super) use device_solver::pipelines;
pub(super) use poses::Poses;
pub(super) use wind::WindMaps;
