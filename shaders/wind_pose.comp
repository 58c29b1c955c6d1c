#version 460
// The pose of each span of one tree. A span bends itself, then takes the bend of each ancestor in turn, so no
// invocation waits for another.
#include "compute.glsl"

layout(push_constant) uniform Push { SolveBlock solve; };
layout(set = 0, binding = 4, std430) writeonly buffer Posed { uvec4 posed[]; };
layout(set = 0, binding = 5, std430) readonly buffer Loads { vec4 loads[]; };

const vec4 UNTURNED = vec4(0.0, 0.0, 0.0, 1.0);

// The span bent by its own load with its start held still, the turn of its end, and its links.
SpanPose bent(uint slot, out vec4 end, out uvec4 links) {
    RigSpan span = RigSpan(fetch_float(span_data, 2u * slot), texelFetch(span_data, int(2u * slot + 1u)));
    SpanPose pose = fetch_pose(rest_poses, slot * POSE_TEXELS);
    vec3 half_bend = 0.5 * cross(span.compliance.xyz, loads[solve.counts.z + span.links.z].xyz);
    links = span.links;
    end = normalize(vec4(half_bend, 1.0));
    pose.p1.xyz = pose.p0.xyz + turned(normalize(vec4(half_bend * span.compliance.w, 1.0)), pose.p1.xyz - pose.p0.xyz);
    pose.m1.xyz = turned(end, pose.m1.xyz);
    return pose;
}

uvec2 pack_snorm16(vec4 value) {
    return uvec2(packSnorm2x16(value.xy), packSnorm2x16(value.zw));
}

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot >= solve.counts.y) return;
    vec4 end, carried = UNTURNED;
    uvec4 links;
    SpanPose own = bent(slot, end, links);
    vec3 start = own.p0.xyz, joint = start;
    while (links.x != NONE) {
        float t = uintBitsToFloat(links.y);
        vec4 parent_end;
        SpanPose parent = bent(links.x, parent_end, links);
        vec4 turn = normalize(mix(UNTURNED, parent_end, t));
        start = blend(parent, hermite_weights(t)).xyz + turned(turn, start - joint);
        carried = turn_after(turn, carried);
        joint = parent.p0.xyz;
    }
    uint first = solve.counts.w + slot * POSE_TEXELS;
    posed[first] = floatBitsToUint(vec4(start, own.p0.w));
    posed[first + 1u] = floatBitsToUint(vec4(turned(carried, own.m0.xyz), own.m0.w));
    posed[first + 2u] = floatBitsToUint(vec4(start + turned(carried, own.p1.xyz - own.p0.xyz), own.p1.w));
    posed[first + 3u] = floatBitsToUint(vec4(turned(carried, own.m1.xyz), own.m1.w));
    posed[first + 4u] = uvec4(pack_snorm16(carried), pack_snorm16(turn_after(carried, end)));
}
