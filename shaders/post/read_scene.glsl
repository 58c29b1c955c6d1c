// The two passes that read the scene, given SAMPLES and `scene_sample` for its kind of image.

// Light blooms from nearly white on, and no one pixel adds more than this.
const float BLOOM_THRESHOLD = 0.9;
const float MOST_BLOOM = 12.0;
// One less the cosine to the sun at which open sky gives half as much to the rays, and at which they show half as much.
const float RAY_SOURCE_WIDTH = 0.05;
const float RAY_REACH = 0.25;

float near_sun(float width) {
    return width / (1.0 - dot(normalize(in_ray), view.light.sun_direction) + width);
}

// At a quarter of the size: what is brighter than white, and how much sky is open near the sun.
vec4 extract() {
    vec4 sum = vec4(0.0);
    ivec2 corner = ivec2(gl_FragCoord.xy) * 4;
    for (int tap = 0; tap < 4; tap++) {
        // One pixel of each row and column.
        vec4 texel = scene_sample(min(corner + ivec2(tap, (tap * 2 + tap / 2) & 3), ivec2(view.size_px) - 1), 0);
        if (has(CURVED_SCENE)) texel.rgb = uncurved(texel.rgb);
        // All channels bloom alike, or a bright sky would paint trunks pure blue.
        float mean = max(dot(texel.rgb, vec3(1.0 / 3.0)), BLOOM_THRESHOLD);
        sum += vec4(texel.rgb * (min(mean - BLOOM_THRESHOLD, MOST_BLOOM) / mean), 1.0 - texel.a);
    }
    return 0.25 * sum * vec4(1.0, 1.0, 1.0, near_sun(RAY_SOURCE_WIDTH));
}

vec3 glow() {
    if (!has(GLOW)) return vec3(0.0);
    vec4 glow = textureLod(glow_map, gl_FragCoord.xy * post.glow_per_px, 0.0);
    return glow.rgb * post.bloom_strength + view.light.sun * (glow.a * post.ray_strength * view.adapted.exposure * near_sun(RAY_REACH));
}

// Each sample goes through the tone curve before they are averaged, so a twig against a bright sky stays smooth.
vec4 resolve() {
    vec3 added = glow();
    bool curved = OUTPUT == OUTPUT_COLOR && !has(UNCURVED);
    vec4 sum = vec4(0.0);
    for (int index = 0; index < SAMPLES; index++) {
        vec4 texel = scene_sample(ivec2(gl_FragCoord.xy), index);
        // Over a clear background colour is premultiplied, and the curve applies to the colour itself.
        float cover = mix(texel.a, 1.0, view.light.sky_switch > 0.0);
        vec3 light = texel.rgb / max(cover, 1e-4) + added;
        sum += vec4(curved ? tone_curve(light) : light, 1.0) * cover;
    }
    sum /= float(SAMPLES);
    return vec4(encoded(sum.rgb), sum.a);
}

// The same for samples that have been through the curve already.
vec4 resolve_curved() {
    vec4 mean = vec4(0.0);
    for (int index = 0; index < SAMPLES; index++) mean += scene_sample(ivec2(gl_FragCoord.xy), index) / float(SAMPLES);
    vec3 color = has(GLOW) ? tone_curve(uncurved(mean.rgb) + glow()) : mean.rgb;
    return vec4(encoded(color), max(mean.a, view.light.sky_switch));
}

void main() {
    out_color = has(HDR) ? extract() : has(CURVED_SCENE) ? resolve_curved() : resolve();
}
