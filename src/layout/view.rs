//! What all draws of a view share, and the small records of single passes.

use super::culling::{GridBlock, VIEW_PLANES};
use super::declare::shared;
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

    /// How a surface takes light: what it gets even facing away, from bounces, and what passes through a leaf.
    const BARK_BOUNCE: f32 = 0.14;
    const LEAF_BOUNCE: f32 = 0.22;
    const LEAF_TRANSMISSION: f32 = 0.5;

    /// Quads along a patch of terrain.
    const PATCH_QUADS: u32 = 16;
    /// The ground's detail texture is laid at two sizes, of which the second is a multiple of the first.
    const GROUND_NEAR_TILE_M: f32 = 4.0;
    const GROUND_FAR_TILE_M: f32 = 320.0;
    const CASCADES: usize = 3;
    /// Two of them are mixed over this share of the distance at which they meet.
    const CASCADE_BLEND: f32 = 0.15;
    ---
    /// Sun, sky and air. A switch is 1 or 0.
    block LightBlock {
        sun_direction: Vec3,
        exposure: f32,
        sun: Vec3,
        haze_per_m: f32,
        sky: Vec3,
        sky_switch: f32,
        zenith: Vec3,
        tone_curve_switch: f32,
        haze: Vec3,
        leaf_glow_switch: f32,
        highlight_switch: f32,
        tint_switch: f32,
        normal_map_switch: f32,
        pad: f32,
    }

    /// From the first cascade's texture coordinates and depth to another's.
    block CascadeStep {
        scale: Vec3,
        pad: f32,
        offset: Vec3,
        pad_end: f32,
    }

    /// Where the shadow maps lie. Each vector has a number for each cascade.
    block ShadowBlock {
        /// To the first cascade's texture coordinates and depth.
        map_from_scene: Mat4,
        steps: [CascadeStep; CASCADES - 1],
        texel_m: Vec3,
        /// How many cascades hold geometry, not sprites.
        geometry_cascades: f32,
        /// The distance at which the next takes over.
        reach_m: Vec3,
        /// The height in scene space of the plane that takes planar shadows.
        plane_y: f32,
        /// 1 over the texels along a side.
        per_side: f32,
        pad: f32,
        pad_end: Vec2,
    }

    /// The terrain. Vectors run along X and Z.
    block GroundBlock {
        cell_m: Vec2,
        /// Keeps its textures still as the eye moves.
        texture_offset_m: Vec2,
        samples: IVec2,
        /// 1 if it repeats.
        repeats: u32,
        /// The mean of the detail texture, a byte for each channel.
        mean_detail: u32,
        photo_corner: Vec2,
        photos_per_m: Vec2,
    }

    /// Where the map of the canopy lies.
    block CanopyBlock {
        corner: Vec2,
        /// 1 over its side, or 0 if there is none.
        maps_per_m: f32,
        side_texels: f32,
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
        pad: u32,
        pad_end: u32,
        /// With unit normals that point in. The fifth and the sixth bound its depth.
        planes: [Vec4; VIEW_PLANES],
        grid: GridBlock,
        light: LightBlock,
        shadow: ShadowBlock,
        ground: GroundBlock,
        canopy: CanopyBlock,
        /// Now, and in the previous frame.
        wind: [WindBlock; 2],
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
        pad: Vec2,
    }
}
