//! What a frame drew and cost.

/// Figures of the frame being recorded, summed over its views. Reading them never waits for the device.
///
/// The device chooses much of what is drawn. Its part of `triangles` and `occluded`, and all of `quads` and
/// `limb_sprites`, is from the latest frame that is known to have finished, as the times are.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Trees in the forest.
    pub trees: u64,
    /// Trees that cameras drew in the near tier.
    pub near_trees: u64,
    /// Likewise in the middle tier.
    pub middle_trees: u64,
    /// Cells whose far trees cameras drew.
    pub far_cells: u64,
    /// Cells, trees and limbs that were skipped because the terrain or nearer trees hide them.
    pub occluded: u64,
    /// Near trees that sway as a whole, since the device has no room for more poses. Only `lod=off` and `lod=stems`
    /// ask for that many.
    pub unposed_trees: u64,
    /// Variants whose sprites are coarser than they should be, to keep to
    /// [`Config::baked_view_bytes`](crate::Config::baked_view_bytes).
    pub coarse_variants: u64,
    /// Pipelines that this frame had to make.
    pub pipelines_made: u64,
    /// Under `wait=off`, something was left out or drawn coarsely because it is still being compiled, baked or
    /// uploaded.
    pub incomplete: bool,
    /// Stems that cameras drew as tubes.
    pub stems: u64,
    /// Spans that cameras handed to the [`Strategy`](crate::Strategy): those of the near trees' thick stems.
    pub strategy_spans: u64,
    /// Triangles sent to the device by all passes, shadows included.
    pub triangles: u64,
    /// Point sprites, likewise.
    pub points: u64,
    /// Quads of far trees, one or two for each, likewise; their triangles are in `triangles`.
    pub quads: u64,
    /// Limbs drawn as sprites, likewise.
    pub limb_sprites: u64,
    /// Draws of trunks with silhouette fins.
    pub fin_draws: u64,
    /// Draw commands recorded; a multi-draw counts once.
    pub draw_calls: u64,
    /// Bytes written for the device to read in this frame alone.
    pub streamed_bytes: u64,
    /// Bytes copied to device memory, where they stay.
    pub uploaded_bytes: u64,
    /// Device memory that the renderer's buffers and images take.
    pub device_memory_bytes: u64,
    /// Milliseconds that the CPU spent recording passes, without culling and posing.
    pub record_ms: f64,
    /// Milliseconds on the device by pass, of the latest frame that has finished. A tile-based GPU runs the passes of
    /// one rendering scope together, so there only [`Self::device_ms`] means anything.
    pub pass_ms: Vec<(&'static str, f32)>,
    /// Milliseconds that the device spent on that frame's `begin_frame`, `prepare` and `render`, timed outside all
    /// rendering scopes; `draw` is within the host's scope, and the host's to time. `None` without timestamps or `timers`.
    pub device_ms: Option<f32>,
}

impl Stats {
    /// Every name that [`Self::pass_ms`] can have.
    #[rustfmt::skip]
    pub const PASSES: &[&str] = &[
        "upload", "canopy", "wind", "cull", "occluders", "sow", "shadows", "adapt", "fog", "leaf_depth", "props", "floor",
        "near_leaves", "near_stems", "middle", "limbs", "far", "ground", "planar_shadows", "sky", "history", "glow",
        "resolve",
    ];
}
