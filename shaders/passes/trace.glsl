// Traces the eye's ray through bark that rises from the stem's surface. The stem curves away under the ray, so the
// ray's height is a parabola. A fin is the same ray at a greater height, which is why the two meet without a seam.
// This is a part of `tree.frag`, whose inputs it reads.
#include "relief.glsl"

// A ray takes a step for each pixel that it crosses, within these bounds.
const vec2 TRACE_STEPS = vec2(1.0, 6.0);
const int SHADOW_STEPS = 2;

struct Hit {
    vec2 uv;
    // Over the stem's surface.
    float height_m;
    // By how much the ray passed over the bark; 0 or less if it met it.
    float miss_m;
};

struct Bark {
    float depth_m;
    vec2 uv_per_m;
    float level;
};

float bark_height_m(Bark bark, vec2 uv) {
    return textureLod(relief_map, vec3(uv, in_layer), bark.level).b * bark.depth_m;
}

Bark bark_here() {
    Bark bark;
    bark.depth_m = max(shown_relief_m(relief_m(), in_position, in_radius_m), 1e-5);
    bark.uv_per_m = vec2(1.0, -1.0) / in_tile_m;
    bark.level = max(log2(pixel_m(in_position) / in_tile_m.x * float(textureSize(relief_map, 0).x)), 0.0);
    return bark;
}

// How much of `sunlight` passes the ridges beside a point. `frame` is as for `trace`.
float past_ridges(float sunlight, mat3 frame, Hit hit) {
    Bark bark = bark_here();
    vec3 sun = view.light.sun_direction * frame;
    float passing = 1.0;
    int step = 1;
    // Most bark in a wood is in the shade already.
    do {
        float along_m = bark.depth_m * 0.8 * float(step);
        float clearance_m = hit.height_m + sun.z * along_m - bark_height_m(bark, hit.uv + sun.xy * bark.uv_per_m * along_m);
        passing = min(passing, saturate(1.3 + 4.0 * clearance_m / bark.depth_m));
    } while (++step <= SHADOW_STEPS && sunlight > 0.0);
    return sunlight * mix(1.0, passing, saturate(bark.depth_m / pixel_m(in_position)));
}

// `frame` holds the ways along the texture's columns, up its rows, and out of the stem.
Hit trace(mat3 frame, float height_m) {
    Bark bark = bark_here();
    vec3 eye = toward_eye(in_position) * frame;
    float climb = has(FIN) ? 0.0 : max(eye.z, 0.0);
    float curve = max(eye.x * eye.x / abs(in_radius_m), 0.5);
    float enter_m = (sqrt(max(climb * climb + 2.0 * curve * (bark.depth_m - height_m), 0.0)) - climb) / curve;
    float way_m = enter_m * (has(FIN) ? 2.0 : 1.0);
    float steps = has(FIN) ? TRACE_STEPS.y : clamp(ceil(way_m * length(eye.xy) * max(eye.z, 0.2) / pixel_m(in_position)), TRACE_STEPS.x, TRACE_STEPS.y);
    float step_m = way_m / steps;

    float gap_before_m = bark.depth_m;
    float least_gap_m = bark.depth_m;
    float at_m = 0.0;
    float step = 1.0;
    do {
        float s = enter_m - step_m * step;
        float gap_m = height_m + s * (climb + 0.5 * curve * s) - bark_height_m(bark, in_uv + eye.xy * bark.uv_per_m * s);
        if (gap_m < least_gap_m) {
            at_m = gap_m <= 0.0 ? s + step_m * gap_m / (gap_m - gap_before_m) : s;
            least_gap_m = gap_m;
        }
        gap_before_m = gap_m;
    } while (++step <= steps && least_gap_m > 0.0);
    return Hit(in_uv + eye.xy * bark.uv_per_m * at_m, height_m + at_m * (climb + 0.5 * curve * at_m), least_gap_m);
}
