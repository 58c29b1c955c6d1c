// The light on the ground, whatever covers it.
#include <output.glsl>

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;

// The light field's texels are at least this share of the ground that a pixel spans, or distant ground would sparkle.
// A pixel is far longer than it is wide, so they stay under this share of the distance.
const float LEAST_TEXEL_PX = 0.5;
const float MOST_TEXEL_RAD = 0.02;

float least_texel_m() {
    vec2 spanned_m = fwidth(in_position.xz);
    return min(LEAST_TEXEL_PX * max(spanned_m.x, spanned_m.y), MOST_TEXEL_RAD * length(in_position));
}

float sunlight(vec3 normal, GroundShade shade) {
    if (!has(SHADOWED)) return 1.0;
    if (has(DISTANT)) return shade.sun;
    Shadow shadow = blended_shadow(receiver_at(in_position, normal, 1.5), normal, has(SOFT_SHADOWS));
    return mix(shade.sun, min(shadow.sunlight, shade.sun_over_hills), shadow.known);
}

// `normal` has the relief of its cover.
void write_ground(vec3 albedo, vec3 normal, GroundShade shade) {
    Air air = air_before(in_position);
    Surface surface;
    surface.position = in_position;
    surface.normal = normal;
    surface.albedo = albedo;
    surface.alpha = 1.0;
    surface.light = ground_light(normal, shade, sunlight(normalize(in_normal), shade)) * air.clear;
    surface.added = air.added;
    surface.sky = ground_sky(normal, shade);
    surface.leaf = false;
    surface.gloss = 0.0;
    surface.motion_px = motion_px(in_position, in_position);
    surface.id = 0u;
    write_surface(surface);
}
