//! The coverage at which a baked view is cut out, so that an alpha-tested sprite keeps its area; and the light that
//! it needs to stay as bright.

use super::{Impostor, outline};
use crate::layout::{CUTOFF_LEVELS, SHEET_ROWS, SHEET_VIEWS, VIEW_COLUMNS, VIEWS_PER_LINE, ViewOutline};
use crate::tree::Image;
use glam::{Vec2, Vec4};

const ROWS: usize = SHEET_ROWS as usize;
/// The mip level by which a tree is judged to be sparse: 32 texels a view.
const JUDGED_LEVEL: usize = 2;
/// The mip level that outlines are found on: 64 texels a view.
const OUTLINED_LEVEL: usize = 1;
/// The row of views that stands for all: on the level sheet, from a little above.
const JUDGED_ROW: u32 = 1;
/// A crown is sparse if more than this share of its coverage lies in texels that the cutoff clears.
const MOST_CLEARED: f32 = 0.3;

/// Those of one sheet.
#[derive(Clone, Copy)]
pub(crate) struct Cutoffs {
    pub outlines: [ViewOutline; SHEET_VIEWS as usize],
    /// For each row of views, the share of their height that is bole.
    pub bole_heights: [f32; ROWS],
    /// For each of the finest mip levels, one for the crown in each row of views.
    pub levels: [[u8; ROWS]; CUTOFF_LEVELS],
    /// For each of those levels, the share by which what the cutoff keeps is to be brighter. It drops the rim of a
    /// crown, which has the most light.
    pub gains: [f32; CUTOFF_LEVELS],
    /// A cutoff would turn it into blots, as it would a bare crown, so it has to be blended.
    pub is_sparse: bool,
}

/// The lines of one row of views that lie above the share `height` of a view. The last line is left out.
fn lines_above(sheet: &Image, row: u32, height: f32) -> impl Iterator<Item = usize> {
    /// A large sheet is judged by some of its lines, which have about this many texels.
    const ENOUGH_TEXELS: usize = 1 << 15;
    let side = (sheet.width / VIEWS_PER_LINE) as usize;
    let count = side * (VIEW_COLUMNS / VIEWS_PER_LINE) as usize;
    let lines = (0..count - 1).step_by((count * sheet.width as usize / ENOUGH_TEXELS) | 1);
    let above = lines.filter(move |line| ((line % side) as f32) < (1.0 - height) * side as f32);
    above.map(move |line| row as usize * count + line)
}

fn line_of(sheet: &Image, line: usize) -> &[[u8; 4]] {
    &sheet.texels[line * sheet.width as usize..][..sheet.width as usize]
}

/// How many samples under some `lines` have each coverage. They lie anywhere between the texels, as a device's do.
fn histogram(sheet: &Image, lines: impl Iterator<Item = usize>) -> [u32; 256] {
    /// The steps of the R2 sequence, in 65,536ths.
    const STEPS: [u16; 2] = [49_471, 37_345];
    let mut counts = [0; 256];
    let mut place = [0u16; 2];
    for line in lines {
        let (upper, lower) = (line_of(sheet, line), line_of(sheet, line + 1));
        for (upper, lower) in upper.windows(2).zip(lower.windows(2)) {
            place = [0, 1].map(|axis| place[axis].wrapping_add(STEPS[axis]));
            let [right, down] = place.map(|part| u32::from(part >> 8));
            let along = |pair: &[[u8; 4]]| u32::from(pair[0][3]) * (256 - right) + u32::from(pair[1][3]) * right;
            counts[((along(upper) * (256 - down) + along(lower) * down + (1 << 15)) >> 16) as usize] += 1;
        }
    }
    counts
}

/// The sum of the coverage that `counts` stand for, in whole samples.
fn area(counts: &[u32]) -> f32 {
    counts.iter().zip(0..).map(|(count, cover)| (*count as f32) * (cover as f32)).sum::<f32>() / 255.0
}

fn cutoff(counts: &[u32; 256]) -> u8 {
    let wanted = area(counts);
    let mut kept = 0.0;
    let keeps_enough = |cover: &u8| {
        let here = counts[usize::from(*cover)] as f32;
        kept += here;
        kept - here / 2.0 >= wanted
    };
    (1..=255).rev().find(keeps_enough).unwrap_or(1).min(250)
}

/// The cutoff for all views of a sheet together.
pub(super) fn of_sheet(sheet: &Image) -> u8 {
    cutoff(&histogram(sheet, 0..sheet.height as usize - 1))
}

/// The sum of the brightness under an even sky, and of the area: for all that some `lines` cover, and for what a
/// `cutoff` keeps of it.
fn brightness(color: &Image, light: &Image, lines: impl Iterator<Item = usize>, cutoff: u8) -> [Vec2; 2] {
    let texels = lines.flat_map(|line| line_of(color, line).iter().zip(line_of(light, line)));
    texels.filter(|(color, _)| color[3] > 0).fold([Vec2::ZERO; 2], |[all, kept], (color, light)| {
        let cover = f32::from(color[3]);
        let root = f32::from(color[1]) / cover;
        let light = Vec4::from(light.map(f32::from)) * (2.0 / cover) - 1.0;
        let own = Vec2::new(root * root * (light.w + 0.5 * light.y), 1.0);
        [all + own * cover, if color[3] >= cutoff { kept + own } else { kept }]
    })
}

impl Cutoffs {
    pub fn new(views: &Impostor) -> Self {
        let (outlines, bole_heights) = outline::measure(&views.color[OUTLINED_LEVEL]);
        let crown = |level: usize, row: u32| lines_above(&views.color[level], row, bole_heights[row as usize]);
        let of_row = |level: usize, row: u32| cutoff(&histogram(&views.color[level], crown(level, row)));
        let levels: [[u8; ROWS]; CUTOFF_LEVELS] = std::array::from_fn(|level| [0, 1].map(|row| of_row(level, row)));
        let gain = |level: usize| {
            let cutoff = levels[level][JUDGED_ROW as usize];
            let sums = brightness(&views.color[level], &views.light[level], crown(level, JUDGED_ROW), cutoff);
            let [all, kept] = sums.map(|sum| sum.x / sum.y);
            (all / kept - 1.0).max(0.0)
        };
        let judged = &views.color[JUDGED_LEVEL];
        let counts = histogram(judged, lines_above(judged, JUDGED_ROW, 0.0));
        let is_sparse = area(&counts[..cutoff(&counts).into()]) > MOST_CLEARED * area(&counts);
        Self { outlines, bole_heights, levels, gains: std::array::from_fn(gain), is_sparse }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cutoff_keeps_as_many_samples_as_the_coverage_adds_up_to() {
        // Every coverage once: half of the samples are kept.
        assert!((126..=129).contains(&cutoff(&[1; 256])));
        let mut faint = [0; 256];
        faint[..64].fill(100);
        assert!((55..=57).contains(&cutoff(&faint)));
    }
}
