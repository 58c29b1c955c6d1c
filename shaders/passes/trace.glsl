// Traces the eye's ray through bark that rises from the stem's surface. The stem curves away under the ray, so the
// ray's height is a parabola. A fin is the same ray at a greater height, which is why the two meet without a seam.
// This is a part of `tree.frag`, whose inputs it reads.
#include "relief.glsl"

// A ray takes a step for each pixel that it crosses, within these bounds.
const vec2 TRACE_STEPS = vec2(1.0, 6.0);
const int SHADOW_STEPS = 2;

struct Hit {
    vec2 uv;
    // By how much the ray passed over the bark; 0 or less if it met it.
    float miss_m;
    float sunlight;
};

struct Bark {
    float depth_m;
    vec2 uv_per_m;
    float level;
};

float bark_height_m(Bark bark, vec2 uv) {
    return textureLod(relief_map, vec3(uv, in_layer), bark.level).b * bark.depth_m;
}

// How much of the sun, whose direction along the texture is `sun`, passes the ridges beside a point.
float ridge_sunlight(Bark bark, vec2 uv, float height_m, vec3 sun) {
    float sunlight = 1.0;
    for (int step = 1; step <= SHADOW_STEPS; step++) {
        float along_m = bark.depth_m * 0.8 * float(step);
        float clearance_m = height_m + sun.z * along_m - bark_height_m(bark, uv + sun.xy * bark.uv_per_m * along_m);
        sunlight = min(sunlight, saturate(1.3 + 4.0 * clearance_m / bark.depth_m));
    }
    return mix(1.0, sunlight, saturate(bark.depth_m / pixel_m(in_position)));
}

// `frame` holds the ways along the texture's columns, up its rows, and out of the stem.
Hit trace(mat3 frame, float height_m) {
    Bark bark;
    bark.depth_m = max(shown_relief_m(relief_m(), in_position, in_radius_m), 1e-5);
    bark.uv_per_m = vec2(1.0, -1.0) / in_tile_m;
    bark.level = max(log2(pixel_m(in_position) / in_tile_m.x * float(textureSize(relief_map, 0).x)), 0.0);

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
    vec2 uv = in_uv + eye.xy * bark.uv_per_m * at_m;
    float hit_height_m = height_m + at_m * (climb + 0.5 * curve * at_m);
    return Hit(uv, least_gap_m, ridge_sunlight(bark, uv, hit_height_m, view.light.sun_direction * frame));
}
