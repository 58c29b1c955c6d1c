#version 460
// A near tree's stems: each span is an instance, and the tree is in the push constants.
#include "tube.glsl"
#include "grid_attributes.glsl"

layout(push_constant) uniform Push { TreeDraw tree; };
layout(location = 4) in vec4 span_controls[4];
layout(location = 8) in uvec4 span_turns;
layout(location = 9) in uvec4 span_sides;
layout(location = 10) in vec4 span_bark;
layout(location = 11) in uvec4 span_detail;

void main() {
    SpanPose pose = SpanPose(span_controls[0], span_controls[1], span_controls[2], span_controls[3], span_turns);
    SpanLook look = SpanLook(span_sides, span_bark, span_detail);
    TreeVertex vertex = sweep(tree, pose, look, grid_vertex());
    if (writes_motion() && tree.pose.y != NONE) {
        SpanPose before = fetch_pose(poses, tree.pose.y + uint(gl_InstanceIndex) * POSE_TEXELS);
        vertex.previous = sweep(tree, before, look, grid_vertex()).position;
    }
    emit(tree, vertex, 0u);
}
