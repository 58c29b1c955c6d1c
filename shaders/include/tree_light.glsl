// The light on bark and leaves that are drawn as geometry.

// Leaves lie many deep, so the whole way from texel to target is worked out at their vertices, as a straight line.
// That fits because both ends are close to the square root of light.
bool displayed_at_vertices() {
    return OUTPUT == OUTPUT_COLOR && has(VERTEX_LIGHT) && has(IS_LEAF) && has(ENCODE_SRGB);
}

struct TreeLight {
    vec3 diffuse;
    // The share of the sun that arrives, for highlights.
    float sun;
};

// `visibility` is the baked share of the sun and of the sky; `up` is the share of the tree's height.
TreeLight tree_light(vec3 position, vec3 normal, vec2 visibility, float up, float noise, float relief_sunlight) {
    bool leaf = has(IS_LEAF);
    float sun = visibility.x, shadowed = 1.0;
    if (has(SHADOWED)) {
        // Where the shadow map holds the crown's own leaves, it takes over from the baked self-shadowing.
        Shadow shadow = cascaded_shadow(position, leaf ? view.sun.xyz : normal, leaf ? 1.0 : 1.5, noise);
        shadowed = mix(far_sunlight(position, up, part.size.x), shadow.sunlight, shadow.known);
        // Its darkest is then lighter, so that the crown as a whole stays as bright as its sprite.
        sun = mix(sun, mix(sun * (leaf ? 2.2 : 1.0), mix(sun, 1.0, 0.85), shadowed), shadow.own);
    }
    vec3 direct = view.sun_light.rgb * (facing(dot(normal, view.sun.xyz) * relief_sunlight, leaf) * sun * softened(shadowed));
    vec3 sky = view.sky_light.rgb * part.ambient.rgb * (facing_sky(normal.y, leaf) * visibility.y);
    return TreeLight((leaf ? direct * leaf_glow(toward_eye(position)) : direct) + sky, sun * shadowed * relief_sunlight);
}

// A broad Blinn-Phong highlight, calmed with distance so that crowns do not sparkle.
vec3 highlight(vec3 position, vec3 normal) {
    float cosine = saturate(dot(normal, unit(toward_eye(position) + view.sun.xyz))), lobe = cosine * cosine;
    for (int doubling = 0; doubling < (has(IS_LEAF) ? 4 : 3); doubling++) lobe *= lobe;
    float calm = ease(view.detail_fade.y, view.detail_fade.x, pixel_m(position)) * saturate(4.0 * dot(normal, view.sun.xyz));
    return view.sun_light.rgb * part.specular.rgb * (lobe * calm * view.switches.y * (has(IS_LEAF) ? 0.16 : 0.08));
}
