#version 460
// The `indirect` strategy: one workgroup copies the spans of one draw that are in view, in order, and counts them.
#include <tables.glsl>

layout(local_size_x = WORKGROUP) in;
layout(push_constant) uniform Push { CullBlock cull; };
// For each span its pose, and then its look.
layout(set = 0, binding = BINDING_FIRST_OUTPUT, std430) writeonly buffer Kept { uvec4 kept[]; };
// VkDrawIndexedIndirectCommand.
layout(set = 0, binding = BINDING_SECOND_OUTPUT, std430) writeonly buffer Commands { uint commands[][5]; };

shared uint counts[WORKGROUP];

// A curve lies within its four Bézier points.
bool in_view(uint slot) {
    SpanPose pose = fetch_span_pose(TABLE_POSES, cull.pose + slot * SPAN_POSE_TEXELS);
    mat4 hull = mat4(pose.p0, pose.p0 + pose.m0 / 3.0, pose.p1 - pose.m1 / 3.0, pose.p1);
    vec4 radii = abs(vec4(hull[0].w, hull[1].w, hull[2].w, hull[3].w)) * cull.radius_factor + cull.margin_m;
    for (int side = 0; side < 4; side++) {
        vec4 inside = vec4(cull.planes[side].xyz, 0.0) * hull + cull.planes[side].w + radii;
        if (all(lessThan(inside, vec4(0.0)))) return false;
    }
    return true;
}

void keep(uint slot, uint place) {
    uint first = place * (SPAN_POSE_TEXELS + SPAN_LOOK_TEXELS);
    for (uint texel = 0u; texel < SPAN_POSE_TEXELS; texel++) {
        kept[first + texel] = fetch(TABLE_POSES, cull.pose + slot * SPAN_POSE_TEXELS + texel);
    }
    for (uint texel = 0u; texel < SPAN_LOOK_TEXELS; texel++) {
        kept[first + SPAN_POSE_TEXELS + texel] = fetch(TABLE_SCENE, cull.looks + slot * SPAN_LOOK_TEXELS + texel);
    }
}

// Each invocation takes one stretch: it counts, learns how many come before it, and then copies.
void main() {
    uint lane = gl_LocalInvocationIndex;
    uint stretch = (cull.spans + WORKGROUP - 1u) / WORKGROUP;
    uint first = cull.first_span + lane * stretch;
    uint end = min(first + stretch, cull.first_span + cull.spans);
    uint count = 0u;
    for (uint slot = first; slot < end; slot++) count += uint(in_view(slot));
    counts[lane] = count;
    barrier();
    uint place = 0u;
    for (uint other = 0u; other < lane; other++) place += counts[other];
    for (uint slot = first; slot < end; slot++) {
        if (in_view(slot)) keep(slot, cull.first_kept + place++);
    }
    if (lane == WORKGROUP - 1u) {
        commands[cull.command] = uint[](cull.tube_indices, place, cull.first_index, cull.first_vertex, cull.first_kept);
    }
}
