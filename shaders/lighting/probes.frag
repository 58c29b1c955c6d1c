#version 460
// What its neighbours and the hills take from a tree that stands here.
//
// A tree's own shade is baked into it, so its rays leap over its crown and take up the crowns beyond.
#include "rays.glsl"

layout(location = 0) out uvec4 out_probe;

const int BEARINGS = 8;
// At each height, the way from a crown's leaves to the next crown, over its radius: crowns touch below, and part above.
const vec4 CLEARANCES = vec4(0.0, 0.0, 0.4, 0.8);
// The optical depth under which a column counts as bare, with the tallest crown's height.
const float BARE_DEPTH = 0.002;

struct Tree {
    vec4 heights_m;
    // As `sun_through_crowns` takes them.
    vec4 clear_m;
    float leap_m;
};

// For each height, a column with the share of each ring that crowns leave.
mat4 through_crowns(Start start, Tree tree, vec2 toward) {
    vec4 rise = rises(start, toward, RING_SINES / RING_COSINES);
    mat4 depths = mat4(0.0);
    float from_m = 0.0;
    do {
        float step_m = sky_step_m(from_m);
        float to_m = sky_step_end_m(from_m, step_m);
        Column column = column_at(start, toward, max(from_m + 0.5 * step_m, tree.leap_m), step_m);
        for (int height = 0; height < 4; height++) {
            vec4 from_heights_m = tree.heights_m[height] + max(from_m, tree.clear_m[height]) * rise;
            depths[height] += depth_between(column, from_heights_m, tree.heights_m[height] + to_m * rise);
        }
        from_m = to_m;
    } while (tree.heights_m.x + from_m * rise.x < view.field.tallest_m);
    for (int height = 0; height < 4; height++) depths[height] = exp(-depths[height] / (rise * RING_COSINES));
    return depths;
}

// For each height, the mean over the sky of `vec4(direction, 1)` times what shows of it.
mat4 sky_moments(Start start, Tree tree) {
    mat4 moments = mat4(0.0);
    int number = 0;
    do {
        vec2 toward = bearing(number, BEARINGS);
        mat4 seen = through_crowns(start, tree, toward);
        vec4 hills = horizons(start, toward, tree.heights_m, RING_SINES.x, SKY_HILL_STEP);
        for (int height = 0; height < 4; height++) {
            vec4 weights = seen[height] * rings_over(hills[height]) * (RING_WEIGHTS / float(BEARINGS));
            vec2 level_part = toward * dot(weights, RING_COSINES);
            moments[height] += vec4(level_part.x, dot(weights, RING_SINES), level_part.y, dot(weights, vec4(1.0)));
        }
    } while (++number < BEARINGS);
    return moments;
}

vec3 shift_of(vec4 moment) {
    return (moment.xyz - OPEN_SKY_FROM * moment.w) / max(moment.w, 1e-4);
}

void main() {
    Start start = start_of_pixel(PROBE_TEXELS);
    // A texel two levels up is as wide as a probe.
    vec4 column = max(summed_column(start.place_m, 2), 0.0);
    float radius_m = LENGTH_UNIT_M * column.w / (column.x + BARE_DEPTH);
    Probe probe;
    probe.canopy_m = min((LENGTH_UNIT_M * column.z + BARE_DEPTH * view.field.tallest_m) / (column.x + BARE_DEPTH), HIGHEST_CANOPY_M);
    probe.stoutness = 0.5 * column.w / max(column.z - column.y, 1e-6);

    Tree tree;
    tree.heights_m = probe.canopy_m * vec4(PROBE_HEIGHTS[0], PROBE_HEIGHTS[1], PROBE_HEIGHTS[2], PROBE_HEIGHTS[3]);
    tree.clear_m = CLEARANCES * radius_m;
    // A tree stands up to one probe away.
    tree.leap_m = radius_m + level.texel_m * float(PROBE_TEXELS);

    vec4 open = vec4(OPEN_SKY_FROM, 1.0);
    mat4 moments = has(SKY_SHADE) ? sky_moments(start, tree) : mat4(open, open, open, open);
    probe.sky_loss = 1.0 - sqrt(transpose(moments)[3]);
    probe.low_shift = shift_of(moments[0] + moments[1]);
    probe.high_shift = shift_of(moments[2] + moments[3]);

    vec4 over_hills = has(SHADOWED) ? sun_over_hills(start, tree.heights_m) : vec4(1.0);
    vec4 sun = has(SHADOWED) ? over_hills * sun_through_crowns(start, tree.heights_m, tree.clear_m, tree.leap_m) : vec4(1.0);
    probe.sun_loss = 1.0 - sun;
    probe.sun_loss_to_hills = 1.0 - over_hills.z;
    out_probe = pack_probe(probe);
}
