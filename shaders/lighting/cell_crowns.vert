#version 460
// The trees of one cell, three vertices each.
#include "crown.glsl"

void main() {
    uint first = crowns.first_tree * TREE_RECORD_TEXELS;
    uint number = uint(gl_VertexIndex) / 3u;
    bool has_list = crowns.list != NONE;
    uint listed = fetch_short(TABLE_FOREST, first, uint(has_list) * (crowns.list + number));
    uint tree = mix(number, listed, has_list);
    emit_crown(fetch_tree_record(TABLE_FOREST, first + tree * TREE_RECORD_TEXELS), crowns.corner_m, 1.0);
}
