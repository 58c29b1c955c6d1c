#version 460
// Trees that came or went, an instance each.
#include "crown.glsl"

layout(location = 0) in uvec4 tree_texels[TREE_RECORD_TEXELS];
layout(location = 2) in uvec4 edit_texels[CROWN_EDIT_TEXELS];

void main() {
    CrownEdit edit = unpack_crown_edit(edit_texels);
    emit_crown(unpack_tree_record(tree_texels), crowns.corner_m + edit.cell_m, edit.sign);
}
