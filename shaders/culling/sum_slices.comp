#version 460
// Sums the occluders of each tile from near to far, which makes the occlusion grid.
#include "work.glsl"

layout(set = SET_TEXTURES, binding = 0) uniform sampler2D occluders;

void main() {
    uint tile = invocation_job();
    if (tile >= cull.end_job) return;
    float before = 0.0;
    for (uint panel = 0u; panel < GRID_PANELS; panel++) {
        vec4 own = texelFetch(occluders, ivec2(tile % GRID_COLUMNS, tile / GRID_COLUMNS + panel * GRID_ROWS), 0);
        vec4 sums = before + vec4(own.x, own.x + own.y, own.x + own.y + own.z, own.x + own.y + own.z + own.w);
        work_words[4u * view.grid.texel + panel * GRID_ROWS * GRID_COLUMNS + tile] = packUnorm4x8(sums);
        before = sums.w;
    }
}
