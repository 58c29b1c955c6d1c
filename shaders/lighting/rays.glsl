// Rays through the columns of crowns and over the hills, from one pixel of a level of the light field.
//
// Heights are over the ground, which crowns take to be the plane under the ray's start.
#include <field.glsl>
#include <terrain.glsl>

layout(push_constant) uniform Push { LevelBlock level; };
layout(set = SET_TEXTURES, binding = 0) uniform sampler2DArray crown_map;

// The sky is four rings, at the nodes of Gauss-Legendre quadrature in the sine of elevation.
const vec4 RING_SINES = vec4(0.0694, 0.3300, 0.6700, 0.9306);
const vec4 RING_WEIGHTS = vec4(0.1739, 0.3261, 0.3261, 0.1739);
const vec4 RING_TOP_SINES = vec4(0.1739, 0.5, 0.8261, 1.0);
const vec4 RING_COSINES = sqrt(1.0 - RING_SINES * RING_SINES);
// A step is this many texels long, and this share of the way so far.
const float STEP_TEXELS = 1.5;
const float SKY_STEP_GROWTH = 0.4;
const float SUN_STEP_GROWTH = 0.15;
// The factor from one step over the terrain to the next.
const float SKY_HILL_STEP = 3.0;
const float SUN_HILL_STEP = 1.35;
// A hill's shadow comes over this much of the sun's tangent: its disc, and the trees on the ridge.
const float HILL_PENUMBRA = 0.03;

struct Start {
    vec2 place_m;
    vec2 terrain_sample;
    float ground_m;
    vec2 slope;
};

float ground_m_at(Start start, vec2 offset_m) {
    return terrain_height_m(start.terrain_sample + offset_m / view.ground.cell_m);
}

// A pixel stands for this many `texels`.
Start start_of_pixel(uint texels) {
    vec2 offset_m = gl_FragCoord.xy * (level.texel_m * float(texels));
    Start start = Start(level.corner_m + offset_m, level.corner_sample + offset_m / view.ground.cell_m, 0.0, vec2(0.0));
    // About the width over which crowns shade one another.
    float reach_m = max(level.texel_m, 12.0);
    start.ground_m = ground_m_at(start, vec2(0.0));
    start.slope = (vec2(ground_m_at(start, vec2(reach_m, 0.0)), ground_m_at(start, vec2(0.0, reach_m))) - start.ground_m) / reach_m;
    return start;
}

// The texture coordinates of a place in any map of the field.
vec3 field_place(vec2 place_m, int layer) {
    return vec3(place_m * (halved(layer) * view.field.texels_per_m / float(FIELD_SIDE)), layer);
}

// As `crowns.frag` has summed it, from this many levels up.
vec4 summed_column(vec2 place_m, int levels_up) {
    int layer = min(int(level.level) + levels_up, int(FIELD_LEVELS) - 1);
    return textureLod(crown_map, field_place(place_m, layer), 0.0);
}

struct Column {
    float depth_per_m;
    float base_m;
    float top_m;
};

// For a step of `step_m` that lies `away_m` from the start. A level's margin ends before the next one's.
Column column_at(Start start, vec2 toward, float away_m, float step_m) {
    float last_m = float((FIELD_MARGIN_TEXELS - 2u) << (FIELD_LEVELS - 1u)) / view.field.texels_per_m;
    away_m = min(away_m, last_m);
    float size = max(step_m / STEP_TEXELS, 2.0 * away_m / float(FIELD_MARGIN_TEXELS - 2u)) / level.texel_m;
    vec4 sum = summed_column(start.place_m + toward * away_m, doublings_in(max(size, 1.0)));
    vec2 ends_m = sum.yz * (LENGTH_UNIT_M / max(sum.x, 1e-5));
    ends_m.y = max(ends_m.y, ends_m.x + 0.25);
    return Column(max(sum.x, 0.0) / (ends_m.y - ends_m.x), ends_m.x, ends_m.y);
}

// The optical depth of `column` between two heights, for four upright rays.
vec4 depth_between(Column column, vec4 from_m, vec4 to_m) {
    return column.depth_per_m * max(min(to_m, column.top_m) - max(from_m, column.base_m), 0.0);
}

// How much rays of these `tangents` rise over the ground for each metre `toward`.
vec4 rises(Start start, vec2 toward, vec4 tangents) {
    return max(tangents - dot(start.slope, toward), LOWEST_SUN_TANGENT);
}

// The tangents of the terrain's horizon from four `heights_m`, as far as they are over `least`.
vec4 horizons(Start start, vec2 toward, vec4 heights_m, float least, float step_factor) {
    vec4 tangents = vec4(-1.0);
    float away_m = max(2.0 * level.texel_m, min(view.ground.cell_m.x, view.ground.cell_m.y));
    do {
        tangents = max(tangents, (ground_m_at(start, toward * away_m) - start.ground_m - heights_m) / away_m);
        away_m *= step_factor;
    } while (start.ground_m + away_m * max(least, tangents.w) < view.field.highest_m);
    return tangents;
}

// The share of each ring of the sky that lies over a horizon.
vec4 rings_over(float tangent) {
    return clamp((RING_TOP_SINES - tangent * inversesqrt(1.0 + tangent * tangent)) / RING_WEIGHTS, 0.0, 1.0);
}

vec2 bearing(int number, int count) {
    float angle = reduced_rad((float(number) + 0.5) / float(count));
    return vec2(cos(angle), sin(angle));
}

vec2 toward_sun() {
    return unit(vec3(view.light.sun_direction.xz + vec2(1e-6, 0.0), 0.0)).xy;
}

float sun_tangent() {
    return view.light.sun_direction.y / max(length(view.light.sun_direction.xz), 1e-3);
}

// The share of the sun that hills leave at four heights.
vec4 sun_over_hills(Start start, vec4 heights_m) {
    float least = max(sun_tangent() - HILL_PENUMBRA, 0.01);
    vec4 tangents = horizons(start, toward_sun(), heights_m, least, SUN_HILL_STEP);
    return smoothstep(-HILL_PENUMBRA, HILL_PENUMBRA, sun_tangent() - tangents);
}

// The share of the sun that crowns leave at four rising heights. Rays meet none for `clear_m`, and up to `leap_m` the like
// of those that stand there.
vec4 sun_through_crowns(Start start, vec4 heights_m, vec4 clear_m, float leap_m) {
    vec2 toward = toward_sun();
    float rise = rises(start, toward, vec4(sun_tangent())).x;
    vec4 depths = vec4(0.0);
    float from_m = 0.0;
    do {
        float step_m = STEP_TEXELS * level.texel_m + SUN_STEP_GROWTH * from_m;
        // One step may pass through the whole canopy.
        step_m = min(step_m, 0.25 * HIGHEST_CANOPY_M / rise);
        Column column = column_at(start, toward, max(from_m + 0.5 * step_m, leap_m), step_m);
        depths += depth_between(column, heights_m + max(vec4(from_m), clear_m) * rise, heights_m + (from_m + step_m) * rise);
        from_m += step_m;
    } while (heights_m.x + from_m * rise < view.field.tallest_m);
    return exp(-depths / (rise * max(length(view.light.sun_direction.xz), 1e-3)));
}

// The end of the step of a ray to the sky that starts at `from_m`. The last has no end.
float sky_step_end_m(float from_m, float step_m) {
    return from_m + step_m < SKY_REACH_M ? from_m + step_m : 1e6;
}

float sky_step_m(float from_m) {
    return min(STEP_TEXELS * level.texel_m + SKY_STEP_GROWTH * from_m, SKY_REACH_M);
}
