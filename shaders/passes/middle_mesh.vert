#version 460
// A middle tree's leaves or imported bark, with the tree as the instance.
#include "mesh.glsl"
#include "tree_attributes.glsl"

void main() {
    emit_mesh(unpack_tree_draw(tree_texels), unpack_part_draw(part_texels), MIDDLE_TIER);
}
