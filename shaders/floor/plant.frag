#version 460
// A plant of the floor, a log or a stone. Blades of grass have no texture.
#include <noise.glsl>
#include <output.glsl>
#include "sunlight.glsl"

// The square root of linear colour.
layout(set = SET_TEXTURES, binding = 2) uniform sampler2DArray plant_map;

#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) in) type in_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat in) type in_##name;
#include "varyings.inc"

void main() {
    bool is_blade = has(LEAF) && !has(CUT_OUT);
    vec4 texel = is_blade ? vec4(1.0) : texture(plant_map, vec3(in_uv, in_look & LOOK_LAYER));
    Surface surface;
    surface.alpha = 1.0;
    if (has(CUT_OUT)) {
        surface.alpha = has(ALPHA_TO_COVERAGE) ? saturate((texel.a - 0.5) / max(fwidth(texel.a), 1e-4) + 0.5) : step(0.5, texel.a);
        if (surface.alpha < 0.02) discard;
    }
    surface.normal = unit(in_normal);
    surface.albedo = texel.rgb * texel.rgb * in_color;
    if (!has(LEAF)) surface.albedo = with_moss(surface.albedo, in_moss, surface.normal.y, texel.rgb);
    // Fronds and stalks shed it, and stand dark against the ground.
    if (!has(LEAF)) surface.albedo = mix(surface.albedo, SNOW_COLOR, snow_on(surface.normal.y - 0.3 * texel.g, in_sky));
    surface.position = in_position;
    surface.light = in_light;
    if (!has(LEAF)) surface.light += in_direct * plant_sunlight(in_position, in_normal, in_far_sunlight, in_sun_over_hills, dither(gl_FragCoord.yx));
    surface.added = in_haze;
    surface.sky = in_sky;
    surface.leaf = (in_look & LOOK_FOLIAGE) != 0u;
    surface.gloss = 0.0;
    surface.motion_px = motion_px(in_position, in_previous_position);
    surface.id = 0u;
    write_surface(surface);
}
