#version 460
// A near tree's stems: each span is an instance, and the tree is in the push constants.
#include "grid.glsl"
#include "../tree_push.glsl"

layout(location = 4) in uvec4 pose_texels[SPAN_POSE_TEXELS];
layout(location = 9) in uvec4 look_texels[SPAN_LOOK_TEXELS];

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartDraw part = unpack_part_draw(part_texels);
    SpanLook look = unpack_span_look(look_texels);
    TreeVertex vertex = sweep(tree, part, unpack_span_pose(pose_texels), look, grid_vertex(), NEAR_TIER);
    if (writes_motion()) {
        SpanPose previous = fetch_span_pose(TABLE_POSES, tree.previous_pose + uint(gl_InstanceIndex) * SPAN_POSE_TEXELS);
        vertex.previous_position = sweep(tree, part, previous, look, grid_vertex(), NEAR_TIER).position;
    }
    emit(tree, part, vertex, NEAR_TIER);
}
