//! Limbs, and what the device needs to decide which of them, and which spans and sprites, a view draws.

use super::declare::shared;
use super::packed::{Half, Snorm8, Unorm8};
use glam::{Vec3, Vec4};

shared! {
    /// A part's leaves are split into at most this many limbs: one for each invocation of a workgroup.
    const MOST_LIMBS: u32 = 64;
    /// In the wind, a near tree's limb moves as the mean of this many points on its twigs does.
    const CARRIERS: usize = 8;
    /// A limb's views: texels along a view's side, views along the side of their sheet, and the sheet's mip levels.
    const LIMB_VIEW_SIDE: u32 = 48;
    const LIMB_SHEET_SIDE: u32 = 5;
    const LIMB_LEVELS: u32 = 5;
    /// They look from this many sides, and from elevations this far apart: 33°. A view also serves from behind, so the
    /// level row has half as many, and the two rows above it serve from below.
    const LIMB_COLUMNS: u32 = 10;
    const LIMB_ROW_RAD: f32 = 0.576;
    /// A limb is all sprite while a texel is at most this many times the allowed error.
    const LIMB_TEXEL_ERRORS: f32 = 1.5;
    /// It is all leaves from this many times that size on.
    const LIMB_HAND_OVER: f32 = 1.15;
    /// A list of limbs has, from these words on: for each limb how much there is of its leaves; for each sprite from
    /// near to far how much there is of it, and its limb; and for each of those, the tiles that are open to it.
    const LIST_LEAVES: u32 = 0;
    const LIST_SPRITES: u32 = MOST_LIMBS;
    const LIST_OPEN_TILES: u32 = 2 * MOST_LIMBS;
    const LIMB_LIST_WORDS: u32 = 3 * MOST_LIMBS;
    /// The views of a part that has none.
    const NO_LAYER: u16 = u16::MAX;

    /// The occlusion grid: tiles across and down the picture, and slices in depth.
    const GRID_COLUMNS: u32 = 96;
    const GRID_ROWS: u32 = 96;
    const GRID_SLICES: u32 = 32;
    /// Four slices share a panel of the occluders' image, one in each channel. Panels lie one under another.
    const GRID_PANELS: u32 = GRID_SLICES / 4;
    /// The optical depth that a full channel stands for.
    const GRID_DEEPEST: f32 = 8.0;
    /// A tree's thickest spans are occluders, this many.
    const OCCLUDING_SPANS: u32 = 16;
    /// A view's planes: its own six, and six beyond which nothing casts a shadow that shows.
    const VIEW_PLANES: usize = 12;

    /// The middle tier uses this many rungs, and draws this many spans at a time.
    const PULLED_RUNGS: usize = 4;
    const PULLED_SPANS: u32 = 1023;
    /// The rungs below this are ribbons.
    const FIRST_TUBE_RUNG: usize = 2;
    /// A tree has this many runs of spans in one batch at most: three rungs, and its twigs.
    const SPAN_RUNS: u32 = 4;
    /// A word of its list of spans has the slot in this many bits, and the rung above them.
    const SLOT_BITS: i32 = 20;
    /// Quads are drawn this many at a time.
    const QUADS_AT_ONCE: u32 = 16_384;
    /// The words of a `VkDrawIndexedIndirectCommand`.
    const COMMAND_WORDS: u32 = 5;

    /// The work table starts with counters of what the device has chosen to draw, one word each.
    const COUNT_NEAR_TRIANGLES: u32 = 0;
    const COUNT_MIDDLE_TRIANGLES: u32 = 1;
    const COUNT_LIMB_SPRITES: u32 = 2;
    const COUNT_SOLID_QUADS: u32 = 3;
    const COUNT_SOFT_QUADS: u32 = 4;
    const COUNT_OCCLUDED: u32 = 5;
    const COUNT_NEAR_STEM_TRIANGLES: u32 = 6;
    const COUNT_FLOOR_TRIANGLES: u32 = 7;
    const COUNTERS: usize = 8;
    ---
    /// A clump of leaves that is culled, sorted and thinned as one.
    record Limb {
        center: Vec3,
        /// Where its indices start and each leaf's end, counted in words from the part's first limb.
        ends: u32,
        /// Half the sides of the box round it, and half the side of its views.
        half_m: Half<3>,
        radius_m: Half<1>,
        /// Leaves at its start that are too large to be thinned, and the others.
        large: u32,
        ranked: u32,
        /// The texels of a pose with the points that carry it, and the way from their mean to its middle.
        carriers: [u32; CARRIERS],
        arm: Vec3,
        pad: u32,
    }

    /// What goes with a limb's baked views. A word for each view follows it, with the rectangle that is not clear.
    record LimbLook {
        /// The roots of the two colours that its texels lie between.
        first_color: Half<3>,
        /// How far before its middle the leaves that show are, in its radii.
        front: Half<1>,
        last_color: Half<3>,
        pad: u16,
        /// The light vector at its middle, and half of what one radius along X, Y and Z adds to that.
        light: Snorm8<4>,
        light_slopes: [Snorm8<4>; 3],
        /// For each of the finest mip levels, the coverage from which it shows.
        cutoffs: Unorm8<4>,
        /// How its leaves are spread, in its radii: their mean, and a multiple of the inverse of their covariance, as
        /// XX, YY, ZZ and XY, YZ, ZX.
        mean_place: Snorm8<4>,
        precision_diagonal: Snorm8<4>,
        precision_mixed: Snorm8<4>,
    }

    /// One level of detail of a mesh that is not foliage.
    record MeshLevel {
        error_m: f32,
        first_index: u32,
        indices: u32,
        pad: u32,
    }

    /// What the trees of a variant share for one part. A `TreeDraw` and a `PartDraw` come before it.
    record PartSource {
        /// Of the variant's mesh, in the pooled buffers.
        first_index: u32,
        first_vertex: u32,
        /// The first words of the commands of its batches: one for what is shaded plainly, and one for a near tree's
        /// closest leaves or a middle tree's thickest tubes.
        commands: u32,
        detailed_commands: u32,
        /// Leaves are shaded in detail where a pixel is less wide.
        detailed_pixel_m: f32,
        /// Of the variant.
        size_m: f32,
        radius_m: f32,
        /// How far the wind may move a leaf from where its limb's carriers have it.
        reach_m: f32,
        /// A mesh's levels, or the spans that are not twigs.
        count: u32,
        /// The first texel of what each span needs; see `Tubes::needs_m`.
        needs: u32,
        /// The share of their radii within which the thickest spans are solid.
        solid_share: f32,
        /// A near tree's spans before this are its strategy's to draw.
        first_span: u32,
        /// The first texel of its spans at rest.
        rest_poses: u32,
        pad: [u32; 3],
    }

    /// One part of one tree, for the device to pose, cull and draw.
    record PartJob {
        /// Of the tree's cell, in scene space.
        corner: Vec3,
        /// The first texel of the tree in the forest's table, or `NONE` for a near tree, which is posed already.
        tree: u32,
        /// The first texel in the ring buffer of what it shares with others.
        source: u32,
        /// Its first command in its batch, or `NONE` if all its limbs are sprites.
        command: u32,
        /// For stems: the first word of its list of spans, and the slot after the last that it has at this distance.
        first_entry: u32,
        spans: u32,
    }

    /// How a view's occlusion grid is sliced.
    block GridBlock {
        /// Depth is a point's product with this; or where it is zero, the logarithm of its distance.
        depth_axis: Vec3,
        /// The first texel of the grid in the work table, or `NONE`.
        texel: u32,
        /// The slice at a depth of 0, and what each unit of depth adds.
        first_slice: f32,
        slices_per_depth: f32,
        /// The first word in the work table of the lists of limbs, one list for each job of foliage.
        limb_lists: u32,
        pad: u32,
    }

    /// The push constants of the passes that cull.
    block CullBlock {
        /// The first texel of the jobs in the ring buffer, and the range of them that this pass does.
        jobs: u32,
        first_job: u32,
        end_job: u32,
        /// The first texel in the work table of each job's tree and part.
        instances: u32,
        /// The first index of quads in the grids' buffer.
        quad_indices: u32,
        pad: u32,
        /// 1 if limbs may be sprites.
        limb_sprites: u32,
        /// The first word of the commands that draw those, one for each job.
        sprite_commands: u32,
        /// For each of the middle tier's rungs: its first index, a tube's indices, and the largest need that it serves.
        rungs: [Vec4; PULLED_RUNGS],
    }

    /// Some spans of a near tree, for one workgroup to cull.
    record SpanJob {
        /// The first texel of the tree's `TreeDraw` in the ring buffer.
        tree: u32,
        first_span: u32,
        spans: u32,
        spans_per_draw: u32,
        /// The first word of its commands.
        command: u32,
        /// For `indirect`: the first texel of all copies of spans, and the number of its first.
        kept: u32,
        first_kept: u32,
        /// The draw of one tube.
        tube_indices: u32,
        first_index: u32,
        first_vertex: u32,
        /// How many radii a tube's surface can be from its curve.
        radius_factor: f32,
        pad: u32,
    }
}
