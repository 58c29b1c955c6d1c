// The way from light to the target: exposure, the tone curve and sRGB.
#include <sets.glsl>

// The form of Narkowicz's "ACES Filmic Tone Mapping Curve" with a gentler toe: his turns shaded leaves black and lurid.
vec3 tone_curve(vec3 light) {
    return clamp(light * (1.7 * light + 0.2) / (light * (1.65 * light + 0.62) + 0.38), 0.0, 1.0);
}

// Its inverse. White comes out as 9.2, from which the curve is flat.
vec3 uncurved(vec3 color) {
    vec3 square = 1.7 - 1.65 * color;
    vec3 linear = 0.2 - 0.62 * color;
    return (sqrt(linear * linear + 4.0 * 0.38 * square * color) - linear) / (2.0 * square);
}

// The sRGB curve to within one step of eight bits, without a power.
vec3 encoded(vec3 linear) {
    if (!has(ENCODE_SRGB)) return linear;
    vec3 curved = 1.13005 * sqrt(max(linear - 0.00228, 0.0)) - 0.13448 * linear + 0.005719;
    return mix(curved, 12.92 * linear, lessThanEqual(linear, vec3(0.0031308)));
}

// `encoded(tone_curve(light))` to within half a step of eight bits: the minimax fit of a ratio of two cubics.
vec3 curved_and_encoded(vec3 light) {
    light = max(light, 0.0);
    vec3 square = light * light;
    vec3 above = 8.04247 * light + square * (69.0469 + 301.398 * light);
    vec3 below = 1.0 + 33.4832 * light + square * (107.931 + 296.362 * light);
    return min(above / below, 1.0);
}

// Light as the target takes it.
vec3 displayed(vec3 light) {
    light *= view.adapted.exposure;
    if (has(HDR)) return light;
    if (has(UNCURVED)) return encoded(light);
    return has(ENCODE_SRGB) ? curved_and_encoded(light) : tone_curve(light);
}
