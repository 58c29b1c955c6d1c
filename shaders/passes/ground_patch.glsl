// A patch of terrain. The grid has one more ring than the patch, which hangs down as a skirt that hides cracks.
#define GIVES_DAYLIGHT
#include <daylight.glsl>
#include <terrain.glsl>

layout(location = 0) in uvec4 patch_texels[PATCH_DRAW_TEXELS];
invariant gl_Position;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec3 out_normal;

const int GRID_SIDE = int(PATCH_QUADS) + 3;

const ivec2 NEIGHBOURS[4] = ivec2[](ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1));

// Most vertices lie on samples of the terrain itself, which one fetch gives.
float sample_m(ivec2 at) {
    ivec2 last = view.ground.samples - 1;
    ivec2 texel = mix(clamp(at + int(view.ground.margin_rings), ivec2(0), last), at & last, bvec2(view.ground.repeats != 0u));
    return texelFetch(ground_heights, texel, 0).r;
}

// The height `at`, and those of its neighbours.
float heights_m(ivec2 at, int step, out vec4 round_m) {
    float own_m = sample_m(at);
    for (int side = 0; side < 4; side++) round_m[side] = sample_m(at + NEIGHBOURS[side] * step);
    bool is_inside = all(greaterThanEqual(min(at, ivec2(view.ground.last_sample) - at), ivec2(step)));
    // In the margin they lie between rings. The last lookup is for no side, and so for `at` itself.
    // It is a loop since lavapipe runs both sides of a branch, but only one round of a loop that has none.
    int lookups = is_inside || view.ground.margin_rings == 0.0 ? 0 : 5;
    for (int side = 0; side < lookups; side++) {
        bvec4 is_side = equal(ivec4(side), ivec4(0, 1, 2, 3));
        float height_m = terrain_height_m(vec2(at + (ivec2(is_side.xz) - ivec2(is_side.yw)) * step));
        round_m = mix(round_m, vec4(height_m), is_side);
        own_m = height_m;
    }
    return own_m;
}

void emit_patch_vertex() {
    PatchDraw draw = unpack_patch_draw(patch_texels);
    ivec2 with_skirt = ivec2(gl_VertexIndex % GRID_SIDE, gl_VertexIndex / GRID_SIDE) - 1;
    ivec2 vertex = clamp(with_skirt, 0, int(PATCH_QUADS));
    ivec2 at = draw.first_sample + vertex * draw.step;
    vec2 within_m = vec2(vertex) * (view.ground.cell_m * float(draw.step));
    vec4 round_m;
    out_position = draw.corner + vec3(within_m.x, heights_m(at, draw.step, round_m), within_m.y);
    if (with_skirt != vertex) out_position.y -= draw.skirt_px * pixel_m(out_position);
    vec2 slope = (round_m.xz - round_m.yw) / (2.0 * float(draw.step) * view.ground.cell_m);
    out_normal = normalize(vec3(-slope.x, 1.0, -slope.y));
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);
    emit_daylight();
}
