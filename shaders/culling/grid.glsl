// The occlusion grid: for each tile of the picture and each slice of depth, the optical depth of all that lies before.
#include <sets.glsl>

const vec2 GRID_SIZE = vec2(GRID_COLUMNS, GRID_ROWS);
// In perspective, slices are twice as deep from this one on, so that they reach as far as one can see between trunks.
const float FIRST_DEEP_SLICE = 26.0;

vec2 tile_at(vec4 clip) {
    return (clip.xy / clip.w * 0.5 + 0.5) * GRID_SIZE;
}

vec2 tile_step(vec4 clip, vec3 step) {
    return clip_step(clip, step) * 0.5 * GRID_SIZE;
}

float slice_at(vec3 position) {
    bool by_distance = view.grid.depth_axis == vec3(0.0);
    float depth = mix(dot(position, view.grid.depth_axis), 0.5 * log2(max(dot(position, position), 1e-6)), by_distance);
    float slice = view.grid.first_slice + view.grid.slices_per_depth * depth;
    return by_distance ? min(slice, 0.5 * (slice + FIRST_DEEP_SLICE)) : slice;
}

float inside_plane_m(uint plane, vec3 position) {
    return dot(view.planes[plane], vec4(position, 1.0));
}

// Whether neither the near nor the far plane cuts anything off a sphere.
bool is_whole(vec3 center, float radius_m) {
    // A plane at infinity has no normal.
    vec2 inside_m = vec2(inside_plane_m(4u, center), inside_plane_m(5u, center));
    bvec2 is_infinite = bvec2(view.planes[4].xyz == vec3(0.0), view.planes[5].xyz == vec3(0.0));
    return all(mix(greaterThan(inside_m, vec2(radius_m)), is_infinite, is_infinite));
}

bool touches_view(vec3 center, float radius_m) {
    float inside_m = radius_m;
    for (uint plane = 0u; plane < VIEW_PLANES; plane++) inside_m = min(inside_m, inside_plane_m(plane, center));
    return inside_m >= -radius_m;
}
