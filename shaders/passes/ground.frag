#version 460
// The ground's surface.
#define FILTERS_CANOPY
#include <noise.glsl>
#include <output.glsl>

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;

// About how far above the ground crowns are thickest.
const float CROWN_M = 11.0;

float sunlight(vec3 normal) {
    if (!has(SHADOWED)) return 1.0;
    if (has(DISTANT)) return canopy_sunlight(in_position, CROWN_M);
    Shadow shadow = cascaded_shadow(in_position, normal, 1.5, dither(gl_FragCoord.yx));
    return mix(canopy_sunlight(in_position, CROWN_M), shadow.sunlight, shadow.known);
}

void main() {
    float cover = canopy(in_position.xz);
    Air air = air_before(in_position);
    Surface surface;
    surface.position = in_position;
    surface.normal = normalize(in_normal);
    surface.albedo = ground_albedo(in_position, surface.normal.y, cover);
    surface.alpha = 1.0;
    surface.light = ground_light(surface.normal, cover, sunlight(surface.normal)) * air.clear;
    surface.added = air.added;
    surface.sky = ground_sky(cover);
    surface.leaf = false;
    surface.motion_px = motion_px(in_position, in_position);
    surface.id = 0u;
    write_surface(surface);
}
