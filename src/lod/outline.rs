//! The outline of a tree's baked views, within which its sprite is drawn: a narrow bole, and a crown that tapers.

use super::cutoff::row_of_views;
use crate::layout::{MOST_OUTLINE_WIDTH, SHEET_SIDE};
use crate::tree::Image;

/// The tapers that are tried, each way.
const TAPERS: i32 = 16;

/// For one row of views. Heights are shares of a view's height, and widths of its half width.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub bole_height: f32,
    pub bole_width: f32,
    /// Nothing is higher than this.
    pub top: f32,
    /// The crown lies within a trapezoid that has these widths at the bottom and the top of the view.
    pub low_width: f32,
    pub high_width: f32,
}

/// For each line of a view, from the bottom up, how far from its middle any view of the row shows anything.
fn widths(sheet: &Image, row: u32) -> Vec<f32> {
    let side = (sheet.width / SHEET_SIDE) as usize;
    let mut reaches = vec![0; side];
    for (number, line) in row_of_views(sheet, row).chunks(side).enumerate() {
        let shown = line.iter().enumerate().filter(|(_, texel)| texel[3] > 0);
        let reach = shown.map(|(x, _)| (x + 1).abs_diff(side / 2).max(x.abs_diff(side / 2))).max().unwrap_or(0);
        let known = &mut reaches[side - 1 - number / SHEET_SIDE as usize % side];
        *known = reach.max(*known);
    }
    reaches.into_iter().map(|reach| reach as f32 / (side / 2) as f32).collect()
}

impl Outline {
    fn around(widths: &[f32]) -> Self {
        let height = |lines: usize| lines as f32 / widths.len() as f32;
        let widest_below = |lines: usize| widths[..lines].iter().copied().fold(0.0, f32::max);
        let saved = |lines: &usize| height(*lines) * (widest_below(widths.len()) - widest_below(*lines));
        let bole = (0..widths.len()).rev().max_by(|a, b| saved(a).total_cmp(&saved(b))).unwrap_or(0);
        let top = widths.iter().rposition(|width| *width > 0.0).map_or(0, |line| line + 1);

        // A sprite may be drawn as one quad, so the trapezoid holds the bole too.
        let with_taper = |step: i32| {
            let taper = MOST_OUTLINE_WIDTH * step as f32 / TAPERS as f32;
            let needs = (0..top).map(|line| widths[line] + (taper * height(line)).max(taper * height(line + 1)));
            let low_width = needs.fold(taper.max(0.0), f32::max);
            (low_width, low_width - taper)
        };
        let middle = height(bole + top) / 2.0;
        let mean_width = |(low, high): &(f32, f32)| low + (high - low) * middle;
        let fitting = (-TAPERS..=TAPERS).map(with_taper).filter(|(low, high)| low.max(*high) <= MOST_OUTLINE_WIDTH);
        let (low_width, high_width) =
            fitting.min_by(|a, b| mean_width(a).total_cmp(&mean_width(b))).unwrap_or((1.0, 1.0));
        Self { bole_height: height(bole), bole_width: widest_below(bole), top: height(top), low_width, high_width }
    }

    /// One for each row of the views in `sheet`.
    pub fn of_rows(sheet: &Image) -> [Self; 4] {
        [0, 1, 2, 3].map(|row| Self::around(&widths(sheet, row)))
    }
}

#[cfg(test)]
mod tests {
    use super::Outline;

    #[test]
    fn a_cone_on_a_pole_takes_under_half_of_its_view() {
        let width = |line: i32| if line < 20 { 0.1 } else { (60 - line).max(0) as f32 / 40.0 };
        let widths: Vec<f32> = (0..64).map(width).collect();
        let Outline { bole_height, bole_width, top, low_width, high_width } = Outline::around(&widths);
        let crown_width = |height: f32| low_width + (high_width - low_width) * height;
        assert!(widths.iter().zip(0..60).all(|(width, line)| *width <= crown_width((line + 1) as f32 / 64.0) + 1e-6));
        assert_eq!((bole_height, bole_width, top), (20.0 / 64.0, 0.1, 60.0 / 64.0));
        assert!(bole_height * bole_width + (top - bole_height) * crown_width((top + bole_height) / 2.0) < 0.4);
    }
}
