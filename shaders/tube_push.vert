#version 460
// One span to a draw, with its attributes in push constants (pseudo-instancing).
#include "tube.glsl"
#include "grid_attributes.glsl"
#include "tree_attributes.glsl"

layout(push_constant) uniform Span { SpanPose pose; SpanLook look; };

void main() {
    emit(instance_tree(), sweep(instance_tree(), pose, look, grid_vertex()), 0u);
}
