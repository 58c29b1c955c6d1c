#version 460
// Stems whose vertices were built on the CPU.
#include "tree_vertex.glsl"

layout(push_constant) uniform Push { TreeDraw tree; };
layout(location = 0) in vec4 position_radius;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 normal;
layout(location = 3) in vec4 along;
layout(location = 4) in vec4 light;

void main() {
    vec3 position = position_radius.xyz;
    float radius_m = position_radius.w;
    emit(tree, TreeVertex(position, position, normal.xyz, along.xyz, radius_m, uv, bark_tint(radius_m), light, 1.0), 0u);
}
