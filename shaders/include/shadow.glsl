// How much of the sun reaches a point: from the cascades, and past them from the map of the canopy.
#include <sets.glsl>

// The last cascade fades over this share of its reach.
const float LAST_CASCADE_FADE = 0.2;
// Two bilinear comparisons this many texels to each side soften an edge over about three texels.
const float FILTER_TEXELS = 0.45;

// The share of the sky that crowns hide above a point of the ground. A fragment shader may define FILTERS_CANOPY.
float canopy(vec2 ground) {
    vec2 place = (ground - view.canopy.corner) * view.canopy.maps_per_m;
#ifdef FILTERS_CANOPY
    float depth = max(has(DISTANT) ? texture(canopy_map, place).r : textureLod(canopy_map, place, 0.0).r, 0.0);
#else
    float depth = max(textureLod(canopy_map, place, 0.0).r, 0.0);
#endif
    return 1.0 - 1.0 / (1.0 + depth * (1.0 + 0.2 * depth));
}

// Sunlight under or among crowns that reach `depth_m` above the point.
float canopy_sunlight(vec3 position, float depth_m) {
    vec2 toward_sun = view.light.sun_direction.xz / max(view.light.sun_direction.y, 0.2);
    return 1.0 - 0.92 * saturate(canopy(position.xz + toward_sun * depth_m) * (1.0 + 0.12 * length(toward_sun)));
}

// Sunlight on a crown past the cascades, at the share `up` of a tree of `height_m`.
float far_sunlight(vec3 position, float up, float height_m) {
    float hidden = 1.0 - canopy_sunlight(position, 0.6 * height_m);
    float sun_y = view.light.sun_direction.y;
    return 1.0 - hidden * ease(1.0 - 0.75 * sun_y, 0.35 - 0.6 * sun_y, up);
}

struct Shadow {
    float sunlight;
    // How far the cascades know, and how far they hold the crown's own leaves.
    float known;
    float own;
};

// `noise` picks between two cascades where they meet. The lookup moves by `texels` along `normal`, against acne.
Shadow cascaded_shadow(vec3 position, vec3 normal, float texels, float noise) {
    float distance_m = length(position);
    bvec2 past = greaterThan(vec2(distance_m * (1.0 + CASCADE_BLEND * noise)), view.shadow.reach_m.xy);
    float layer = float(past.x) + float(past.y);
    float texel_m = past.y ? view.shadow.texel_m[2] : past.x ? view.shadow.texel_m[1] : view.shadow.texel_m[0];
    vec4 point = vec4(position + (normal * texels + view.light.sun_direction) * texel_m, 1.0);
    vec3 at = (view.shadow.map_from_scene * point).xyz;
    at = past.y ? at * view.shadow.steps[1].scale + view.shadow.steps[1].offset : past.x ? at * view.shadow.steps[0].scale + view.shadow.steps[0].offset : at;
    vec2 step = vec2(FILTER_TEXELS * view.shadow.per_side);
    float lit = textureGrad(shadow_map, vec4(at.xy + step, layer, at.z), vec2(0.0), vec2(0.0))
              + textureGrad(shadow_map, vec4(at.xy - step, layer, at.z), vec2(0.0), vec2(0.0));
    bool inside = all(equal(at, clamp(at, 0.0, 1.0)));
    float reach_m = view.shadow.reach_m[CASCADES - 1u];
    float known = inside ? ease(reach_m, (1.0 - LAST_CASCADE_FADE) * reach_m, distance_m) : 0.0;
    return Shadow(0.5 * lit, known, layer < view.shadow.geometry_cascades ? known : 0.0);
}
