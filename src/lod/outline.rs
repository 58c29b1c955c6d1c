//! The outline of each of a tree's baked views, within which its sprite is drawn: a narrow bole, and a crown that tapers.

use crate::layout::{MOST_OUTLINE_REACH, SHEET_ROWS, SHEET_VIEWS, VIEW_COLUMNS, VIEWS_PER_LINE, ViewOutline};
use crate::tree::Image;
use glam::Vec2;

/// The tapers that are tried, each way.
const TAPERS: i32 = 16;
/// The reaches of a line that shows nothing. Any other's are greater.
const NOTHING: Vec2 = Vec2::NEG_ONE;

/// For each line of a view from the bottom up, how far it reaches left and right of the middle, in half sides.
#[derive(Clone)]
struct Reaches(Vec<Vec2>);

impl Reaches {
    fn of_view(sheet: &Image, view: u32) -> Self {
        let side = sheet.width / VIEWS_PER_LINE;
        let of_line = |line: u32| {
            let first = (view / VIEWS_PER_LINE * side + line) * sheet.width + view % VIEWS_PER_LINE * side;
            let texels = &sheet.texels[first as usize..][..side as usize];
            let shows = |texel: &[u8; 4]| texel[3] > 0;
            let clear = Vec2::new(texels.iter().position(shows)? as f32, texels.iter().rev().position(shows)? as f32);
            Some(1.0 - clear * (2.0 / side as f32))
        };
        Self((0..side).rev().map(|line| of_line(line).unwrap_or(NOTHING)).collect())
    }

    fn union(self, other: Self) -> Self {
        Self(self.0.into_iter().zip(other.0).map(|(own, other)| own.max(other)).collect())
    }

    /// Of so many lines, as a share of the view's.
    fn height(&self, lines: usize) -> f32 {
        lines as f32 / self.0.len() as f32
    }

    fn widest_below(&self, lines: usize) -> Vec2 {
        self.0[..lines].iter().copied().fold(NOTHING, Vec2::max)
    }

    /// The lines under the crown, chosen so that a strip of their own saves the most, counted from the line `bottom`.
    fn bole_lines(&self, bottom: usize) -> usize {
        let crown_width = self.widest_below(self.0.len()).element_sum();
        let saved = |lines: &usize| (lines - bottom) as f32 * (crown_width - self.widest_below(*lines).element_sum());
        (bottom..self.0.len()).rev().max_by(|a, b| saved(a).total_cmp(&saved(b))).unwrap_or(bottom)
    }

    /// The reaches at the bottom and the top of the view of the straight edge on one `side` that is tightest at the
    /// height `middle`. A sprite may be drawn as one quad, so it holds the bole too.
    fn edge(&self, side: usize, middle: f32) -> Vec2 {
        let with_taper = |step: i32| {
            let taper = MOST_OUTLINE_REACH * step as f32 / TAPERS as f32;
            let shown = self.0.iter().enumerate().filter(|(_, reaches)| **reaches != NOTHING);
            let needs = shown.map(|(line, reaches)| reaches[side] + taper * self.height(line + usize::from(step > 0)));
            let low = needs.fold(NOTHING.x, f32::max);
            Vec2::new(low, low - taper)
        };
        let reach = |edge: &Vec2| edge.x + (edge.y - edge.x) * middle;
        let fitting = (-TAPERS..=TAPERS).map(with_taper).filter(|edge| edge.abs().max_element() <= MOST_OUTLINE_REACH);
        fitting.min_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(Vec2::ONE)
    }

    fn outline(&self) -> ViewOutline {
        let shows = |reaches: &Vec2| *reaches != NOTHING;
        let bottom = self.0.iter().position(shows).unwrap_or(0);
        let top = self.0.iter().rposition(shows).map_or(0, |line| line + 1);
        let bole = self.bole_lines(bottom).min(top);
        let [left, right] = [0, 1].map(|side| self.edge(side, self.height(bole + top) / 2.0) / MOST_OUTLINE_REACH);
        ViewOutline {
            low_reaches: Vec2::new(left.x, right.x).into(),
            high_reaches: Vec2::new(left.y, right.y).into(),
            bole_reaches: self.widest_below(bole).into(),
            reaches: self.widest_below(top).into(),
            bottom: self.height(bottom).into(),
            bole_top: self.height(bole).into(),
            top: self.height(top).into(),
            pad: 0,
            pad_end: 0,
        }
    }
}

/// The outline of each view in `sheet`, and for each row of views the share of the height that is bole in all of them.
pub(super) fn measure(sheet: &Image) -> ([ViewOutline; SHEET_VIEWS as usize], [f32; SHEET_ROWS as usize]) {
    let views: [Reaches; SHEET_VIEWS as usize] = std::array::from_fn(|view| Reaches::of_view(sheet, view as u32));
    let bole_height = |row: usize| {
        let in_row = views.iter().skip(row * VIEW_COLUMNS as usize).take(VIEW_COLUMNS as usize);
        in_row.cloned().reduce(Reaches::union).map_or(0.0, |all| all.height(all.bole_lines(0)))
    };
    (views.each_ref().map(Reaches::outline), std::array::from_fn(bole_height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_on_a_pole_beside_the_middle_is_held_tightly() {
        let radius = |line: i32| if line < 20 { 0.05 } else { (60 - line) as f32 / 80.0 };
        let of_line = |line: i32| if (4..60).contains(&line) { radius(line) + Vec2::new(-0.3, 0.3) } else { NOTHING };
        let reaches = Reaches((0..64).map(of_line).collect());
        let outline = reaches.outline();
        let lines = [outline.bottom, outline.bole_top, outline.top].map(|height| (height.get() * 64.0).round());
        assert_eq!(lines, [4.0, 20.0, 60.0]);
        assert!(outline.bole_reaches.get().abs_diff_eq(Vec2::new(-0.25, 0.35), 0.01));
        assert!(outline.reaches.get().abs_diff_eq(Vec2::new(0.2, 0.8), 0.01));
        for line in 20..60 {
            let crown = outline.low_reaches.get().lerp(outline.high_reaches.get(), (line + 1) as f32 / 64.0);
            let margins = crown * MOST_OUTLINE_REACH - of_line(line);
            assert!(margins.min_element() > -0.01 && margins.max_element() < 0.06, "line {line}: {margins}");
        }
    }
}
