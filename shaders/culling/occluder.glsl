// The end of every occluder's vertex shader: a rectangle of tiles, in the panel and the channel of its slice.
#include "grid.glsl"

// From -1 to 1 across the occluder.
layout(location = 0) out vec2 out_place;
// 1 in its channel.
layout(location = 1) flat out vec4 out_channel;
// The texture coordinates of its view's middle, and what one unit of its place adds to them. For a far tree, in texels.
layout(location = 2) flat out vec4 out_view;
// Its layer, its mip level, and a factor on its coverage.
layout(location = 3) flat out vec3 out_lookup;

// A picture is drawn at least this many tiles from its middle to its edge, and fainter by as much.
const float LEAST_HALF_TILES = 1.5;

// It counts from the first slice that is all behind `slice`.
void emit_occluder(vec2 center, mat2 axes, float margin, float slice, bool is_drawn) {
    uint layer = uint(max(ceil(slice), 0.0));
    vec2 reach = abs(axes[0]) + abs(axes[1]) + margin;
    vec2 tile = clamp(center + reach * strip_corner(gl_VertexIndex & 3), vec2(0.0), GRID_SIZE);
    vec2 in_image = (tile / GRID_SIZE + vec2(0.0, layer / 4u)) / vec2(1.0, GRID_PANELS);
    is_drawn = is_drawn && layer < GRID_SLICES && abs(determinant(axes)) > 1e-6;
    gl_Position = is_drawn ? vec4(2.0 * in_image - 1.0, 0.5, 1.0) : CULLED;
    out_place = inverse(axes) * (tile - center);
    out_channel = vec4(equal(uvec4(layer % 4u), uvec4(0u, 1u, 2u, 3u)));
}

// For a picture with this way to its `right` and `up`. Returns the tiles along its side, and the factor on its coverage.
vec2 emit_picture(vec3 center, vec3 right, vec3 up, float slice, bool is_drawn) {
    vec4 clip = view.clip_from_scene * vec4(center, 1.0);
    mat2 axes = mat2(tile_step(clip, right), tile_step(clip, up));
    vec2 half_tiles = vec2(length(axes[0]), length(axes[1]));
    vec2 enlarge = max(LEAST_HALF_TILES / half_tiles, 1.0);
    // From close by, or cut by the near plane, a crown is not like its picture.
    float radius_m = max(length(right), length(up));
    is_drawn = is_drawn && is_whole(center, 1.5 * radius_m);
    emit_occluder(tile_at(clip), mat2(axes[0] * enlarge.x, axes[1] * enlarge.y), 0.0, slice, is_drawn);
    return vec2(2.0 * min(half_tiles.x, half_tiles.y), 1.0 / (enlarge.x * enlarge.y));
}
