// How much of the sun reaches a point: from the cascades, and past them from the map of the canopy.

// A threshold from 0 to 1 for each pixel, evenly spread among neighbours (Jimenez's interleaved gradient noise).
float dither(vec2 pixel) {
    if (OUTPUT == OUTPUT_CASTER) pixel = mod(pixel, 256.0);
    return fract(52.9829189 * fract(dot(pixel, vec2(0.06711056, 0.00583715))));
}

// The threshold at which a pixel passes from a tree's sprite to its geometry. Among leaves an even pattern would show
// as a weave, so this one has none.
float fade_threshold(vec2 pixel) {
    uvec2 at = uvec2(ivec2(floor(pixel))) & 255u;
    uint bits = (at.x | at.y << 8) * 0x2c1b3c6du;
    return float((bits ^ bits >> 15) * 0x297a2d39u >> 16) / 65536.0;
}

// The share of the sky that crowns hide above a point of the ground.
float canopy(vec2 ground) {
    float depth = max(textureLod(canopy_map, (ground - view.canopy.xy) * view.canopy.z, 0.0).r, 0.0);
    return 1.0 - 1.0 / (1.0 + depth * (1.0 + 0.2 * depth));
}

// Sunlight under or among crowns that reach `depth_m` above the point.
float canopy_sunlight(vec3 position, float depth_m) {
    vec2 toward_sun = view.sun.xz / max(view.sun.y, 0.2);
    return 1.0 - 0.92 * saturate(canopy(position.xz + toward_sun * depth_m) * (1.0 + 0.12 * length(toward_sun)));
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
    float picked_m = distance_m * (1.0 + 0.15 * noise);
    bvec2 past = greaterThan(vec2(picked_m), view.shadow_reach.xy);
    float texel_m = past.y ? view.shadow_texel.z : past.x ? view.shadow_texel.y : view.shadow_texel.x;
    vec4 point = vec4(position + (normal * texels + view.sun.xyz) * texel_m, 1.0);
    // Selecting among three products is cheaper on lavapipe than indexing the matrices.
    vec3 at = (past.y ? view.shadow_from_scene[2] * point
             : past.x ? view.shadow_from_scene[1] * point : view.shadow_from_scene[0] * point).xyz;
    float layer = float(past.x) + float(past.y);
    // Two bilinear comparisons half a texel apart soften an edge over about three texels.
    vec2 step = 0.45 / vec2(textureSize(shadow_map, 0).xy);
    float lit = textureGrad(shadow_map, vec4(at.xy + step, layer, at.z), vec2(0.0), vec2(0.0))
              + textureGrad(shadow_map, vec4(at.xy - step, layer, at.z), vec2(0.0), vec2(0.0));
    bool inside = all(equal(at, clamp(at, 0.0, 1.0)));
    float known = inside ? ease(view.shadow_reach.z, 0.8 * view.shadow_reach.z, distance_m) : 0.0;
    return Shadow(0.5 * lit, known, layer < view.shadow_reach.w ? known : 0.0);
}

// Sunlight on a crown past the cascades, at the share `up` of a tree of `height_m`.
float far_sunlight(vec3 position, float up, float height_m) {
    float hidden = 1.0 - canopy_sunlight(position, 0.6 * height_m);
    return 1.0 - hidden * ease(1.0 - 0.75 * view.sun.y, 0.35 - 0.6 * view.sun.y, up);
}
