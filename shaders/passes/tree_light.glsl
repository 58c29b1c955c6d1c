// The light on bark and leaves that are drawn as geometry.
#include <lighting.glsl>
#include <shadow.glsl>

// Where a shadow map takes over from a crown's baked shade: the factor on that shade for a leaf in shadow, and how far
// it is lifted in the sun. They are fitted so that a crown is as bright as its sprite, which a test holds them to.
const float SHADED_LEAF_LIFT = 2.2;
const float SUNLIT_LIFT = 0.85;

// Leaves lie many deep, so the whole way from texel to target is worked out at their vertices, as a straight line.
// That fits because both ends are close to the square root of light.
bool displayed_at_vertices() {
    return OUTPUT == OUTPUT_COLOR && has(VERTEX_LIGHT) && has(LEAF) && has(ENCODE_SRGB);
}

// What the crown itself and the crowns around leave of the light at a point.
struct Exposure {
    float own_sunlight;
    float far_sunlight;
    vec3 sky;
};

struct TreeLight {
    vec3 diffuse;
    // The share of the sun that arrives, for highlights.
    float sun;
};

// The shares of the sun that the crown's own leaves let through, and that the shadow maps do.
vec2 arriving_sunlight(vec3 position, vec3 normal, Exposure exposure, float noise) {
    bool leaf = has(LEAF);
    float own = exposure.own_sunlight;
    if (!has(SHADOWED)) return vec2(own, 1.0);
    Shadow shadow = cascaded_shadow(position, leaf ? view.light.sun_direction : normal, leaf ? 1.0 : 1.5, noise);
    float shadowed = mix(exposure.far_sunlight, shadow.sunlight, shadow.known);
    // Where the shadow map holds the crown's own leaves, it takes over from the baked self-shadowing. Its darkest
    // is then lighter, so that the crown as a whole stays as bright as its sprite.
    own = mix(own, mix(own * (leaf ? SHADED_LEAF_LIFT : 1.0), mix(own, 1.0, SUNLIT_LIFT), shadowed), shadow.own);
    return vec2(own, shadowed);
}

TreeLight tree_light(vec3 position, vec3 normal, Exposure exposure, float noise, float relief_sunlight) {
    bool leaf = has(LEAF);
    vec2 sunlight = arriving_sunlight(position, normal, exposure, noise);
    float own = sunlight.x;
    float shadowed = sunlight.y;
    float cosine = dot(normal, view.light.sun_direction) * relief_sunlight;
    vec3 direct = view.light.sun * (facing(cosine, leaf) * own * softened(shadowed));
    vec3 sky = view.light.sky * exposure.sky * facing_sky(normal.y, leaf);
    return TreeLight((leaf ? direct * leaf_glow(toward_eye(position)) : direct) + sky, own * shadowed * relief_sunlight);
}

// How much of normal maps and highlights shows where a pixel is `pixel_m` wide, so that crowns do not sparkle.
float detail_share(float pixel_m) {
    return ease(NO_DETAIL_PIXEL_M, FULL_DETAIL_PIXEL_M, pixel_m);
}

// A broad Blinn-Phong highlight, with an exponent of 32 on leaves and 16 on bark.
vec3 highlight(vec3 position, vec3 normal, vec3 specular) {
    float lobe = saturate(dot(normal, unit(toward_eye(position) + view.light.sun_direction)));
    for (int doubling = 0; doubling < (has(LEAF) ? 5 : 4); doubling++) lobe *= lobe;
    float shown = detail_share(pixel_m(position)) * saturate(4.0 * dot(normal, view.light.sun_direction));
    return view.light.sun * specular * (lobe * shown * view.light.highlight_switch * (has(LEAF) ? 0.16 : 0.08));
}
