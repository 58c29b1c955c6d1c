#version 460
// Bark and leaves of near and middle trees, and the fins on their trunks.
#include "view.glsl"
#include "part.glsl"
#include "output.glsl"
#include "tree_light.glsl"
#include "relief.glsl"

// See `tree_vertex.glsl`.
layout(location = 0) in vec4 in_uv;
layout(location = 1) in vec4 in_color;
layout(location = 2) in vec4 in_position;
layout(location = 3) in vec4 in_normal;
layout(location = 4) in vec4 in_along;
layout(location = 5) in vec3 in_previous;
layout(location = 6) flat in uint in_id;

const int TRACE_STEPS = 6;
const int SHADOW_STEPS = 2;

struct Hit {
    vec2 uv;
    // By how much the ray passed over the bark; 0 or less if it met it.
    float miss_m;
    float sunlight;
};

// Traces the eye's ray through bark that rises from the stem's surface. The stem curves away under the ray, so the
// ray's height is a parabola. A fin is the same ray at a greater height, which is why the two meet without a seam.
// `frame` holds the ways along the texture's columns, up its rows, and out of the stem.
Hit trace(mat3 frame, float height_m) {
    float depth_m = max(relief_m(in_position.xyz, in_along.w), 1e-5);
    vec3 eye = toward_eye(in_position.xyz) * frame, sun = view.sun.xyz * frame;
    float climb = has(FIN) ? 0.0 : max(eye.z, 0.0), curve = max(eye.x * eye.x / abs(in_along.w), 0.5);
    float enter_m = (sqrt(max(climb * climb + 2.0 * curve * (depth_m - height_m), 0.0)) - climb) / curve;
    float step_m = enter_m * (has(FIN) ? 2.0 : 1.0) / float(TRACE_STEPS);
    vec2 uv_per_m = vec2(1.0, -1.0) / part.size.zw;
    float lod = max(log2(pixel_m(in_position.xyz) / part.size.z * float(textureSize(relief_map, 0).x)), 0.0);

    float gap_before_m = depth_m, least_m = depth_m, at_m = 0.0;
    for (int step = 1; step <= TRACE_STEPS; step++) {
        float s = enter_m - step_m * float(step);
        float bark_m = textureLod(relief_map, in_uv.xy + eye.xy * uv_per_m * s, lod).b * depth_m;
        float gap_m = height_m + s * (climb + 0.5 * curve * s) - bark_m;
        if (least_m > 0.0 && gap_m < least_m) {
            at_m = gap_m <= 0.0 ? s + step_m * gap_m / (gap_m - gap_before_m) : s;
            least_m = gap_m;
        }
        gap_before_m = gap_m;
    }
    Hit hit = Hit(in_uv.xy + eye.xy * uv_per_m * at_m, least_m, 1.0);

    float start_m = height_m + at_m * (climb + 0.5 * curve * at_m);
    for (int step = 1; step <= SHADOW_STEPS; step++) {
        float s = depth_m * 0.8 * float(step);
        float bark_m = textureLod(relief_map, hit.uv + sun.xy * uv_per_m * s, lod).b * depth_m;
        hit.sunlight = min(hit.sunlight, saturate(1.3 + 4.0 * (start_m + sun.z * s - bark_m) / depth_m));
    }
    hit.sunlight = mix(1.0, hit.sunlight, saturate(depth_m / pixel_m(in_position.xyz)));
    return hit;
}

void main() {
    Surface surface;
    surface.position = in_position.xyz;
    surface.normal = unit(in_normal.xyz);
    surface.leaf = has(IS_LEAF);
    surface.sky = in_normal.w;
    surface.id = in_id;
    surface.motion_px = motion_px(in_position.xyz, in_previous);
    vec3 along = unit(in_along.xyz - surface.normal * dot(in_along.xyz, surface.normal));
    mat3 frame = mat3(cross(along, surface.normal) * sign(in_along.w), along, surface.normal);
    // Imported bark may be seen from inside.
    if (has(IS_LEAF) ? dot(surface.normal, toward_eye(in_position.xyz)) < 0.0 : !has(CLOSED) && dot(surface.normal, toward_eye(in_position.xyz)) < -0.5) {
        frame = -frame;
        surface.normal = frame[2];
    }

    Hit hit = Hit(in_uv.xy, 0.0, 1.0);
    vec2 across = dFdx(in_uv.xy), down = dFdy(in_uv.xy);
    if (has(RELIEF) || has(FIN)) hit = trace(frame, has(FIN) ? in_uv.z : 0.0);
    vec4 texel = has(RELIEF) || has(FIN) ? textureGrad(color_map, hit.uv, across, down) : texture(color_map, hit.uv);
    surface.albedo = max(texel.rgb * texel.rgb, in_uv.w) * in_color.rgb;

    // Coverage ramps over about one pixel, for alpha-to-coverage. With one sample it is tested against a half.
    surface.alpha = 1.0;
    if (has(CUT_OUT)) surface.alpha = has(MULTISAMPLED) ? (texel.a - 0.5) / max(fwidth(texel.a), 1e-4) + 0.5 : texel.a;
    if (has(FIN)) surface.alpha = 0.5 - hit.miss_m / pixel_m(in_position.xyz);
    bool hidden = (has(CUT_OUT) || has(FIN)) && surface.alpha < (has(MULTISAMPLED) ? 0.02 : 0.5);
    surface.alpha = has(MULTISAMPLED) ? saturate(surface.alpha) : 1.0;

    vec3 lit_position = in_position.xyz;
    if (has(DETAILED)) {
        vec3 relief = has(RELIEF) || has(FIN) ? textureGrad(relief_map, hit.uv, across, down).rgb : texture(relief_map, hit.uv).rgb;
        float calm = ease(view.detail_fade.y, view.detail_fade.x, pixel_m(in_position.xyz) / (has(IS_LEAF) ? LEAF_DETAIL_SHARE : 1.0));
        vec2 tilt = (2.0 * relief.xy - 1.0) * (calm * view.switches.w);
        surface.normal = frame * vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 0.02)));
        // Each leaf of a spray is shadowed at its own depth, which hides that the card is flat.
        if (has(IS_LEAF)) lit_position += view.sun.xyz * (relief.z * part.specular.w * calm);
    }
    if (hidden || (has(FADING) && !has(FIN) && fade_threshold(gl_FragCoord.xy + view.detail_fade.zw) >= in_uv.z)) discard;

    if (displayed_at_vertices()) {
        out_color = vec4(in_position.rgb + in_color.rgb * texel.rgb, surface.alpha);
        return;
    }
    surface.light = vec3(1.0);
    surface.added = in_position.rgb;
    if (!has(VERTEX_LIGHT)) {
        vec2 visibility = vec2(in_position.w, in_normal.w);
        TreeLight light = tree_light(lit_position, surface.normal, visibility, in_color.a, dither(gl_FragCoord.yx), hit.sunlight);
        vec4 air = haze(in_position.xyz);
        surface.light = light.diffuse * air.w;
        surface.added = air.rgb + (has(DETAILED) || has(IS_LEAF) ? highlight(in_position.xyz, surface.normal) * (light.sun * air.w) : vec3(0.0));
    }
    write_surface(surface);
}
