#version 460
// The `indirect` strategy: one workgroup copies the spans of one draw that are in view, in order, and counts them.
#include "compute.glsl"

struct KeptSpan { SpanPose pose; SpanLook look; };

layout(push_constant) uniform Push { CullBlock cull; };
layout(set = 0, binding = 4, std430) writeonly buffer Kept { KeptSpan kept[]; };
// VkDrawIndexedIndirectCommand.
layout(set = 0, binding = 5, std430) writeonly buffer Commands { uint commands[]; };

shared uint counts[WORKGROUP];

SpanPose pose_of(uint slot) {
    return cull.spans.z == NONE ? fetch_pose(rest_poses, slot * POSE_TEXELS) : fetch_pose(other_data, cull.spans.z + slot * POSE_TEXELS);
}

// A curve lies within its four Bézier points.
bool in_view(SpanPose pose) {
    mat4 hull = mat4(pose.p0, pose.p0 + pose.m0 / 3.0, pose.p1 - pose.m1 / 3.0, pose.p1);
    vec4 radii = abs(vec4(hull[0].w, hull[1].w, hull[2].w, hull[3].w)) * cull.margin.y + cull.margin.x;
    for (int side = 0; side < 4; side++) {
        vec4 inside = vec4(cull.planes[side].xyz, 0.0) * hull + cull.planes[side].w + radii;
        if (all(lessThan(inside, vec4(0.0)))) return false;
    }
    return true;
}

void main() {
    // Each invocation takes one stretch: it counts, learns how many come before it, and then copies.
    uint lane = gl_LocalInvocationIndex, stretch = (cull.spans.y + WORKGROUP - 1u) / WORKGROUP;
    uint first = cull.spans.x + lane * stretch, end = min(first + stretch, cull.spans.x + cull.spans.y), count = 0u;
    for (uint slot = first; slot < end; slot++) count += uint(in_view(pose_of(slot)));
    counts[lane] = count;
    barrier();
    uint at = 0u;
    for (uint other = 0u; other < lane; other++) at += counts[other];
    for (uint slot = first; slot < end; slot++) {
        SpanPose pose = pose_of(slot);
        if (in_view(pose)) kept[cull.spans.w + at++] = KeptSpan(pose, fetch_look(span_data, slot));
    }
    if (lane == WORKGROUP - 1u) {
        uint command[5] = uint[](cull.command.y, at, cull.grid.x, cull.grid.y, cull.spans.w);
        for (uint word = 0u; word < 5u; word++) commands[5u * cull.command.x + word] = command[word];
    }
}
