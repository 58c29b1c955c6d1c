// Where snow lies.
#include <sets.glsl>

const vec3 SNOW_COLOR = vec3(SNOW_ALBEDO);

// The share of a limb or a log that is white. Snow settles on what faces up and sees the sky.
float snow_on(float normal_y, float sky) {
    if (!has(SNOW)) return 0.0;
    return ease(0.35, 0.6, view.light.snow * ease(0.0, 0.6, normal_y) * (0.3 + 0.7 * ease(0.0, 0.15, sky)) + 0.2 * view.light.snow);
}

// The mean of that over the leaves that show toward an eye at `eye_y`, the sine of its elevation.
float snow_on_crown(float eye_y, float sky) {
    return snow_on(1.0, sky) * saturate((0.4 + 0.4 * eye_y) * sqrt(view.light.snow));
}

// Snow lies on foliage in drifts of about a bough's size. These are two waves through a tree, in turns at `position`.
vec2 drift_turns(vec3 position) {
    return vec2(dot(position, vec3(0.2, 0.85, -0.15)), dot(position, vec3(0.33, 0.1, 0.3)));
}

// The share of a leaf that is white. The drifts cover about what `snow_on_crown` gives.
float snow_on_foliage(vec2 turns, float eye_y, float sky) {
    if (!has(SNOW)) return 0.0;
    float across = rough_sine(turns.y);
    float lowness = 0.5 + 0.22 * rough_sine(turns.x + 0.3 * across) + 0.16 * across + 0.2 * rough_sine(0.47 * turns.x - 1.3 * turns.y);
    float share = snow_on_crown(eye_y, sky);
    return ease(-0.12, 0.12, share - lowness) * saturate(8.0 * share);
}

// From 0 to 1. Evergreen crowns catch up to 60% of a fall (Hedstrom and Pomeroy, "Measurements and Modelling of Snow
// Interception in the Boreal Forest"), and it slides off slopes of over 45°.
float snow_depth(float normal_y, float cover) {
    return view.light.snow * (1.0 - 0.6 * cover) * ease(0.55, 0.8, normal_y);
}

// The share of the ground that is white. Thin snow lies in patches, where `noise` is over a half.
float snow_share(float normal_y, float cover, float noise) {
    if (!has(SNOW)) return 0.0;
    float depth = snow_depth(normal_y, cover);
    return ease(0.2, 0.24, depth + (noise - 0.5) * min(4.0 * depth, 0.9));
}
