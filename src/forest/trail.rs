//! A way through the wood: a line with a width.

use crate::params::choice;
use glam::DVec2;

choice! {
    /// What a [`Trail`] is made of. Scene files name it by the kind of way.
    pub enum TrailSurface {
        /// Trodden soil.
        Soil = "trail",
        /// Gravel.
        Gravel = "road",
        /// A grassy strip without trees.
        Grass = "ride",
    }
}

/// A trail, road or ride: all ground within half its width of a line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trail {
    /// The X and Z of its middle line, which runs straight from each to the next.
    pub points: Vec<DVec2>,
    /// From one side to the other.
    pub width_m: f32,
    /// What it is made of.
    pub surface: TrailSurface,
}

impl Trail {
    /// One that runs through `points`.
    pub fn new(points: Vec<DVec2>, width_m: f32, surface: TrailSurface) -> Self {
        Self { points, width_m, surface }
    }
}
