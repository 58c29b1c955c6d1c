#version 460
// A patch of terrain. The grid has one more ring than the patch, which hangs down as a skirt that hides cracks.
#include "view.glsl"

layout(location = 0) in vec4 patch_origin;
layout(location = 1) in ivec4 patch_samples;
invariant gl_Position;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec3 out_normal;

float height_m(ivec2 at) {
    ivec2 last = view.ground_samples.xy - 1;
    return texelFetch(ground_heights, view.ground_samples.z != 0 ? at & last : clamp(at, ivec2(0), last), 0).r;
}

void main() {
    const int SIDE = int(PATCH_QUADS) + 3;
    ivec2 ringed = ivec2(gl_VertexIndex % SIDE, gl_VertexIndex / SIDE) - 1, corner = clamp(ringed, 0, int(PATCH_QUADS));
    int step = patch_samples.z;
    ivec2 at = patch_samples.xy + corner * step;
    vec2 quad_m = view.ground.xy * float(step), ground = patch_origin.xz + vec2(corner) * quad_m;
    out_position = vec3(ground.x, patch_origin.y + height_m(at) - (ringed == corner ? 0.0 : patch_origin.w), ground.y);
    vec2 rise = vec2(height_m(at + ivec2(step, 0)) - height_m(at - ivec2(step, 0)),
                     height_m(at + ivec2(0, step)) - height_m(at - ivec2(0, step))) / (2.0 * quad_m);
    out_normal = normalize(vec3(-rise.x, 1.0, -rise.y));
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);
}
