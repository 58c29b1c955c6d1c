#version 460
// The sky: a gradient from haze to zenith, clouds, a glow round the sun, and the sun. Its shapes are chosen by eye.
#define TAKES_DAYLIGHT
#include <noise.glsl>
#include <output.glsl>
#include "../culling/grid.glsl"

layout(location = 1) in vec3 in_ray;

// Far enough that moving the camera does not move the sky.
const float SKY_DISTANCE_M = 1e7;
// The sky is seen through this depth of fog, so thin fog shows blue overhead.
const float FOG_OVERHEAD_M = 80.0;
// An optical depth that lets a thousandth through.
const float CLOSED_DEPTH = 6.9;
// About three steps of an 8-bit target, which breaks up its bands.
const float BANDING_NOISE = 0.012;

vec3 gradient(vec3 ray) {
    float low = 1.0 - saturate(ray.y);
    float low4 = low * low * low * low;
    return mix(daylight(zenith), haze_light(ray), low4 * mix(0.45, 1.0, low4));
}

// The ground's broad patches, on a dome, drawn out along one axis and frayed by a finer copy.
vec3 with_clouds(vec3 light, vec3 ray) {
    vec2 at = ray.xz / (abs(ray.y) + 0.13) * vec2(0.035, 0.075);
    float cloud = texture(ground_detail, at).a + 0.3 * texture(ground_detail, 3.7 * at).a;
    vec3 lit = 0.45 * haze_light(ray) + 0.16 * daylight(sun) * vec3(1.15, 0.95, 0.85);
    return mix(light, lit, 0.8 * ease(0.54, 0.98, cloud) * ease(0.015, 0.14, ray.y));
}

// The disc is drawn twice its true size, as a lens would bloom it.
vec3 sun_and_glow(vec3 ray) {
    float off_sun = 1.0 - dot(ray, daylight(sun_direction));
    float glow = 0.0012 / (off_sun + 0.004) + 14.0 * ease(6e-5, 3e-5, off_sun);
    return daylight(sun) * (glow * saturate(ray.y * 40.0) * daylight(sun_glow_switch));
}

// Trees that are culled as hidden would have closed the last pinholes of a deep wood, where the sky is far brighter than
// all round it. So it fades out where the occlusion grid says that next to none gets through.
float share_left_by_culled() {
    bool has_grid = view.grid.texel != NONE;
    uvec2 tile = uvec2(min(gl_FragCoord.xy / view.size_px * GRID_SIZE, GRID_SIZE - 1.0));
    uint word = 4u * view.grid.texel + ((GRID_PANELS - 1u) * GRID_ROWS + tile.y) * GRID_COLUMNS + tile.x;
    float depth = unpackUnorm4x8(fetch_word(TABLE_WORK, has_grid ? word : 0u)).w * GRID_DEEPEST;
    return has_grid ? ease(GRID_DEEPEST, CLOSED_DEPTH, depth) : 1.0;
}

void main() {
    vec3 ray = normalize(in_ray);
    if (OUTPUT == OUTPUT_MOTION) {
        out_color = vec4(motion_px(ray * SKY_DISTANCE_M, ray * SKY_DISTANCE_M), 0.0, 0.0);
        return;
    }
    vec3 light = has(CLOUDS) ? with_clouds(gradient(ray), ray) : gradient(ray);
    light += sun_and_glow(ray);
    light *= share_left_by_culled();
    if (has(FOG)) light = through(fog_before(gl_FragCoord.xy / view.size_px, FOG_OVERHEAD_M / max(ray.y, 1e-4)), light);
    light *= 1.0 + (dither(gl_FragCoord.xy) - 0.5) * BANDING_NOISE;
    out_color = vec4(displayed(light), has(HDR) || has(CURVED_SCENE) ? 0.0 : 1.0) * daylight(sky_switch);
}
