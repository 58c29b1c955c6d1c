// The pipeline's specialization, and the tables that graphics and compute shaders read. See `src/layout/sets.rs`.
#include <math.glsl>

layout(constant_id = 0) const uint OUTPUT = 0u;
layout(constant_id = 1) const uint FEATURES = 0u;

bool has(uint feature) {
    return (FEATURES & feature) != 0u;
}

#define DECLARE_TABLE(name, number) \
    layout(set = SET_VIEW, binding = number) uniform usamplerBuffer name##_texels; \
    layout(set = SET_VIEW, binding = number + 1u, std430) readonly buffer name##_block { uvec4 name##_storage[]; }; \
    uvec4 fetch_from_##name(uint texel) { \
        return has(TEXEL_TABLES) ? texelFetch(name##_texels, int(texel)) : name##_storage[texel]; \
    }

DECLARE_TABLE(scene, TABLE_SCENE)
DECLARE_TABLE(forest, TABLE_FOREST)
DECLARE_TABLE(ring, TABLE_RING)
DECLARE_TABLE(poses, TABLE_POSES)
#ifndef WITHOUT_WORK
DECLARE_TABLE(work, TABLE_WORK)
#endif

// `table` is a constant at every call, so no branch is left.
uvec4 fetch(uint table, uint texel) {
    if (table == TABLE_SCENE) return fetch_from_scene(texel);
    if (table == TABLE_FOREST) return fetch_from_forest(texel);
    if (table == TABLE_RING) return fetch_from_ring(texel);
#ifndef WITHOUT_WORK
    if (table == TABLE_WORK) return fetch_from_work(texel);
#endif
    return fetch_from_poses(texel);
}

vec4 fetch_floats(uint table, uint texel) {
    return uintBitsToFloat(fetch(table, texel));
}

uint fetch_word(uint table, uint word) {
    return fetch(table, word / 4u)[word % 4u];
}

// One of the 16-bit entries from the texel `first` on.
uint fetch_short(uint table, uint first, uint entry) {
    return bitfieldExtract(fetch(table, first + entry / 8u)[entry / 2u % 4u], int(entry % 2u * 16u), 16);
}
