//! The coverage at which a baked view is cut out, so that an alpha-tested sprite keeps its area.

use crate::layout::{CUTOFF_LEVELS, SHEET_SIDE, VIEW_COLUMNS};
use crate::tree::Image;

/// The mip level by which a tree is judged to be sparse: 32 texels a view.
const JUDGED_LEVEL: usize = 2;
/// A crown is sparse if more than this share of its coverage lies in texels that the cutoff clears.
const MOST_CLEARED: f32 = 0.3;

pub(crate) struct Cutoffs {
    /// For each of the finest mip levels, one for each row of views.
    pub levels: [[u8; 4]; CUTOFF_LEVELS],
    /// A cutoff would turn it into blots, as it would a bare crown, so it has to be blended.
    pub is_sparse: bool,
}

/// The lines of one row of a tree's views.
pub(super) fn row_of_views(sheet: &Image, row: u32) -> &[[u8; 4]] {
    let texels = (sheet.width * sheet.height / SHEET_SIDE * (VIEW_COLUMNS / SHEET_SIDE)) as usize;
    &sheet.texels[row as usize * texels..][..texels]
}

/// How many samples of some lines have each coverage. They lie anywhere between the texels, as a device's do.
fn histogram(texels: &[[u8; 4]], width: u32) -> [u32; 256] {
    /// The steps of the R2 sequence, in 65,536ths.
    const STEPS: [u16; 2] = [49_471, 37_345];
    /// A large sheet is judged by some of its lines, which have about this many texels.
    const ENOUGH_TEXELS: usize = 1 << 15;
    let rows = texels.chunks(width as usize);
    let mut counts = [0; 256];
    let mut place = [0u16; 2];
    for (upper, lower) in rows.clone().zip(rows.skip(1)).step_by((texels.len() / ENOUGH_TEXELS) | 1) {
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
    cutoff(&histogram(&sheet.texels, sheet.width))
}

impl Cutoffs {
    /// `sheets` are the mip levels of a variant's views.
    pub fn new(sheets: &[Image]) -> Self {
        let of_row = |level: usize, row: u32| histogram(row_of_views(&sheets[level], row), sheets[level].width);
        let levels = std::array::from_fn(|level| [0, 1, 2, 3].map(|row| cutoff(&of_row(level, row))));
        let counts = of_row(JUDGED_LEVEL, 1);
        Self { levels, is_sparse: area(&counts[..cutoff(&counts).into()]) > MOST_CLEARED * area(&counts) }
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
