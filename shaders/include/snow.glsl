// Where snow lies.
#include <sets.glsl>

const vec3 SNOW_COLOR = vec3(SNOW_ALBEDO);

// The share of a limb or a leaf that is white. Snow settles on what faces up and sees the sky.
float snow_on(float normal_y, float sky) {
    if (!has(SNOW)) return 0.0;
    return ease(0.35, 0.6, view.light.snow * ease(0.0, 0.6, normal_y) * (0.3 + 0.7 * ease(0.0, 0.15, sky)) + 0.2 * view.light.snow);
}

// The mean of that over the leaves that show toward an eye at `eye_y`, the sine of its elevation.
float snow_on_crown(float eye_y, float sky) {
    return snow_on(1.0, sky) * saturate((0.3 + 0.6 * eye_y) * sqrt(view.light.snow));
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
    return ease(0.18, 0.3, depth + (noise - 0.5) * min(4.0 * depth, 0.9));
}
