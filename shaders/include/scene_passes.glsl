// The two passes that read the scene, given SAMPLES and `scene_sample` for its kind of image.

// At a quarter of the size: what is brighter than white, and how much sky is open near the sun.
vec4 extract() {
    vec4 sum = vec4(0.0);
    ivec2 corner = ivec2(gl_FragCoord.xy) * 4, last = ivec2(view.viewport.xy) - 1;
    for (int tap = 0; tap < 4; tap++) {
        vec4 texel = scene_sample(min(corner + ivec2(tap, (tap * 2 + tap / 2) & 3), last), 0);
        sum += vec4(clamp(texel.rgb - 0.9, 0.0, 12.0), 1.0 - texel.a);
    }
    float off_sun = 1.0 - dot(normalize(in_ray), view.sun.xyz);
    return 0.25 * sum * vec4(1.0, 1.0, 1.0, 0.05 / (off_sun + 0.05));
}

// Each sample goes through the tone curve before they are averaged, so a twig against a bright sky stays smooth.
vec4 resolve() {
    vec3 added = vec3(0.0);
    bool curved = OUTPUT == OUTPUT_COLOR && view.sun_light.w > 0.0;
    if (has(GLOW)) {
        vec4 glow = textureLod(glow_map, gl_FragCoord.xy * post.step.zw, 0.0);
        float off_sun = 1.0 - dot(normalize(in_ray), view.sun.xyz);
        added = glow.rgb * post.glow.w + view.sun_light.rgb * (glow.a * post.glow.z * view.sun.w * 0.25 / (off_sun + 0.25));
    }
    vec4 sum = vec4(0.0);
    for (int index = 0; index < SAMPLES; index++) {
        vec4 texel = scene_sample(ivec2(gl_FragCoord.xy), index);
        // Over a clear background colour is premultiplied, and the curve applies to the colour itself.
        float cover = view.switches.x > 0.0 ? 1.0 : texel.a;
        vec3 light = texel.rgb / max(cover, 1e-4) + added;
        sum += vec4(curved ? tone_curve(light) : light, 1.0) * cover;
    }
    sum /= float(SAMPLES);
    return vec4(encoded(sum.rgb), sum.a);
}

void main() {
    out_color = has(HDR) ? extract() : resolve();
}
