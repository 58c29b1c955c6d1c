#version 460
// A cell is an instance, and each of its trees three vertices.
#include "crown.glsl"

layout(location = 0) in uvec4 cell_texels[CROWN_CELL_TEXELS];

void main() {
    CrownCell cell = unpack_crown_cell(cell_texels);
    uint first = cell.first_tree * TREE_RECORD_TEXELS;
    uint number = uint(gl_VertexIndex) / 3u;
    bool has_list = cell.list != NONE;
    uint listed = fetch_short(TABLE_FOREST, first, has_list ? cell.list + number : 0u);
    uint tree = has_list ? listed : number;
    emit_crown(fetch_tree_record(TABLE_FOREST, first + tree * TREE_RECORD_TEXELS), crowns.corner_m + cell.cell_m, 1.0);
}
