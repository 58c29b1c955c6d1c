//! Poses what will be drawn: near trees span by span, and the rest by the wind that shaders are given.

mod device_solver;
mod job;
mod moved;
mod poses;
mod wind;

pub(super) use device_solver::pipelines;
pub(super) use moved::stream_moves;
pub(super) use poses::Poses;
pub(super) use wind::WindMaps;
