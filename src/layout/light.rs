//! Sun, sky and air, and the maps that say how much of them arrives; see `render/lighting`.

use super::declare::shared;
use glam::{Mat4, Vec2, Vec3};

shared! {
    /// The light that a leaf lets through, over the light that it reflects.
    const LEAF_TRANSMISSION: f32 = 0.5;
    /// The sine of the elevation at which a crown's ellipsoid hides as much as its leaves: the mean over the sky.
    const CROWN_VIEW_SINE: f32 = 0.5;

    /// Those of sylva, and the most of a host.
    const CASCADES: usize = 3;
    const MOST_CASCADES: usize = 4;
    /// Two of sylva's are mixed over this share of the distance at which they meet.
    const CASCADE_BLEND: f32 = 0.15;

    /// The light field has this many levels of this many texels a side. Each has texels twice as wide as the one before.
    const FIELD_LEVELS: usize = 8;
    const FIELD_SIDE: u32 = 512;
    /// A level is read up to this many of its texels from the eye.
    const FIELD_REACH_TEXELS: f32 = 208.0;
    /// The crowns of a level are known this many texels farther than its light.
    const FIELD_MARGIN_TEXELS: u32 = 28;

    /// A wider texel would sum more crowns than a half float can, so a share of them stands for all.
    const WIDEST_WHOLE_TEXEL_M: f32 = 32.0;

    /// That of snow which has lain for some days.
    const SNOW_ALBEDO: f32 = 0.75;
    /// The map of crowns counts lengths in this.
    const LENGTH_UNIT_M: f32 = 16.0;
    /// Texels from one probe to the next.
    const PROBE_TEXELS: u32 = 4;
    /// The heights at which a probe knows the light, over that of the crowns round it.
    const PROBE_HEIGHTS: [f32; 4] = [0.1, 0.5, 0.8, 1.1];
    /// The most that a probe holds for that.
    const HIGHEST_CANOPY_M: f32 = 160.0;
    /// Crowns that are farther away are taken to be like those at this distance.
    const SKY_REACH_M: f32 = 120.0;
    /// Crowns cast no longer shadows than under a sun whose elevation has this tangent.
    const LOWEST_SUN_TANGENT: f32 = 0.06;

    /// Layers of fog along each ray.
    const FOG_SLICES: u32 = 32;
    ---
    /// Sun, sky and air. A switch is 1 or 0.
    block LightBlock {
        sun_direction: Vec3,
        /// The sun shows in the sky.
        sun_glow_switch: f32,
        sun: Vec3,
        haze_per_m: f32,
        /// The sky's mean radiance, which is what white, level ground shows of it.
        sky: Vec3,
        sky_switch: f32,
        zenith: Vec3,
        /// The share of the sun's light that haze shows straight toward it.
        haze_glow: f32,
        haze: Vec3,
        leaf_glow_switch: f32,
        /// The mean albedo of the forest's crowns.
        foliage: Vec3,
        highlight_switch: f32,
        /// The mean albedo of the ground.
        ground: Vec3,
        /// The ground has that albedo all over.
        plain_ground_switch: f32,
        tint_switch: f32,
        normal_map_switch: f32,
        adapt_switch: f32,
        fog_per_m: f32,
        snow: f32,
        pad: f32,
        pad_end: Vec2,
    }

    /// What follows from the light round the eye. The device writes it; see `render/lighting/eye.rs`.
    block AdaptedBlock {
        exposure: f32,
        /// That light over the light in the open.
        light_share: f32,
        pad: Vec2,
    }

    /// From the first cascade's texture coordinates and depth to this one's.
    block CascadeBlock {
        scale: Vec3,
        texel_m: f32,
        offset: Vec3,
        pad: f32,
    }

    /// Where the shadow maps lie.
    block ShadowBlock {
        /// To the first cascade's texture coordinates and depth.
        map_from_scene: Mat4,
        cascades: [CascadeBlock; MOST_CASCADES],
        /// The distances at which the next takes over, and at which the last ends.
        splits_m: Vec3,
        reach_m: f32,
        /// A host's are measured along this axis, and with a `blend` of 0. Otherwise it is zero, and they are radii.
        axis: Vec3,
        /// The height in scene space of the plane that takes planar shadows.
        plane_y: f32,
        /// 1 over the texels along a side.
        per_side: f32,
        /// The metres away from the sun for each unit of the first cascade's depth; negative if that is reversed.
        depth_m: f32,
        /// How many cascades hold geometry, not sprites.
        geometry_cascades: f32,
        blend: f32,
    }

    /// Where the light field lies. Its levels wrap round, so that a place keeps its texel as the eye moves.
    block FieldBlock {
        /// The eye's X and Z, modulo the side of the last level.
        offset_m: Vec2,
        /// Of the first level.
        texels_per_m: f32,
        /// No crown reaches higher over the ground.
        tallest_m: f32,
        /// The eye in samples of the terrain.
        eye_sample: Vec2,
        /// Over sea level: the eye, and the highest ground.
        eye_elevation_m: f32,
        highest_m: f32,
    }

    /// The push constants of some crowns on their way into a level.
    block CrownsBlock {
        /// Of the first of their cells, from the level's first texel.
        corner_m: Vec2,
        texel_m: f32,
        pad: f32,
    }

    /// The trees of a cell among those.
    record CrownCell {
        /// Its corner, from that of the first.
        cell_m: Vec2,
        /// In the forest's table.
        first_tree: u32,
        /// Where the list of those to draw starts, in 16-bit entries from that tree; `NONE` if all are drawn.
        list: u32,
    }

    /// What goes with the record of a tree that came or went.
    record CrownEdit {
        /// The corner of its cell, from that of the first edit's.
        cell_m: Vec2,
        /// -1 if it went, and else 1.
        sign: f32,
        pad: f32,
    }

    /// The push constants of a pass that lights a part of a level.
    block LevelBlock {
        /// Its first texel: modulo the side of the last level, and in samples of the terrain.
        corner_m: Vec2,
        corner_sample: Vec2,
        texel_m: f32,
        level: f32,
        pad: Vec2,
    }

    /// The push constants of a compute pass over the air of a view.
    block AirBlock {
        /// Where its result goes in the work table.
        first_word: u32,
        /// Of the fog's tiles.
        columns: u32,
        rows: u32,
        pad: u32,
    }
}
