#version 460
// A near tree's leaves or imported bark, with the tree in the push constants.
#include "mesh.glsl"

layout(push_constant) uniform Push { TreeDraw tree; };

void main() {
    emit_mesh(tree, 0u);
}
