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

// Snow lies on foliage in drifts of about a bough's size: this many to a metre, across a crown and up it.
const vec2 DRIFTS_PER_M = vec2(1.0, 2.2);

// Where a point of a tree lies among its drifts, which run outward as boughs do. `chance` is the tree's own, from 0 to 1.
vec2 drift_place(vec3 position, float chance) {
    const float USUAL_RADIUS_M = 2.5;
    return vec2(USUAL_RADIUS_M * atan(position.z, position.x + 1e-6), position.y + 0.3 * length(position.xz)) * DRIFTS_PER_M + 64.0 * chance;
}

// Value noise, from 0 to 1.
float drift_noise(vec2 place) {
    uvec4 keys = uvec4(ivec2(floor(place)).xxyy + ivec4(0, 1, 0, 1)) * uvec2(0x8da6b343u, 0xd8163841u).xxyy;
    uvec4 bits = keys.xyxy ^ keys.zzww;
    vec4 corners = vec4((bits ^ bits >> 15) * 0x846ca68bu >> 24) / 255.0;
    vec2 within = smoothstep(0.0, 1.0, fract(place));
    vec2 rows = mix(corners.xz, corners.yw, within.x);
    return mix(rows.x, rows.y, within.y);
}

// The share of a leaf that is white. The drifts cover about what `snow_on_crown` gives.
// Snow falls through twigs that are `bare`, and only dusts them. Drifts have `merged` where pixels are too wide for them.
float snow_on_foliage(vec2 place, float eye_y, float sky, float bare, float merged) {
    const float DUSTING = 0.2;
    if (!has(SNOW)) return 0.0;
    float share = snow_on_crown(eye_y, sky);
    float drifts = ease(-0.15, 0.15, share - drift_noise(place)) * saturate(8.0 * share);
    return mix(mix(drifts, share, merged), DUSTING * share, bare);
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
