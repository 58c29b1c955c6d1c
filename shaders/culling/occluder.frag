#version 460
// Adds an occluder's optical depth to its tile: with LEAF that of a limb, with CUT_OUT of a far tree, and else of wood.
#include "../passes/sprites/views.glsl"

layout(set = SET_TEXTURES, binding = 0) uniform sampler2DArray limb_views;

layout(location = 0) in vec2 in_place;
layout(location = 1) flat in vec4 in_channel;
layout(location = 2) flat in vec4 in_view;
layout(location = 3) flat in vec3 in_lookup;
layout(location = 0) out vec4 out_depths;

// No leaves count for more, so that it takes three layers of them to hide a limb.
const float MOST_COVER = 0.88;
// Trunks that cover parts of a tile may stand in a row and leave a lane, so each counts for this share.
const float PART_OF_TILE = 0.6;

float wood_depth() {
    // In half widths of the strip.
    float tile = fwidth(in_place.x);
    float cover = min(saturate((1.0 - abs(in_place.x)) / tile + 0.5), 2.0 / tile);
    return cover >= 1.0 ? GRID_DEEPEST : -log(1.0 - PART_OF_TILE * cover);
}

float leaves_depth() {
    vec2 within = in_view.zw * in_place;
    vec3 place = vec3(has(LEAF) ? in_view.xy + within : cache_uv(in_view.xy, within), in_lookup.x);
    float cover = has(LEAF) ? textureLod(limb_views, place, in_lookup.y).a : textureLod(baked_color, place, 0.0).a;
    return abs(in_place.x) < 1.0 ? -log(1.0 - min(cover * in_lookup.z, MOST_COVER)) : 0.0;
}

void main() {
    float depth = has(LEAF) || has(CUT_OUT) ? leaves_depth() : wood_depth();
    out_depths = in_channel * (abs(in_place.y) < 1.0 ? depth / GRID_DEEPEST : 0.0);
}
