//! The descriptor sets: `render/pipeline/sets.rs` makes their layouts, and `shaders/include/sets.glsl` declares them.

use super::declare::shared;

shared! {
    /// What all draws of a view share.
    const SET_VIEW: u32 = 0;
    /// The textures of one draw: for a tree, colour at binding 0 and relief at 1.
    const SET_TEXTURES: u32 = 1;
    /// A uniform block at a dynamic offset.
    const SET_DYNAMIC: u32 = 2;

    /// The bindings of the view's set start with its tables. A table is a buffer of 16-byte texels, and is bound
    /// twice: as a texel buffer, and at the next binding as a storage buffer.
    ///
    /// Spans, rigs and records of variants.
    const TABLE_SCENE: u32 = 0;
    /// The cells of the forest.
    const TABLE_FOREST: u32 = 2;
    /// This frame's stretch of the ring buffer.
    const TABLE_RING: u32 = 4;
    /// The poses of near trees: the ring buffer again, or what compute shaders wrote.
    const TABLE_POSES: u32 = 6;
    /// What the device works out for this view; see `render/culling`.
    const TABLE_WORK: u32 = 8;
    const BINDING_VIEW: u32 = 10;
    const BINDING_SHADOW_MAP: u32 = 11;
    const BINDING_GROUND_LIGHT: u32 = 12;
    const BINDING_GROUND_DETAIL: u32 = 13;
    const BINDING_GROUND_HEIGHTS: u32 = 14;
    const BINDING_GROUND_PHOTO: u32 = 15;
    const BINDING_BAKED_COLOR: u32 = 16;
    const BINDING_BAKED_LIGHT: u32 = 17;
    const BINDING_BAKED_DEPTH: u32 = 18;
    const BINDING_PROBES: u32 = 19;
    const BINDING_FOG: u32 = 20;
    /// The shadow map again, without a comparison.
    const BINDING_SHADOW_DEPTH: u32 = 21;

    /// The set of the wind's compute passes has the tables before the work table, and then the two buffers that it writes.
    const BINDING_FIRST_OUTPUT: u32 = TABLE_WORK;
    const BINDING_SECOND_OUTPUT: u32 = TABLE_WORK + 1;
    const WORKGROUP: u32 = 64;

    /// An index that names nothing.
    const NONE: u32 = u32::MAX;
    ---
}
