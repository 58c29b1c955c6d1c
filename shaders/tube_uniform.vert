#version 460
// One span to a draw, with its attributes in a uniform buffer at a dynamic offset.
#include "tube.glsl"
#include "grid_attributes.glsl"
#include "tree_attributes.glsl"

layout(set = 2, binding = 0, std140) uniform Span { SpanPose pose; SpanLook look; };

void main() {
    emit(instance_tree(), sweep(instance_tree(), pose, look, grid_vertex()), 0u);
}
