//! How a baked view is cut out: the coverage at which an alpha-tested sprite keeps its area, and its outline.

use crate::layout::{CUTOFF_LEVELS, SHEET_SIDE, VIEW_COLUMNS};
use crate::tree::Image;

/// The mip level by which a tree is judged to be sparse: 32 texels a view.
const JUDGED_LEVEL: usize = 2;
/// A crown is sparse if more than this share of its coverage lies in texels that the cutoff clears.
const MOST_CLEARED: f32 = 0.3;

pub(crate) struct Cutoffs {
    /// For each of the finest mip levels, one for each row of views.
    pub levels: [[u8; 4]; CUTOFF_LEVELS],
    /// For each row of views, the narrow part under the crown; see [`bole`].
    pub boles: [[u8; 2]; 4],
    /// A cutoff would turn it into blots, as it would a bare crown, so it has to be blended.
    pub is_sparse: bool,
}

/// The lines of one row of a tree's views.
fn row_of_views(sheet: &Image, row: u32) -> &[[u8; 4]] {
    let texels = (sheet.width * sheet.height / SHEET_SIDE * (VIEW_COLUMNS / SHEET_SIDE)) as usize;
    &sheet.texels[row as usize * texels..][..texels]
}

/// How many samples of some lines have each coverage. They lie off the texels' middles, as a device's do.
fn histogram(texels: &[[u8; 4]], width: u32) -> [u32; 256] {
    let rows = texels.chunks(width as usize);
    let mut counts = [0; 256];
    for (upper, lower) in rows.clone().zip(rows.skip(1)) {
        for (upper, lower) in upper.windows(2).zip(lower.windows(2)) {
            let cover = |texel: [u8; 4]| usize::from(texel[3]);
            counts[(9 * cover(upper[0]) + 3 * cover(upper[1]) + 3 * cover(lower[0]) + cover(lower[1]) + 8) / 16] += 1;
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
    cutoff(&histogram(&sheet.texels, sheet.width))
}

/// The bottom of a row of views that is narrow: its height and half its width, over the view's height and half width.
fn bole(sheet: &Image, row: u32) -> [u8; 2] {
    let side = (sheet.width / SHEET_SIDE) as usize;
    // For each line of a view, how many texels from its middle anything shows.
    let mut reaches = vec![0; side];
    for (number, line) in row_of_views(sheet, row).chunks(side).enumerate() {
        let shown = line.iter().enumerate().filter(|(_, texel)| texel[3] > 0);
        let reach = shown.map(|(x, _)| (x + 1).abs_diff(side / 2).max(x.abs_diff(side / 2))).max().unwrap_or(0);
        let known = &mut reaches[number / SHEET_SIDE as usize % side];
        *known = reach.max(*known);
    }
    let widest_below = reaches.iter().rev().scan(0, |widest, reach| {
        *widest = *reach.max(widest);
        Some(*widest)
    });
    let best = widest_below.zip(1..).max_by_key(|&(reach, lines)| lines * (side / 2 - reach));
    best.map_or([0, 255], |(reach, lines)| [255 * lines / side, (255 * reach).div_ceil(side / 2)].map(|it| it as u8))
}

impl Cutoffs {
    /// `sheets` are the mip levels of a variant's views.
    pub fn new(sheets: &[Image]) -> Self {
        let of_row = |level: usize, row: u32| histogram(row_of_views(&sheets[level], row), sheets[level].width);
        let levels = std::array::from_fn(|level| [0, 1, 2, 3].map(|row| cutoff(&of_row(level, row))));
        let boles = [0, 1, 2, 3].map(|row| bole(&sheets[1], row));
        let counts = of_row(JUDGED_LEVEL, 1);
        Self { levels, boles, is_sparse: area(&counts[..cutoff(&counts).into()]) > MOST_CLEARED * area(&counts) }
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
