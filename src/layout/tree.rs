//! Trees: their stems and meshes, their records in the forest, and what a draw is told of them.

use super::declare::shared;
use super::packed::{Factor, Half, Snorm8, Snorm16, Unorm8};
use glam::{Vec2, Vec3, Vec4};

shared! {
    /// A leaf that is fewer times the allowed error across gives its area to others.
    const MIN_LEAF_PX: f32 = 8.0;
    /// Likewise a twig of a smaller radius.
    const MIN_TWIG_PX: f32 = 0.5;
    /// A ribbon's normals lean this far toward the eye, so that it is lit about as the half of a tube that shows.
    const RIBBON_ROUNDNESS: f32 = 0.7;
    /// Bark of a smaller radius has the colour of twigs, and of more than the second radius its own.
    const TWIG_COLOR_RADIUS_M: f32 = 0.01;
    const BARK_COLOR_RADIUS_M: f32 = 0.05;

    /// Baked views: texels along a view's side, and views round the tree.
    const VIEW_SIDE: u32 = 128;
    const VIEW_COLUMNS: u32 = 16;
    /// The sines of the elevations of the rows of views: 0°, 17°, 40° and 72°.
    const VIEW_ROW_SINES: [f32; 4] = [0.0, 0.3, 0.65, 0.95];
    /// The part of the way from one view to the next over which a sprite's pixels change to it, one by one.
    const VIEW_BLEND: f32 = 0.3;
    /// The rows lie on two sheets, which are baked and cached apart: the level one, and the steep one.
    const SHEETS: usize = 2;
    const SHEET_ROWS: u32 = 2;
    const SHEET_VIEWS: u32 = SHEET_ROWS * VIEW_COLUMNS;
    const VIEWS: u32 = SHEETS as u32 * SHEET_VIEWS;
    /// A row takes two lines of its sheet.
    const VIEWS_PER_LINE: u32 = 8;
    /// A page of the cache of baked views holds the finest level of one sheet.
    const PAGE_WIDTH: u32 = VIEW_SIDE * VIEWS_PER_LINE;
    const PAGE_HEIGHT: u32 = VIEW_SIDE * SHEET_VIEWS / VIEWS_PER_LINE;
    /// The cache holds a sheet's mip levels in this many blocks: one each for the finest, and the rest in the last.
    const VIEW_BLOCKS: usize = 4;
    /// A view's depths reach this many times its tree's size before and behind its middle.
    const VIEW_DEPTH_REACH: f32 = 0.75;
    /// This many of the finest mip levels have cutoffs of their own.
    const CUTOFF_LEVELS: usize = 4;
    /// An edge of the trapezoid round a view lies at most this many half sides from its middle.
    const MOST_OUTLINE_REACH: f32 = 2.0;
    /// A sprite is blended up to the first size, and alpha-tested from the second on. Its edge sharpens in between.
    /// For a slender tree both are greater; see `Measures::slenderness`.
    const SOFT_SPRITE_PX: f32 = 8.0;
    const SOLID_SPRITE_PX: f32 = 12.0;
    /// Of the way from a sprite to geometry, each takes this share to come or go, so that they overlap.
    const HAND_OVER_SHARE: f32 = 0.85;

    /// The side of a cell of the forest.
    const CELL_M: f32 = 128.0;
    /// A [`TreeRecord`] holds leans up to 45°, and slopes up to this.
    const MAX_LEAN_RAD: f32 = std::f32::consts::FRAC_PI_4;
    const MAX_SLOPE: f32 = 2.0;
    /// The steps of its girth to a doubling, and the step that leaves that as it is.
    const GIRTH_STEPS: f32 = 32.0;
    const SAME_GIRTH: f32 = 128.0;
    /// Its flags. The trunk leaves along the ground's normal and curves up.
    const FOLLOWS_SLOPE: u8 = 1;
    /// The tint replaces the tree's colour.
    const PAINTED: u8 = 2;
    /// The tree stands on the terrain, and moves with it when that is replaced.
    const GROUNDED: u8 = 4;
    /// In a [`TreeDraw`]: the tree is near, and has a pose of its own.
    const POSED: u8 = 8;
    /// A trunk that follows a slope is upright from this share of its height on.
    const UPRIGHT_SHARE: f32 = 0.4;
    ---
    /// A span as posed: what streams through the ring buffer.
    record SpanPose {
        /// Hermite control vectors in tree space, with the radius as their fourth coordinate.
        p0: Vec4,
        m0: Vec4,
        p1: Vec4,
        m1: Vec4,
        /// Quaternions from the rest pose.
        start_turn: Snorm16<4>,
        end_turn: Snorm16<4>,
    }

    /// What does not change about a span.
    record SpanLook {
        /// Where the texture's seam is at rest.
        start_side: Snorm16<3>,
        /// Its place in the order in which twigs are dropped.
        twig_rank: Snorm16<1>,
        end_side: Snorm16<3>,
        /// 1 for a root, which moves out with its trunk's girth.
        root: Snorm16<1>,
        /// The texture's row at both ends.
        rows: Vec2,
        /// Copies of the texture round both ends.
        copies: Vec2,
        lobes: Half<1>,
        lobe_depth: Half<1>,
        bumps: Half<1>,
        /// The radius of its stem if that is a twig, and else 0.
        twig_radius_m: Half<1>,
        /// Light vectors; see `lod/light.rs`.
        start_light: Snorm8<4>,
        end_light: Snorm8<4>,
    }

    /// A vertex of the shared grid that every tube is made from.
    record GridVertex {
        /// Of the four control vectors, for the place and for the tangent.
        weights: Vec4,
        slope_weights: Vec4,
        /// Cosine and sine round the tube.
        outward: Vec2,
        /// The shares of the way round and along.
        around: f32,
        along: f32,
        /// The factor that gives the polygon a circle's mean width.
        widening: f32,
        /// 1 for a ribbon that faces the eye, and else 0.
        ribbon: f32,
        sides: f32,
        pad: f32,
    }

    /// A vertex of a tube that was swept on the CPU, in tree space.
    record StemVertex {
        position: Vec3,
        light: Snorm8<4>,
        uv: Vec2,
        normal: Snorm8<3>,
        along: Snorm8<3>,
        radius_m: Half<1>,
    }

    /// A vertex of a leaf or of imported bark.
    record MeshVertex {
        /// The point that the bone carries: a leaf's stalk, or else the vertex itself.
        pivot: Vec3,
        /// The bone's slot.
        bone: u32,
        /// From the pivot to the vertex.
        offset: Half<3>,
        /// The leaf's place in the order in which leaves are dropped; negative if it never is.
        rank: Half<1>,
        /// From the pivot to the leaf's middle; for bark, the way up its texture.
        reach: Half<3>,
        /// A random number from 0 to 1 for each leaf; for bark, -1 where its texture is mirrored and else 1.
        phase: Half<1>,
        /// From the bone's centre line to the pivot.
        arm: Half<3>,
        /// Where along the bone that is.
        bone_t: Half<1>,
        uv: Vec2,
        normal: Snorm8<3>,
        /// 1 if a change of girth moves it.
        on_trunk: Snorm8<1>,
        color: Factor<3>,
        /// The number of a leaf's limb.
        limb: u8,
        light: Snorm8<4>,
        pad_end: u32,
    }

    /// One near or middle tree, for a draw.
    record TreeDraw {
        /// The rows of the matrix from tree to scene space.
        rows: [Vec4; 3],
        /// How far the top sways along tree X and Z.
        sway_m: Half<2>,
        previous_sway_m: Half<2>,
        /// The ground's rise along tree X and Z.
        slope: Half<2>,
        /// Factors on the trunk's girth and on the height of the crown's base.
        girth: Half<1>,
        crown_factor: Half<1>,
        /// The largest factor by which the matrix scales.
        scale: Half<1>,
        /// Of its variant.
        height_m: Half<1>,
        crown_base_m: Half<1>,
        /// A random number from 0 to 1.
        phase: Half<1>,
        tint: Factor<3>,
        /// How far it is on the way from its sprite to its geometry.
        geometry_share: Unorm8<1>,
        /// How strongly its leaves flutter.
        flutter: Unorm8<1>,
        previous_flutter: Unorm8<1>,
        flags: u8,
        /// How far its limbs swing for each height that they reach out, over the sway of its top.
        limb_swing: Factor<1>,
        /// The first texel of its pose: in the table of poses for a near tree, and else in the scene's table.
        pose: u32,
        previous_pose: u32,
        /// The first texel of the part's pieces in the scene's table: its spans' looks, its limbs, or its levels.
        pieces: u32,
        id: u32,
    }

    /// One material of one variant, for a draw.
    record PartDraw {
        tint: Factor<3>,
        /// On sky light alone.
        ambient: Factor<3>,
        specular: Factor<3>,
        /// On the colour of thin twigs.
        twig_tint: Factor<3>,
        /// The mean colour of its texture.
        mean_color: Factor<3>,
        /// How many limbs it has, if it is foliage.
        limbs: u8,
        /// The side of a square as large as a typical leaf.
        leaf_m: Half<1>,
        /// The least share of leaves to keep.
        min_keep: Half<1>,
        relief_m: Half<1>,
        /// A factor on the tree's flutter.
        flutter: Factor<1>,
        /// 1 for the cards of bare twigs.
        is_bare: u8,
        /// What one copy of its texture covers.
        tile_m: Half<2>,
        /// Of its texture, in the array that is bound.
        layer: u16,
        /// Of its first limb's views, or `NO_LAYER`.
        limb_layer: u16,
    }

    /// One tree of the forest.
    record TreeRecord {
        /// In 65,536ths of its cell.
        x: u16,
        z: u16,
        elevation_m: f32,
        variant: u16,
        /// In 65,536ths of a turn.
        yaw: u16,
        /// Along X and Z, over `MAX_LEAN_RAD` and `MAX_SLOPE`.
        lean: Snorm8<2>,
        slope: Snorm8<2>,
        scale: Half<3>,
        /// The crown's base over the height, or 0 to leave it.
        crown_base: Unorm8<1>,
        flags: u8,
        tint: Factor<3>,
        /// The factor on the trunk's girth, in 32nds of a doubling from 128.
        girth: u8,
        id: u32,
    }

    /// One cell's trees, for a draw.
    record CellDraw {
        /// In scene space.
        corner: Vec3,
        /// The share of its trees that stand for all.
        share: f32,
    }

    /// What sprites and the light field know of a variant.
    record VariantRecord {
        /// Half the width of its baked views.
        view_radius_m: f32,
        height_m: f32,
        /// By which its detail is chosen.
        size_m: f32,
        /// Its crown as an ellipsoid; see `lod/crown.rs`.
        crown_radii_m: Half<2>,
        /// The bottom and top of the baked views in each row, from the foot.
        view_rows_m: [Vec2; 4],
        /// How far its top sways per squared wind speed, and at most.
        sway_per_speed2: f32,
        most_sway_m: f32,
        frequency_hz: f32,
        /// How much of what its views show is leaves.
        leaf_share: f32,
        /// A factor on sky light.
        ambient: Factor<3>,
        /// 1 if its sprites are blended at every size.
        sparse: u8,
        /// The optical thickness of its crown, and of the wood in that alone.
        crown_thickness: Half<2>,
        /// For each sheet of its views, the finest mip level that may be drawn, or `VIEW_BLOCKS` if none may.
        finest_levels: Half<2>,
        /// For the tree that is the last to flush or turn; see `Leaves::late_shift`.
        late_shift: Snorm8<3>,
        pad_end: u8,
        /// Where each block of its sheets is in the cache: 10 bits each for X and Y, and the page above them.
        level_blocks: [u32; VIEW_BLOCKS],
        steep_blocks: [u32; VIEW_BLOCKS],
        /// For each mip level, a byte for each row of views: see `lod/cutoff.rs`.
        cutoffs: [u32; CUTOFF_LEVELS],
        /// For each row of views, the share of their height that is bole.
        bole_heights: Unorm8<4>,
        /// For each mip level with a cutoff, the share by which a solid sprite is lit more.
        cutoff_gains: Unorm8<4>,
        /// See `Measures::slenderness`.
        slenderness: Half<1>,
        crown_middle_m: Half<3>,
        /// The area that its crown shades in summer, as if no leaf hid another.
        summer_shade_m2: f32,
        /// What it drops: 1 for needles; its autumn hue, from red at 0 to yellow at 1; 1 for lobed leaves; and
        /// 1 once it has dropped them all.
        litter: Unorm8<4>,
        pad_last: Vec2,
    }

    /// What is not clear in one baked view of a tree; see `lod/outline.rs`. Reaches are to the left and the right of its
    /// middle, in half sides, and heights are shares of its side.
    record ViewOutline {
        /// Of a trapezoid round it all, at the bottom and the top of the view, over `MOST_OUTLINE_REACH`.
        low_reaches: Snorm8<2>,
        high_reaches: Snorm8<2>,
        bole_reaches: Snorm8<2>,
        reaches: Snorm8<2>,
        bottom: Unorm8<1>,
        bole_top: Unorm8<1>,
        top: Unorm8<1>,
        pad: u8,
        pad_end: u32,
    }
}

/// One part of one tree: the push constants of a near draw, or the attributes of an instance.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct TreePart {
    pub tree: TreeDraw,
    pub part: PartDraw,
}
