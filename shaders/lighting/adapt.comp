#version 460
// The light round the eye, and the exposure that follows from it.
#include <lighting.glsl>
#include "air.glsl"

// The eye takes in the light within this radius, so that no sunfleck or single crown moves it much.
const float RADIUS_M = 14.0;
const float BLUR_M = 4.0;
// It makes up for this share of the stops that are lost, so a wood still looks darker than a field.
const float ADAPTED_SHARE = 0.7;
// That is reached at a 700th of the light in the open.
const float MOST_GAIN = 96.0;
const float GOLDEN_TURNS = 0.381966;
// Rec. 709.
const vec3 LUMINANCE = vec3(0.2126, 0.7152, 0.0722);

shared float lights[WORKGROUP];

// On a level, white surface.
float level_light(AirShade shade) {
    vec3 sun = view.light.sun * (max(view.light.sun_direction.y, 0.0) * shade.sun);
    return dot(LUMINANCE, sun + view.light.sky * shade.sky + light_through_leaves(sqrt(shade.sky), shade.sun_over_hills));
}

void main() {
    // On a spiral that is denser toward its middle.
    uint tap = gl_LocalInvocationIndex;
    float angle = reduced_rad(GOLDEN_TURNS * float(tap));
    vec3 position = vec3(cos(angle), 0.0, sin(angle)) * (RADIUS_M * (float(tap) + 0.5) / float(WORKGROUP));
    lights[tap] = level_light(air_shade(position, BLUR_M, float(tap * 27u % WORKGROUP) / float(WORKGROUP)));
    barrier();
    if (tap > 0u) return;

    float sum = 0.0;
    for (uint other = 0u; other < WORKGROUP; other++) sum += lights[other];
    float open = level_light(AirShade(1.0, 1.0, 1.0));
    // An orthographic view has no eye among the trees.
    float share = mix(1.0, clamp((sum / float(WORKGROUP) + 1e-12) / (open + 1e-12), 1e-4, 1.0), view.eye.w);
    float gain = mix(1.0, min(pow(share, -ADAPTED_SHARE), MOST_GAIN), view.light.adapt_switch);
    work_words[air.first_word] = floatBitsToUint(view.adapted.exposure * gain);
    work_words[air.first_word + 1u] = floatBitsToUint(share);
}
