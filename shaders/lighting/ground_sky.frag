#version 460
// What crowns and hills take of the ground's sky, and what hills take of its sun.
#include "rays.glsl"

layout(location = 0) out vec4 out_loss;

const int BEARINGS = 12;

// For each ring, the share that crowns leave.
vec4 through_crowns(Start start, vec2 toward) {
    vec4 rise = rises(start, toward, RING_SINES / RING_COSINES);
    vec4 depths = vec4(0.0);
    float from_m = 0.0;
    do {
        float step_m = sky_step_m(from_m);
        float to_m = sky_step_end_m(from_m, step_m);
        depths += depth_between(column_at(start, toward, from_m + 0.5 * step_m, step_m), from_m * rise, to_m * rise);
        from_m = to_m;
    } while (from_m * rise.x < view.field.tallest_m);
    return exp(-depths / (rise * RING_COSINES));
}

// Each direction counts by its cosine to the ground's normal.
float sky_share(Start start) {
    float seen = 0.0;
    float open = 0.0;
    int number = 0;
    do {
        vec2 toward = bearing(number, BEARINGS);
        vec4 weights = RING_WEIGHTS * max(RING_SINES - RING_COSINES * dot(start.slope, toward), 0.0);
        float horizon = horizons(start, toward, vec4(0.0), RING_SINES.x, SKY_HILL_STEP).x;
        seen += dot(weights, through_crowns(start, toward) * rings_over(horizon));
        open += dot(weights, vec4(1.0));
    } while (++number < BEARINGS);
    return seen / open;
}

void main() {
    Start start = start_of_pixel(PROBE_TEXELS);
    float sky = has(SKY_SHADE) ? sky_share(start) : 1.0;
    float sun = has(SHADOWED) ? sun_over_hills(start, vec4(0.0)).x : 1.0;
    out_loss = vec4(1.0 - sqrt(sky), 1.0 - sun, 0.0, 0.0);
}
