#version 460
// A near tree's leaves or imported bark, with the tree in the push constants.
#include "mesh.glsl"
#include "tree_push.glsl"

void main() {
    emit_mesh(unpack_tree_draw(tree_texels), unpack_part_draw(part_texels), NEAR_TIER);
}
