#version 460
// Stems whose vertices were built on the CPU.
#include "../tree_vertex.glsl"
#include "../tree_push.glsl"

layout(location = 0) in uvec4 vertex_texels[STEM_VERTEX_TEXELS];

void main() {
    PartDraw part = unpack_part_draw(part_texels);
    StemVertex swept = unpack_stem_vertex(vertex_texels);
    TreeVertex vertex;
    vertex.position = swept.position;
    vertex.previous_position = swept.position;
    vertex.normal = swept.normal;
    vertex.along = swept.along;
    vertex.radius_m = swept.radius_m;
    vertex.uv = swept.uv;
    vertex.color = bark_tint(part, swept.radius_m);
    vertex.light = swept.light;
    vertex.detail = 1.0;
    emit(unpack_tree_draw(tree_texels), part, vertex, NEAR_TIER);
}
