#version 460
// A middle tree's leaves or imported bark, with the tree as the instance.
#include "mesh.glsl"
#include "tree_attributes.glsl"

void main() {
    emit_mesh(instance_tree(), 1u);
}
