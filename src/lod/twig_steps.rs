//! How many of a tree's spans are drawn at any allowed error, from a table. A search among its twigs for each of
//! thousands of trees would mostly wait for memory.

use super::tubes::Tubes;

/// The table runs from the first error to the second, in metres. Twigs are from a millimetre to a decimetre thick.
const ERRORS_M: [f32; 2] = [1.0 / 1024.0, 4.0];
/// A step is the leading bits of its error as a float, which makes 16 steps to a doubling.
const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - 4;

#[derive(Clone, Copy)]
pub(crate) struct Kept {
    pub spans: u32,
    pub stems: u32,
}

pub(crate) struct TwigSteps(Vec<Kept>);

fn step_of(error_m: f32) -> u32 {
    error_m.to_bits() >> DROPPED_BITS
}

impl TwigSteps {
    pub fn new(tubes: &Tubes) -> Self {
        let [first, last] = ERRORS_M.map(step_of);
        let kept = |step: u32| {
            let least_error_m = if step == first { 0.0 } else { f32::from_bits(step << DROPPED_BITS) };
            let spans = tubes.kept_spans(least_error_m) as u32;
            Kept { spans, stems: tubes.stems_within(spans) }
        };
        Self((first..=last).map(kept).collect())
    }

    /// At least what [`Tubes::kept_spans`] gives. The few twigs beyond that have thinned to nothing.
    #[inline]
    pub fn kept(&self, error_m: f32) -> Kept {
        let [first, last] = ERRORS_M.map(step_of);
        self.0[(step_of(error_m).clamp(first, last) - first) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_keeps_every_twig_that_shows_and_few_more() {
        let plant = crate::Plant::grow(&crate::Species::default(), 1, crate::Age::default()).unwrap();
        let model = crate::Model::new(&plant, crate::Season::SUMMER).unwrap();
        let tubes = &model.0.variants[0].geometry.tubes;
        let steps = TwigSteps::new(tubes);
        assert!(tubes.kept_spans(1.0) < tubes.kept_spans(0.0));
        for error_m in (0..2000).map(|step| 1e-5 * 1.008f32.powi(step)) {
            let spans = steps.kept(error_m).spans as usize;
            assert!(spans >= tubes.kept_spans(error_m), "at {error_m} m");
            if (2.0 * ERRORS_M[0]..ERRORS_M[1]).contains(&error_m) {
                assert!(spans <= tubes.kept_spans(error_m / 1.07), "at {error_m} m");
            }
        }
    }
}
