// The way from light to the target: exposure, the tone curve and sRGB.
#include <sets.glsl>

// The form of Narkowicz's "ACES Filmic Tone Mapping Curve" with a gentler toe: his turns shaded leaves black and lurid.
vec3 tone_curve(vec3 light) {
    return clamp(light * (1.7 * light + 0.2) / (light * (1.65 * light + 0.62) + 0.38), 0.0, 1.0);
}

vec3 exposed(vec3 light) {
    light *= view.adapted.exposure;
    return mix(light, tone_curve(light), bvec3(view.light.tone_curve_switch > 0.0));
}

// The sRGB curve to within one step of eight bits, without a power.
vec3 encoded(vec3 linear) {
    if (!has(ENCODE_SRGB)) return linear;
    vec3 curved = 1.13005 * sqrt(max(linear - 0.00228, 0.0)) - 0.13448 * linear + 0.005719;
    return mix(curved, 12.92 * linear, lessThanEqual(linear, vec3(0.0031308)));
}

// Light as the target takes it.
vec3 displayed(vec3 light) {
    return has(HDR) ? light * view.adapted.exposure : encoded(exposed(light));
}
