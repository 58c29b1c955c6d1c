//! The level of detail that fits a number of triangles.

use super::{Cut, Geometry, Levels};

/// The share of a tight budget that goes to leaves.
const LEAF_SHARE: f32 = 0.6;

/// The least value in `range` that `fits`, or else the range's end. All greater values must fit too.
fn least(range: std::ops::Range<f32>, fits: impl Fn(f32) -> bool) -> f32 {
    let halve = |(low, high): (f32, f32), _| {
        let middle = (low * high).sqrt();
        if fits(middle) { (low, middle) } else { (middle, high) }
    };
    if fits(range.start) { range.start } else { (0..24).fold((range.start, range.end), halve).1 }
}

impl Cut {
    /// Those of leaves that thin out, and all others.
    fn counts(self, geometry: &Geometry) -> (usize, usize) {
        let mut counts =
            (0, self.runs(geometry).map(|(grid, slots)| grid.index_count() as usize / 3 * slots.len()).sum());
        for part in &geometry.parts {
            let count: usize = self.ranges(&part.levels).0.iter().map(|range| range.len() / 3).sum();
            *if matches!(part.levels, Levels::Foliage(_)) { &mut counts.0 } else { &mut counts.1 } += count;
        }
        counts
    }

    pub(crate) fn triangles(self, geometry: &Geometry) -> usize {
        let (leaves, wood) = self.counts(geometry);
        leaves + wood
    }

    /// The finest cut with at most `budget` triangles, or the coarsest there is. A mesh is seen from any distance, so
    /// twigs are dropped without making the others thicker; leaves keep their area.
    pub(crate) fn within(geometry: &Geometry, budget: Option<usize>) -> Self {
        let (size_m, drawn) = (geometry.size_m(), geometry.tubes.drawn as f32);
        let finest_m = size_m * if drawn > 0.0 { 3e-4 } else { 1e-9 };
        let full = Self { stem_error_m: finest_m, twig_error_m: 0.0, leaf_error_m: 1e-9, spans: u32::MAX };
        let Some(budget) = budget else { return full };
        let thinned = |cut: Self, most: usize| {
            let with = |leaf_error_m| Self { leaf_error_m, ..cut };
            with(least(1e-9..size_m, |error_m| with(error_m).counts(geometry).0 <= most))
        };
        let cut = thinned(full, (budget as f32 * LEAF_SHARE) as usize);
        // Past this error the trunk would turn square, and dropping spans does less harm.
        let coarsest_m = if drawn > 0.0 { (0.22 * size_m / (budget as f32).sqrt()).max(finest_m) } else { size_m };
        let cut = Self {
            stem_error_m: least(finest_m..coarsest_m, |stem_error_m| {
                Self { stem_error_m, ..cut }.triangles(geometry) <= budget
            }),
            ..cut
        };
        let without = |dropped: f32| Self { spans: (drawn - dropped.floor()).max(1.0) as u32, ..cut };
        let cut = without(least(0.5..drawn.max(0.5), |dropped| without(dropped).triangles(geometry) <= budget));
        thinned(cut, budget.saturating_sub(cut.counts(geometry).1))
    }
}
