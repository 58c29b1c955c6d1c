//! What all draws of a view share, and the small records of single passes.

use super::culling::{GridBlock, VIEW_PLANES};
use super::declare::shared;
use super::floor::FloorBlock;
use super::light::{AdaptedBlock, FieldBlock, LightBlock, ShadowBlock};
use super::wind::WindBlock;
use glam::{IVec2, Mat4, Vec2, Vec3, Vec4};

shared! {
    /// Relief that is fewer pixels deep is left to the normal map.
    const MIN_RELIEF_PX: f32 = 2.0;
    /// The normal maps and highlights of bark fade out between these widths of a pixel.
    const FULL_DETAIL_PIXEL_M: f32 = 0.02;
    const NO_DETAIL_PIXEL_M: f32 = 0.04;
    /// Those of leaves fade at this share of the distance.
    const LEAF_DETAIL_SHARE: f32 = 0.16;

    /// Quads along a patch of terrain.
    const PATCH_QUADS: u32 = 16;
    /// The rings of heights round an elevation model are twice as far apart after this many. It is a power of two.
    const MARGIN_RINGS_PER_DOUBLING: u32 = 16;
    /// The ground's detail texture is laid at two sizes, of which the second is a multiple of the first.
    const GROUND_NEAR_TILE_M: f32 = 4.0;
    const GROUND_FAR_TILE_M: f32 = 320.0;

    /// Scatters ids over the table of moved trees: 2³² over the square of the golden ratio, made odd.
    const MOVED_HASH: u32 = 0x61c8_8647;
    ---
    /// The terrain. Vectors run along X and Z.
    block GroundBlock {
        cell_m: Vec2,
        /// Keeps its textures still as the eye moves.
        texture_offset_m: Vec2,
        /// The size of the image of heights, with the rings of the margin.
        samples: IVec2,
        /// 1 if it repeats.
        repeats: u32,
        /// The mean of the detail texture, a byte for each channel.
        mean_detail: u32,
        /// The terrain's own last sample, and how far its margin reaches past that.
        last_sample: Vec2,
        margin_rings: f32,
        margin_samples: f32,
        photo_corner: Vec2,
        photos_per_m: Vec2,
    }

    /// One camera, or one cascade of the shadow map.
    block ViewBlock {
        clip_from_scene: Mat4,
        /// For planar shadows this is still the camera's.
        scene_from_clip: Mat4,
        /// Without jitter, for motion vectors.
        steady_clip_from_scene: Mat4,
        previous_clip_from_scene: Mat4,
        /// The eye as a homogeneous point: at the origin, or infinitely far in one direction.
        eye: Vec4,
        size_px: Vec2,
        /// The width of a pixel at the eye, and what each metre of distance adds to it.
        pixel_m: f32,
        pixel_growth: f32,
        error_px: f32,
        /// Trees of more pixels have no sprite.
        largest_sprite_px: f32,
        /// Trees of fewer have nothing else.
        smallest_geometry_px: f32,
        largest_point_px: f32,
        /// Keeps a cascade's dither still on the ground.
        dither_offset_px: Vec2,
        far_depth: f32,
        /// The first texel of the records of variants in the scene's table.
        variants: u32,
        /// Likewise of what goes with each layer of limbs' views.
        limb_looks: u32,
        /// 1 for a view of planar shadows.
        flattened: u32,
        /// The first texel of the trees' user values in the forest's table, and how many there are.
        user_values: u32,
        user_value_count: u32,
        /// The first texel in the ring buffer of a hash table of `MovedTree`, or `NONE`; and its size less one.
        moved_trees: u32,
        moved_mask: u32,
        /// The first texel in the scene's table of the outlines of the variants' views.
        outlines: u32,
        pad: u32,
        /// For one of two eyes: the factors and offsets from its picture to that of the camera which encloses both.
        enclosed: Vec4,
        /// With unit normals that point in. The fifth and the sixth bound its depth.
        planes: [Vec4; VIEW_PLANES],
        grid: GridBlock,
        light: LightBlock,
        adapted: AdaptedBlock,
        shadow: ShadowBlock,
        ground: GroundBlock,
        field: FieldBlock,
        floor: FloorBlock,
        /// Now, and in the previous frame.
        wind: [WindBlock; 2],
    }

    /// A tree that the host has moved.
    record MovedTree {
        /// The rows of the matrix from where its points are to where they were, in scene space.
        rows: [Vec4; 3],
        /// One more than its index, or 0 in an empty slot.
        id: u32,
        pad: [u32; 3],
    }

    /// One patch of terrain.
    record PatchDraw {
        /// In scene space, at sea level.
        corner: Vec3,
        /// How far its rim hangs down, in widths of a pixel there.
        skirt_px: f32,
        /// The column and row of its corner.
        first_sample: IVec2,
        /// Samples from one vertex to the next.
        step: i32,
        pad: u32,
    }

    /// One cell's trees, for a draw of quads.
    record QuadDraw {
        /// As in `CellDraw`.
        corner: Vec3,
        share: f32,
        /// The first texel of its trees in the forest's table.
        trees: u32,
        /// Where its list starts there, counted in 16-bit entries from that texel.
        list: u32,
        /// How many trees that list has.
        count: u32,
        /// The first words in the work table of its commands, and of the list of the quads that they draw.
        commands: u32,
        quads: u32,
        /// 1 if its solid sprites are drawn, and 0 if its soft ones.
        solid: u32,
        pad: [u32; 2],
    }

    /// The push constants of the passes that follow the scene.
    block PostBlock {
        /// From 0 to 1 across the picture.
        sun_place: Vec2,
        ray_strength: f32,
        bloom_strength: f32,
        /// From one tap of a blur to the next.
        blur_step: Vec2,
        /// One pixel of the picture, in the glow's texture coordinates.
        glow_per_px: Vec2,
    }

    /// The push constants of temporal anti-aliasing.
    block HistoryBlock {
        /// From this frame's clip space to the last one's, both without jitter.
        previous_from_clip: Mat4,
        /// How much of the earlier frames a still pixel keeps; 0 if there are none.
        share: f32,
        /// About how far the wind has moved leaves since the last frame.
        blown_m: f32,
        /// 1 if nothing has changed since then but the jitter.
        is_still: u32,
        pad: u32,
    }
}
