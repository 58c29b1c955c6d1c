#version 460
// The ground's surface.
#include "view.glsl"
#include "output.glsl"

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;

// About how far above the ground crowns are thickest.
const float CROWN_M = 11.0;

void main() {
    float cover = canopy(in_position.xz), sunlight = 1.0;
    Surface surface;
    surface.position = in_position;
    surface.normal = normalize(in_normal);
    if (has(SHADOWED)) {
        Shadow shadow = cascaded_shadow(in_position, surface.normal, 1.5, dither(gl_FragCoord.yx));
        sunlight = mix(canopy_sunlight(in_position, CROWN_M), shadow.sunlight, shadow.known);
    }
    vec4 air = haze(in_position);
    surface.albedo = ground_albedo(in_position, surface.normal.y, cover);
    surface.alpha = 1.0;
    surface.light = ground_light(surface.normal, cover, sunlight) * air.w;
    surface.added = air.rgb;
    surface.sky = 1.0 - 0.45 * cover;
    surface.leaf = false;
    surface.motion_px = motion_px(in_position, in_position);
    surface.id = 0u;
    write_surface(surface);
}
