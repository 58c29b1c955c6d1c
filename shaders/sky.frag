#version 460
// The sky: a gradient from haze to zenith, clouds, a glow round the sun, and the sun.
#include "view.glsl"
#include "output.glsl"

layout(location = 1) in vec3 in_ray;

void main() {
    vec3 ray = normalize(in_ray);
    if (OUTPUT == OUTPUT_MOTION) {
        out_color = vec4(motion_px(ray * 1e7, ray * 1e7), 0.0, 0.0);
        return;
    }
    float low = 1.0 - saturate(ray.y), low2 = low * low;
    vec3 light = mix(view.zenith.rgb, haze_light(ray), low2 * low2 * (0.45 + 0.55 * low2 * low2));
    if (has(CLOUDS)) {
        // The ground's broad patches, on a dome, drawn out along one axis and frayed by a finer copy.
        vec2 at = ray.xz / (abs(ray.y) + 0.13) * vec2(0.035, 0.075);
        float cloud = texture(ground_detail, at).a + 0.3 * texture(ground_detail, 3.7 * at).a;
        vec3 lit = 0.45 * haze_light(ray) + 0.16 * view.sun_light.rgb * vec3(1.15, 0.95, 0.85);
        light = mix(light, lit, 0.8 * ease(0.54, 0.98, cloud) * ease(0.015, 0.14, ray.y));
    }
    // One less the cosine to the sun. Its disc is drawn twice its true size, as a lens would bloom it.
    float off_sun = 1.0 - dot(ray, view.sun.xyz);
    float glow = 0.0012 / (off_sun + 0.004) + 14.0 * ease(6e-5, 3e-5, off_sun);
    light += view.sun_light.rgb * (glow * saturate(ray.y * 40.0));
    // Under a step of an 8-bit target, noise breaks up the bands.
    light *= 1.0 + (dither(gl_FragCoord.xy) - 0.5) * 0.012;
    out_color = vec4(displayed(light) * view.switches.x, has(HDR) ? 0.0 : view.switches.x);
}
