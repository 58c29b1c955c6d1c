#version 460
// One of two passes that blur the bloom along an axis, and smear the open sky away from the sun into rays.
#include "post.glsl"

const int TAPS = 11;
// Rays gather from this share of the way to the sun.
const float RAY_LENGTH = 0.9;

void main() {
    // The first pass strides toward the sun, and the second fills in between its taps.
    bool is_first = post.blur_step.x > 0.0;
    vec2 toward_sun = (post.sun_place - in_uv) * RAY_LENGTH / float(is_first ? TAPS : TAPS * TAPS);
    vec4 sum = vec4(0.0);
    float total = 0.0;
    for (int tap = 0; tap < TAPS; tap++) {
        float from_middle = float(tap - TAPS / 2);
        // A Lorentzian, whose long tails look more like glare than a Gaussian's.
        float weight = 1.0 / (1.0 + 0.4 * from_middle * from_middle);
        sum.rgb += textureLod(glow_map, in_uv + post.blur_step * from_middle, 0.0).rgb * weight;
        sum.a += textureLod(glow_map, in_uv + toward_sun * float(tap), 0.0).a;
        total += weight;
    }
    out_color = sum / vec4(vec3(total), float(TAPS));
}
