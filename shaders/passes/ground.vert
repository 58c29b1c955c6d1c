#version 460
// A patch of terrain. The grid has one more ring than the patch, which hangs down as a skirt that hides cracks.
#include <sets.glsl>

layout(location = 0) in uvec4 patch_texels[PATCH_DRAW_TEXELS];
invariant gl_Position;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec3 out_normal;

const int GRID_SIDE = int(PATCH_QUADS) + 3;

float height_m(ivec2 at) {
    ivec2 last = view.ground.samples - 1;
    return texelFetch(ground_heights, view.ground.repeats != 0u ? at & last : clamp(at, ivec2(0), last), 0).r;
}

vec3 normal_at(ivec2 at, int step) {
    vec2 rise_m = vec2(height_m(at + ivec2(step, 0)) - height_m(at - ivec2(step, 0)),
                       height_m(at + ivec2(0, step)) - height_m(at - ivec2(0, step)));
    vec2 slope = rise_m / (2.0 * float(step) * view.ground.cell_m);
    return normalize(vec3(-slope.x, 1.0, -slope.y));
}

void main() {
    PatchDraw draw = unpack_patch_draw(patch_texels);
    ivec2 with_skirt = ivec2(gl_VertexIndex % GRID_SIDE, gl_VertexIndex / GRID_SIDE) - 1;
    ivec2 vertex = clamp(with_skirt, 0, int(PATCH_QUADS));
    ivec2 at = draw.first_sample + vertex * draw.step;
    vec2 within_m = vec2(vertex) * (view.ground.cell_m * float(draw.step));
    out_position = draw.corner + vec3(within_m.x, height_m(at), within_m.y);
    if (with_skirt != vertex) out_position.y -= draw.skirt_px * pixel_m(out_position);
    out_normal = normal_at(at, draw.step);
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);
}
