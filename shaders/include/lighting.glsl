// The one lighting model of bark, leaves, sprites and ground, and the way from light to the target.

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
    float against = saturate(0.3 - 0.7 * dot(toward_eye, view.sun.xyz));
    return 1.0 + vec3(2.3, 1.75, 0.1) * (against * against * against * view.sky_light.w);
}

// What is left of the sun in a shadow: light scattered by the leaves around.
float softened(float sunlight) {
    return 0.14 + 0.86 * sunlight;
}

// The light of the air toward `direction`, along the horizon.
vec3 haze_light(vec3 direction) {
    float near_sun = saturate(0.5 + 0.5 * dot(direction, view.sun.xyz));
    near_sun *= near_sun;
    near_sun *= near_sun;
    return view.horizon.rgb + view.sun_light.rgb * (0.16 * near_sun * near_sun * view.clock.w);
}

// Aerial perspective: the light that the air adds, and in `w` the share that it lets through.
vec4 haze(vec3 position) {
    float distance_m = length(position) * view.eye.w;
    float clear = exp2(-1.442695 * view.horizon.w * distance_m);
    return vec4(haze_light(position / max(distance_m, 1e-6)) * (1.0 - clear), clear);
}

// Narkowicz, "ACES Filmic Tone Mapping Curve", which is close to linear with this factor on its input.
vec3 tone_curve(vec3 light) {
    vec3 x = 0.7 * light;
    return clamp(x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14), 0.0, 1.0);
}

vec3 exposed(vec3 light) {
    light *= view.sun.w;
    return view.sun_light.w > 0.0 ? tone_curve(light) : light;
}

vec3 encoded(vec3 linear) {
    if (!has(ENCODE_SRGB)) return linear;
    linear = max(linear, 0.0);
    return mix(1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, 12.92 * linear, lessThanEqual(linear, vec3(0.0031308)));
}

// Light as the target takes it.
vec3 displayed(vec3 light) {
    return has(HDR) ? light * view.sun.w : encoded(exposed(light));
}

// The colours of the debug view: near, middle and far, lighter where there is more detail.
vec3 lod_color(uint tier, float detail) {
    vec3 hue = tier == 0u ? vec3(0.8, 0.08, 0.05) : tier == 1u ? vec3(0.1, 0.6, 0.08) : vec3(0.06, 0.2, 0.9);
    return hue * (0.3 + 0.7 * saturate(detail));
}
