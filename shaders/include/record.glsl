// What follows from a TreeRecord; `src/forest/placement.rs` does the same.
#include <sets.glsl>

vec3 record_foot(TreeRecord tree, vec3 cell_corner) {
    vec2 within = vec2(tree.x, tree.z) * (CELL_M / 65536.0);
    return cell_corner + vec3(within.x, tree.elevation_m, within.y);
}

// A random number from 0 to 1 that depends on its place alone.
float record_rank(TreeRecord tree) {
    uint place = tree.x | tree.z << 16;
    uint bits = (place ^ place >> 15) * 0x2c1b3c6du;
    return float((bits ^ bits >> 13) * 0x297a2d39u >> 8) / 16777216.0;
}

// From 0 for a tree that flushes and turns on time, as most nearly do, to 1 for the last.
float record_lateness(TreeRecord tree) {
    float chance = fract(record_rank(tree) * 256.0);
    return chance * chance;
}

float record_yaw_rad(TreeRecord tree) {
    return reduced_rad(float(tree.yaw) / 65536.0);
}

mat3 record_rotation(TreeRecord tree) {
    // Two terms of the series for the quaternion are enough up to 64°.
    vec2 half_lean = tree.lean * (0.5 * MAX_LEAN_RAD);
    vec4 leaning = normalize(vec4(half_lean.y, 0.0, -half_lean.x, 1.0 - dot(half_lean, half_lean) / 3.0));
    float yaw = record_yaw_rad(tree);
    vec3 x = turned(leaning, vec3(cos(yaw), 0.0, -sin(yaw)));
    vec3 y = turned(leaning, vec3(0.0, 1.0, 0.0));
    return mat3(x, y, cross(x, y));
}

VariantRecord record_variant(TreeRecord tree) {
    return fetch_variant_record(TABLE_SCENE, view.variants + tree.variant * VARIANT_RECORD_TEXELS);
}

float record_scale(TreeRecord tree) {
    return max(tree.scale.x, max(tree.scale.y, tree.scale.z));
}

// By which its tier is chosen.
float record_size_px(TreeRecord tree, VariantRecord variant, vec3 foot) {
    return variant.size_m * record_scale(tree) / pixel_m(foot + vec3(0.0, 0.5 * variant.height_m * tree.scale.y, 0.0));
}

// How far a tree of `size_px` is on the way from its sprite to its geometry.
float geometry_share(float size_px) {
    return saturate((size_px - view.smallest_geometry_px) / (view.largest_sprite_px - view.smallest_geometry_px));
}
