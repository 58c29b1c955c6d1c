// The light on bark and leaves that are drawn as geometry.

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
        sun = mix(sun, mix(sun, 1.0, 0.62 * shadowed), shadow.own);
    }
    vec3 direct = view.sun_light.rgb * (facing(dot(normal, view.sun.xyz) * relief_sunlight, leaf) * sun * softened(shadowed));
    vec3 sky = view.sky_light.rgb * part.ambient.rgb * (facing_sky(normal.y, leaf) * visibility.y);
    return TreeLight((leaf ? direct * leaf_glow(toward_eye(position)) : direct) + sky, sun * shadowed * relief_sunlight);
}
