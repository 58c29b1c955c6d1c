#version 460
// The ground's surface where there is no floor.
#define TAKES_DAYLIGHT
#include <output.glsl>
#include "ground_surface.glsl"

void main() {
    vec3 normal = normalize(in_normal);
    GroundShade shade = ground_shade(in_position.xz, least_texel_m());
    write_ground(ground_albedo(in_position, normal.y, shade.cover), normal, shade);
}
