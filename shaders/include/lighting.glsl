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
    return 1.0 + vec3(2.0, 1.35, 0.2) * (against * against * against * view.sky_light.w);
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
    return view.horizon.rgb + view.sun_light.rgb * (0.14 * near_sun * near_sun * view.switches.x);
}

// The share of light that crosses `distance_m` of air: `exp` to within 0.01, without the cost of it.
float clear_air(float distance_m) {
    float depth = view.horizon.w * distance_m;
    return 1.0 / (1.0 + depth * (1.0 + depth * (0.48 + 0.26 * depth)));
}

// Aerial perspective: the light that the air adds, and in `w` the share that it lets through.
vec4 haze(vec3 position) {
    float distance_m = length(position) * view.eye.w;
    float clear = clear_air(distance_m);
    return vec4(haze_light(position / max(distance_m, 1e-6)) * (1.0 - clear), clear);
}

// The form of Narkowicz's "ACES Filmic Tone Mapping Curve" with a gentler toe: his turns shaded leaves black and lurid.
vec3 tone_curve(vec3 light) {
    return clamp(light * (1.7 * light + 0.2) / (light * (1.65 * light + 0.62) + 0.38), 0.0, 1.0);
}

vec3 exposed(vec3 light) {
    light *= view.sun.w;
    return view.sun_light.w > 0.0 ? tone_curve(light) : light;
}

vec3 encoded(vec3 linear) {
    if (!has(ENCODE_SRGB)) return linear;
    // The sRGB curve to within one step of eight bits, without a power.
    vec3 curved = 1.13005 * sqrt(max(linear - 0.00228, 0.0)) - 0.13448 * linear + 0.005719;
    return mix(curved, 12.92 * linear, lessThanEqual(linear, vec3(0.0031308)));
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
