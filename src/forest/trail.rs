//! A way through the wood: a line with a width.

use super::Placement;
use crate::error::{Result, bail};
use crate::params::choice;
use glam::DVec2;
use std::ops::RangeInclusive;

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
    pub(crate) const WIDTHS_M: RangeInclusive<f64> = 0.1..=1000.0;

    /// One that runs through `points`.
    pub fn new(points: Vec<DVec2>, width_m: f32, surface: TrailSurface) -> Self {
        Self { points, width_m, surface }
    }

    /// The length of its middle line on the map.
    pub fn length_m(&self) -> f64 {
        self.points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (least_m, most_m) = Self::WIDTHS_M.into_inner();
        if !Self::WIDTHS_M.contains(&self.width_m.into()) {
            bail!("a path is {} m wide, expected {least_m} to {most_m} m", self.width_m);
        }
        let is_near = |point: &DVec2| point.abs().cmple(DVec2::splat(Placement::MAX_COORDINATE_M)).all();
        if !self.points.iter().all(is_near) || self.length_m() == 0.0 {
            bail!("a path needs at least 2 points that differ, all within 1e9 m");
        }
        Ok(())
    }
}
