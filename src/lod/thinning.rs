//! Drawing a share of many small things so that they keep their area. `shaders/include/thinning.glsl` does the same.
//!
//! Each thing has a rank from 0 to 1. To keep the share `keep`, those ranked below [`limit`] are drawn, the last
//! quarter of them fading out, and all are enlarged by what the dropped ones lose (Cook, Halstead, Planck and Ryu,
//! "Stochastic Simplification of Aggregate Detail").

pub(crate) fn limit(keep: f32) -> f32 {
    keep * (8.0 / 7.0)
}

/// The factor on the area of the thing with `rank`.
pub(super) fn gain(rank: f32, keep: f32) -> f32 {
    let limit = limit(keep).min(4.0 / 3.0);
    let kept = if limit <= 1.0 { 0.875 * limit } else { 1.0 - (1.0 - 0.75 * limit).powi(2) / (0.5 * limit) };
    (4.0 - 4.0 * rank / limit).clamp(0.0, 1.0) / kept
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_share_keeps_the_whole_area() {
        for keep in [0.01, 0.3, 0.87, 0.9, 1.0, 1.1, 50.0, f32::INFINITY] {
            let area: f32 = (0..10_000).map(|rank| super::gain((rank as f32 + 0.5) / 1e4, keep)).sum();
            assert!((area / 1e4 - 1.0).abs() < 0.002, "keep {keep} gives {area}");
        }
    }
}
