// Follows the ray of one tile through the fog, and writes what `fog.glsl` reads of each slice.
#include <fog.glsl>
#include <noise.glsl>
#include <shadow.glsl>
#include "air.glsl"

// Lookups of the shadow map in each slice.
const uint SUN_SAMPLES = 2u;

// Over its value straight toward the sun.
float phase(float cosine) {
    float ratio = (1.0 - ASYMMETRY) * inversesqrt(1.0 + ASYMMETRY * ASYMMETRY - 2.0 * ASYMMETRY * cosine);
    return mix(ratio * ratio * ratio * DROPLET_GLOW, EVEN_GLOW, EVEN_SHARE) / FORWARD_GLOW;
}

float sunlight_at(vec3 position, AirShade shade, float noise) {
    if (!SHAFTS) return shade.sun;
    Shadow shadow = sharp_shadow(position, noise);
    return mix(shade.sun, min(shadow.sunlight, shade.sun_over_hills), shadow.known);
}

void main() {
    uint tile = gl_GlobalInvocationID.x;
    if (tile >= air.columns * air.rows) return;
    vec2 place = vec2(tile % air.columns, tile / air.columns) + 0.5;
    vec3 ray = unit(scene_at(vec3(place / vec2(air.columns, air.rows) * view.size_px, 0.5)));
    float toward_sun = phase(dot(ray, view.light.sun_direction));
    float noise = dither(place);

    // The sun and the sky, each summed over the share of the fog that the eye has looked through.
    vec2 sum = vec2(0.0);
    vec2 before = vec2(0.0);
    for (uint slice = 0u; slice < FOG_SLICES; slice++) {
        AirShade shade = air_shade(ray * slice_distance_m(float(slice) + 0.5), 0.0, noise);
        float sun = 0.0;
        for (uint step = 0u; step < SUN_SAMPLES; step++) {
            sun += sunlight_at(ray * slice_distance_m(float(slice) + (float(step) + noise) / float(SUN_SAMPLES)), shade, noise);
        }
        sum += vec2(sun * (toward_sun / float(SUN_SAMPLES)), shade.sky) * float(2u * slice + 1u);
        vec2 after = sqrt(sum) / float(slice + 1u);
        work_words[air.first_word + slice * air.columns * air.rows + tile] = packUnorm4x8(vec4(slice > 0u ? before : after, after));
        before = after;
    }
}
