// Reads the light field; see `render/lighting/field`.
#include <sets.glsl>

// A level gives way to the next over this last share of the way through it.
const float LEVEL_FADE = 0.4;
// The mean of the directions of an open sky.
const vec3 OPEN_SKY_FROM = vec3(0.0, 0.5, 0.0);

// The whole part of the logarithm of a number from 1 on: the exponent of its float.
int doublings_in(float number) {
    return (floatBitsToInt(number) >> 23) - 127;
}

// 1, halved this many `times`.
float halved(int times) {
    return intBitsToFloat((127 - times) << 23);
}

// The two levels that a place reads.
struct Levels {
    int finer;
    // Past the last level they add up to less than 1, and the rest is open.
    vec2 weights;
    // In texels of the finer.
    vec2 place;
};

// `ground` is in scene space. No texel is less than `least_texel_m` wide.
Levels levels_at(vec2 ground, float least_texel_m) {
    float reach_m = max(abs(ground.x), abs(ground.y));
    float size = max(max(reach_m * (2.0 / FIELD_REACH_TEXELS), least_texel_m) * view.field.texels_per_m, 1.0);
    Levels levels;
    levels.finer = doublings_in(size);
    float coarser = saturate((size * halved(levels.finer) - 2.0) * (1.0 / LEVEL_FADE) + 1.0);
    levels.weights = vec2(1.0 - coarser, coarser) * vec2(lessThan(levels.finer + ivec2(0, 1), ivec2(FIELD_LEVELS)));
    levels.place = (ground + view.field.offset_m) * (view.field.texels_per_m * halved(levels.finer));
    return levels;
}

struct GroundShade {
    // The square root of the share of its sky that it sees.
    float sky_root;
    float sun;
    // The share of the sun that hills alone leave.
    float sun_over_hills;
    // The share of it that the crowns above cover. Under a floor with no snow, the share of full light that they take in summer.
    float cover;
};

GroundShade ground_shade(vec2 ground, float least_texel_m) {
    Levels levels = levels_at(ground, least_texel_m);
    vec2 uv = levels.place * (1.0 / float(FIELD_SIDE));
    vec4 hidden = texture(ground_light_map, vec3(uv, levels.finer)) * levels.weights.x
                + texture(ground_light_map, vec3(0.5 * uv, levels.finer + 1)) * levels.weights.y;
    return GroundShade(1.0 - hidden.r, 1.0 - hidden.g, 1.0 - hidden.b, hidden.a);
}

// What its neighbours and the hills take from a tree, at each of PROBE_HEIGHTS.
struct Probe {
    // One less the square root of the sky that is left.
    vec4 sky_loss;
    vec4 sun_loss;
    // The mean direction of what is left of the sky, less OPEN_SKY_FROM: for the two lower heights, and the two upper.
    // The upper is stored without its Y, which is about half of the lower's.
    vec3 low_shift;
    vec3 high_shift;
    // The height of the crowns, and their radius over twice their mean depth.
    float canopy_m;
    float stoutness;
    float sun_loss_to_hills;
};

uvec4 pack_probe(Probe probe) {
    vec4 rest = vec4(2.0 * probe.low_shift.y, probe.stoutness, sqrt(probe.canopy_m / HIGHEST_CANOPY_M), probe.sun_loss_to_hills);
    return uvec4(packUnorm4x8(probe.sky_loss), packUnorm4x8(probe.sun_loss),
                 packSnorm4x8(vec4(probe.low_shift.xz, probe.high_shift.xz)), packUnorm4x8(rest));
}

uvec4 fetch_probe(vec2 place, int level, vec2 jitter) {
    ivec2 probe = ivec2(floor(place * (1.0 / float(PROBE_TEXELS)) + jitter));
    // Where there is no field, a single probe stands in.
    ivec3 last = textureSize(probe_map, 0) - 1;
    return texelFetch(probe_map, ivec3(probe & last.xy, min(level, last.z)), 0);
}

// Probes are not filtered. Each tree takes one of the four round it by its own `chance`, from 0 to 1.
Probe probe_at(vec2 ground, float chance) {
    Levels levels = levels_at(ground, 0.0);
    vec2 jitter = vec2(chance, abs(2.0 * fract(4.0 * chance) - 1.0)) - 0.5;
    uvec4 fine = fetch_probe(levels.place, levels.finer, jitter);
    uvec4 coarse = fetch_probe(0.5 * levels.place, levels.finer + 1, jitter);
    vec2 weights = levels.weights;
    vec4 shifts = unpackSnorm4x8(fine.z) * weights.x + unpackSnorm4x8(coarse.z) * weights.y;
    vec4 rest = unpackUnorm4x8(fine.w) * weights.x + unpackUnorm4x8(coarse.w) * weights.y;
    Probe probe;
    probe.sky_loss = unpackUnorm4x8(fine.x) * weights.x + unpackUnorm4x8(coarse.x) * weights.y;
    probe.sun_loss = unpackUnorm4x8(fine.y) * weights.x + unpackUnorm4x8(coarse.y) * weights.y;
    probe.low_shift = vec3(shifts.x, 0.5 * rest.x, shifts.y);
    probe.high_shift = vec3(shifts.z, 0.25 * rest.x, shifts.w);
    probe.stoutness = rest.y;
    probe.canopy_m = max(rest.z * rest.z * HIGHEST_CANOPY_M, 0.01);
    probe.sun_loss_to_hills = rest.w;
    return probe;
}

// What all but a tree's own crown leave of the light at one height.
struct Surroundings {
    // The square root of the share of the sky, and the mean of its directions.
    float sky_root;
    vec3 sky_from;
    float sun;
    float sun_over_hills;
    // The shares on the ground below.
    float ground_sky;
    float ground_sun;
    float stoutness;
};

Surroundings surroundings(Probe probe, float height_m) {
    const vec4 HEIGHTS = vec4(PROBE_HEIGHTS[0], PROBE_HEIGHTS[1], PROBE_HEIGHTS[2], PROBE_HEIGHTS[3]);
    vec3 steps = clamp((height_m / probe.canopy_m - HEIGHTS.xyz) * (1.0 / (HEIGHTS.yzw - HEIGHTS.xyz)), 0.0, 1.0);
    vec4 weights = vec4(1.0, steps) - vec4(steps, 0.0);
    Surroundings around = Surroundings(1.0, OPEN_SKY_FROM, 1.0, 1.0, 1.0, 1.0, probe.stoutness);
    if (has(SKY_SHADE)) {
        around.sky_root -= dot(probe.sky_loss, weights);
        around.sky_from += mix(probe.low_shift, probe.high_shift, steps.y);
        around.ground_sky = (1.0 - probe.sky_loss.x) * (1.0 - probe.sky_loss.x);
    }
    if (has(SHADOWED)) {
        around.sun -= dot(probe.sun_loss, weights);
        around.sun_over_hills -= probe.sun_loss_to_hills;
        around.ground_sun -= probe.sun_loss.x;
    }
    return around;
}
