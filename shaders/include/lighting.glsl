// The one lighting model of bark, leaves, sprites and ground.
#include <sets.glsl>

// What is left of the sun in a shadow: light scattered by the leaves around.
const float SCATTERED_SUN = 0.14;
// How much stronger each channel is, straight against the sun.
const vec3 LEAF_GLOW = vec3(2.0, 1.35, 0.2);
// The share of the sun's light that the air scatters straight ahead.
const float HAZE_GLOW = 0.14;

// How a surface takes light from a direction at `cosine` to its normal. `src/lod/light.rs` bakes the same.
float facing(float cosine, bool leaf) {
    float bounce = leaf ? LEAF_BOUNCE : BARK_BOUNCE;
    return bounce + (1.0 - bounce) * max(cosine, leaf ? -LEAF_TRANSMISSION * cosine : 0.0);
}

// The mean of `facing` over the sky.
float facing_sky(float normal_y, bool leaf) {
    float bounce = leaf ? LEAF_BOUNCE : BARK_BOUNCE;
    return bounce + (1.0 - bounce) * 0.25 * (1.0 + normal_y + (leaf ? LEAF_TRANSMISSION * (1.0 - normal_y) : 0.0));
}

// Seen against the sun, leaves show the light that came through them, which is strong and shifted toward yellow
// (Kharlamov, Cantlay and Stepanenko, "Next-Generation SpeedTree Rendering", 4.4.1).
vec3 leaf_glow(vec3 toward_eye) {
    float against = saturate(0.3 - 0.7 * dot(toward_eye, view.light.sun_direction));
    return 1.0 + LEAF_GLOW * (against * against * against * view.light.leaf_glow_switch);
}

float softened(float sunlight) {
    return mix(SCATTERED_SUN, 1.0, sunlight);
}

// The light of the air toward `direction`, along the horizon.
vec3 haze_light(vec3 direction) {
    float near_sun = saturate(0.5 + 0.5 * dot(direction, view.light.sun_direction));
    for (int doubling = 0; doubling < 3; doubling++) near_sun *= near_sun;
    return view.light.haze + view.light.sun * (HAZE_GLOW * near_sun * view.light.sky_switch);
}

// `exp(-depth)` to within 0.01, without the cost of it.
float transmittance(float depth) {
    return 1.0 / (1.0 + depth * (1.0 + depth * (0.48 + 0.26 * depth)));
}

// Aerial perspective.
struct Air {
    vec3 added;
    float clear;
};

Air air_before(vec3 position) {
    float distance_m = length(position) * view.eye.w;
    float clear = transmittance(view.light.haze_per_m * distance_m);
    return Air(haze_light(position / max(distance_m, 1e-6)) * (1.0 - clear), clear);
}

const uint NEAR_TIER = 0u;
const uint MIDDLE_TIER = 1u;
const uint FAR_TIER = 2u;
// A limb of a near or a middle tree that is a sprite.
const uint LIMB_TIER = 3u;

// The colours of the debug view, lighter where there is more detail.
vec3 lod_color(uint tier, float detail) {
    const vec3 HUES[] = vec3[](vec3(0.8, 0.08, 0.05), vec3(0.1, 0.6, 0.08), vec3(0.06, 0.2, 0.9), vec3(0.6, 0.7, 0.04));
    return HUES[tier] * mix(0.3, 1.0, saturate(detail));
}
