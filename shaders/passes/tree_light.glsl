// The light on bark and leaves that are drawn as geometry.
#include <fog.glsl>
#include <placement.glsl>
#include <shadow.glsl>

// Leaves lie many deep, so the whole way from texel to target is worked out at their vertices, as a straight line.
// That fits because both ends are close to the square root of light.
bool displayed_at_vertices() {
    return OUTPUT == OUTPUT_COLOR && has(VERTEX_LIGHT) && has(LEAF) && has(ENCODE_SRGB);
}

// The shares of the sun at a point, apart from the shadow map.
struct SunShares {
    // What its own leaves let through, what the light field does, and what hills do.
    float own;
    float far;
    float over_hills;
    // See `sun_past_neighbours`.
    float past_neighbours;
};

// What the crown itself and the crowns around leave of the light at a point.
struct Exposure {
    SunShares sun;
    // The share of the sky, and the mean of its directions.
    float sky;
    vec3 sky_from;
    vec3 bounced;
};

// `own` is the light vector of its point at `position`; see `src/lod/light.rs`.
Exposure exposure_in(TreeDraw tree, vec4 own, vec3 position) {
    if (has(UNSHADED_CROWNS)) own = vec4(0.0, 0.0, 0.0, 1.0);
    Surroundings around = surroundings(probe_at(scene_foot(tree).xz, tree.phase), position.y - scene_foot(tree).y);
    vec3 brighter = unit(scene_vector(tree, own.xyz)) * length(own.xyz);
    float own_sky = clamp(dot(brighter, around.sky_from) + own.w, 0.004, 1.0);
    // The variance of the sky's directions along each axis is how far a slope in its light moves their mean.
    vec3 shift = brighter * vec3(1.0 / 3.0, 1.0 / 12.0, 1.0 / 3.0) / own_sky;
    Exposure exposure;
    exposure.sun.own = saturate(dot(brighter, view.light.sun_direction) + own.w);
    exposure.sun.far = around.sun;
    exposure.sun.over_hills = around.sun_over_hills;
    if (has(LEAF)) {
        float factor = hot_spot(dot(toward_eye(position), view.light.sun_direction));
        exposure.sun.own = deepened(exposure.sun.own, factor);
        if (has(SHADOWED)) exposure.sun.far = min(deepened(around.sun, factor), around.sun_over_hills);
        own_sky = deepened(own_sky, hot_spot(dot(toward_eye(position), around.sky_from)));
    }
    exposure.sun.past_neighbours = has(LEAF) && has(SHADOWED) ? sun_past_neighbours(exposure.sun.far, around) : 1.0;
    exposure.sky = own_sky * around.sky_root * around.sky_root;
    exposure.sky_from = around.sky_from + clamp(shift, -0.5, 0.5);
    exposure.bounced = bounced_light(around) * (sqrt(own_sky) * (has(LEAF) ? 1.0 + LEAF_TRANSMISSION : 1.0));
    return exposure;
}

// A leaf has two sides, so its lookup moves toward the sun.
Receiver tree_receiver(vec3 position, vec3 normal) {
    return has(LEAF) ? receiver_at(position, view.light.sun_direction, 1.0) : receiver_at(position, normal, 1.5);
}

// The share of the sun that arrives. A shadow map that holds the crown's own leaves takes over from its baked shade.
float arriving_sunlight(Receiver receiver, SunShares sun, float noise) {
    bool leaf = has(LEAF);
    if (!has(SHADOWED)) return sun.own;
    Shadow shadow = leaf || has(VERTEX_LIGHT) ? cascaded_shadow(receiver, noise) : blended_shadow(receiver, vec3(0.0), false);
    float shadowed = mix(sun.far, min(shadow.sunlight, sun.over_hills), shadow.known);
    // Limbs cast as sprites, which leaves out the shade within each: about half of that of the crown.
    float own = mix(sun.own, leaf ? sqrt(sun.own) : 1.0, shadow.own);
    return own * shadowed * mix(1.0, sun.past_neighbours, shadow.known - shadow.own);
}

// The lights on a point, as far as the air passes them on to the eye. They change slowly, so vertices work them out.
struct Lights {
    // On a surface that faces it, with no shadow.
    vec3 sun;
    // On one whose `facing_sky` is 1, and the mean of its directions.
    vec3 sky;
    vec3 sky_from;
    vec3 bounced;
};

Lights lights_on(PartDraw part, Exposure exposure, Air air) {
    vec3 sky = whole_sky() * part.ambient * exposure.sky;
    return Lights(view.light.sun * air.clear, sky * air.clear, exposure.sky_from, exposure.bounced * air.clear);
}

// `sunlight` is the share of the sun that arrives.
vec3 diffuse_light(vec3 position, vec3 normal, Lights lights, float sunlight) {
    bool leaf = has(LEAF);
    vec3 direct = lights.sun * (facing(dot(normal, view.light.sun_direction), leaf) * sunlight);
    float to_sky = facing_sky(dot(normal, lights.sky_from), leaf) * (leaf ? 1.0 : under_cap(normal, lights.sky_from));
    return (leaf ? direct * leaf_glow(toward_eye(position)) : direct) + lights.sky * to_sky + lights.bounced;
}

// How much of normal maps and highlights shows where a pixel is `pixel_m` wide, so that crowns do not sparkle.
float detail_share(float pixel_m) {
    return ease(NO_DETAIL_PIXEL_M, FULL_DETAIL_PIXEL_M, pixel_m);
}

// The share of the sun in a broad Blinn-Phong highlight, with an exponent of 32 on leaves and 16 on bark.
vec3 highlight(vec3 position, vec3 normal, vec3 specular) {
    float lobe = saturate(dot(normal, unit(toward_eye(position) + view.light.sun_direction)));
    for (int doubling = 0; doubling < (has(LEAF) ? 5 : 4); doubling++) lobe *= lobe;
    float shown = detail_share(pixel_m(position)) * saturate(4.0 * dot(normal, view.light.sun_direction));
    return specular * (lobe * shown * view.light.highlight_switch * (has(LEAF) ? 0.16 : 0.08));
}
