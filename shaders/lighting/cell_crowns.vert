#version 460
// All trees of one cell, three vertices each.
#include "crown.glsl"

void main() {
    uint texel = (crowns.first_tree + uint(gl_VertexIndex) / 3u) * TREE_RECORD_TEXELS;
    emit_crown(fetch_tree_record(TABLE_FOREST, texel), crowns.corner_m, 1.0);
}
