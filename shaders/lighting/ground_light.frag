#version 460
// A texel of the light on the ground, as `ground_shade` reads it.
#include "../floor/stand.glsl"
#include "rays.glsl"

layout(set = SET_TEXTURES, binding = 1) uniform sampler2DArray ground_sky_map;
layout(set = SET_TEXTURES, binding = 2) uniform sampler2DArray stand_map;
layout(location = 0) out vec4 out_hidden;

// All leaves fall, also those that hid one another.
const float LITTER_LAYERS = 2.0;

float stand_depth(vec2 place_m, int layer) {
    return max(textureLod(stand_map, field_place(place_m, layer), 0.0).x, 0.0);
}

// See `GroundShade`.
float cover_at(vec2 place_m) {
    float covered = 1.0 - exp(-LITTER_LAYERS * max(summed_column(place_m, 2).x, 0.0));
    if (!has(STAND)) return covered;
    int layer = int(level.level);
    float shade = summer_shade(stand_depth(place_m, layer), stand_depth(place_m, SIDE_SHADE_LEVEL), layer);
    return mix(1.0 - light_under(shade), covered, view.light.snow > 0.0);
}

void main() {
    Start start = start_of_pixel(1u);
    vec2 loss = textureLod(ground_sky_map, vec3(gl_FragCoord.xy / float(FIELD_SIDE), level.level), 0.0).rg;
    float sun = has(SHADOWED) ? (1.0 - loss.g) * sun_through_crowns(start, vec4(0.0), vec4(0.0), 0.0).x : 1.0;
    out_hidden = vec4(loss.r, 1.0 - sun, loss.g, cover_at(start.place_m));
}
