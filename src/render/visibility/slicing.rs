//! How a view's occlusion grid is sliced in depth.
//!
//! The steps between slices come in powers of two, and start at whole steps, so that they stay put as trees come and go.

use super::cull::Visible;
use super::view::View;
use crate::layout::GRID_SLICES;
use glam::Vec3;

const SLICES: f32 = GRID_SLICES as f32;
/// In perspective, a doubling of the distance has at least this many slices. One is then about as deep as a limb.
const LEAST_PER_OCTAVE: f32 = 5.0;
/// The slices reach this many times as far as geometry does.
const PAST_GEOMETRY: f32 = 3.0;
const NEAREST_M: f32 = 2.5;
/// A view along a steeper line than this sine is sliced by height, which follows a canopy more closely.
const STEEP: f32 = 0.2;

/// As `GridBlock` has it.
#[derive(Clone, Copy)]
pub struct Slicing {
    pub depth_axis: Vec3,
    pub first_slice: f32,
    pub slices_per_depth: f32,
}

fn power_of_two_below(value: f32) -> f32 {
    value.log2().floor().exp2()
}

impl Slicing {
    fn starting_at(depth: f32, slices_per_depth: f32, depth_axis: Vec3) -> Self {
        Self { depth_axis, first_slice: -(depth * slices_per_depth).floor(), slices_per_depth }
    }

    fn by_distance(visible: &Visible, view: &View) -> Option<Self> {
        let cells = visible.far.iter().filter(|cell| cell.occludes(view));
        let (nearest_m, farthest_m) = match visible.spread {
            Some(spread) => (spread.nearest_m, PAST_GEOMETRY * spread.farthest_m),
            None => (
                cells.clone().map(|cell| cell.bounds.distance(Vec3::ZERO)).reduce(f32::min)?,
                cells.map(|cell| cell.bounds.farthest(Vec3::ZERO)).reduce(f32::max)?,
            ),
        };
        let nearest_m = nearest_m.max(NEAREST_M);
        let octaves = (farthest_m / nearest_m).log2().max(0.5);
        let per_octave = LEAST_PER_OCTAVE * power_of_two_below(SLICES / LEAST_PER_OCTAVE / octaves).max(1.0);
        Some(Self::starting_at(nearest_m.log2(), per_octave, Vec3::ZERO))
    }

    fn along_axis(visible: &Visible, view: &View) -> Option<Self> {
        let bounds = visible.spread?.bounds();
        let axis = if view.eye.y > STEEP { Vec3::NEG_Y } else { -view.eye.truncate() };
        let depth_m = axis.abs().dot(bounds.size()).max(1e-3);
        let per_m = power_of_two_below(SLICES / depth_m);
        Some(Self::starting_at(axis.dot(bounds.center()) - depth_m / 2.0, per_m, axis))
    }

    /// `None` if nothing is large enough to hide anything.
    pub fn new(visible: &Visible, view: &View) -> Option<Self> {
        if view.is_perspective() { Self::by_distance(visible, view) } else { Self::along_axis(visible, view) }
    }
}
