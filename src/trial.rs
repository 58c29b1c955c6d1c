//! Lets the project's own benchmark time the wind's solvers. It is no part of the public API, and may change.
#![forbid(unsafe_code)]

use crate::layout::{SpanPose, WindJob};
use crate::wind::{Moment, Solver, Stance, reference};
use crate::{Model, Wind};

/// The first variant of a model in a wind, with every stem to be solved.
pub struct WindTrial {
    model: Model,
    job: WindJob,
    solver: Solver,
    posed: Vec<SpanPose>,
}

impl WindTrial {
    pub fn new(model: &Model, wind: &Wind) -> Self {
        let geometry = &model.0.variants[0].geometry;
        let stance = Stance { foot: glam::DVec3::ZERO, rotation: glam::Mat3::IDENTITY, scale: 1.0 };
        let job = Moment::new(wind, 1.0).job(&stance, &geometry.bounds, 1.0, 0.0);
        Self { model: model.clone(), job, solver: Solver::default(), posed: geometry.tubes.poses.clone() }
    }

    pub fn stems(&self) -> usize {
        self.model.0.variants[0].rig.stems.len()
    }

    /// Poses it once with the renderer's solver, or with the `plain` one.
    pub fn solve(&mut self, plain: bool) {
        let variant = &self.model.0.variants[0];
        if plain {
            self.posed = reference::solve(&variant.rig, &variant.geometry.tubes.poses, &self.job);
        } else {
            self.solver.solve(&variant.rig.batches, &variant.geometry.tubes.poses, &self.job, &mut self.posed);
        }
        std::hint::black_box(&self.posed);
    }
}
