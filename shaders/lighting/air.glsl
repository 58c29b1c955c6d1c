// What the compute passes over the air of a view share: their push constants, their output, and the light in the air.
#include <field.glsl>
#include <terrain.glsl>

layout(local_size_x = WORKGROUP) in;
layout(push_constant) uniform Push { AirBlock air; };
layout(set = SET_VIEW, binding = TABLE_WORK + 1u, std430) buffer WorkWords { uint work_words[]; };

struct AirShade {
    float sky;
    float sun;
    float sun_over_hills;
};

// It goes from that on the ground to that in the open on the way up through the crowns. `chance` picks a probe.
AirShade air_shade(vec3 position, float least_texel_m, float chance) {
    float canopy_m = probe_at(position.xz, chance).canopy_m;
    GroundShade ground = ground_shade(position.xz, least_texel_m);
    float height_m = height_over_ground_m(position);
    float open = ease(0.35 * canopy_m, 1.2 * canopy_m, height_m);
    float sky_root = mix(ground.sky_root, 1.0, open);
    // The shadows of hills are taken to be no deeper than the hills are high.
    float over_hills = mix(ground.sun_over_hills, 1.0, saturate(height_m / max(view.field.highest_m - view.field.eye_elevation_m - position.y + height_m, 1.0)));
    return AirShade(sky_root * sky_root, mix(ground.sun, over_hills, open), over_hills);
}
