#version 460
// The pose of each span of one tree. A span bends itself, then takes the bend of each ancestor in turn, so no
// invocation waits for another.
#include "solve.glsl"

layout(set = 0, binding = BINDING_FIRST_OUTPUT, std430) writeonly buffer Posed { uvec4 posed[]; };

RigSpan rig_span(uint slot) {
    return fetch_rig_span(TABLE_SCENE, solve.rig_spans + slot * RIG_SPAN_TEXELS);
}

// The span bent by its own load, with its start held still.
SpanPose bent(uint slot, RigSpan span) {
    SpanPose pose = fetch_span_pose(TABLE_SCENE, solve.rest_poses + slot * SPAN_POSE_TEXELS);
    vec3 half_bend = 0.5 * cross(span.compliance, loads[solve.first_load + span.stem].xyz);
    pose.end_turn = normalize(vec4(half_bend, 1.0));
    pose.p1.xyz = pose.p0.xyz + turned(normalize(vec4(half_bend * span.chord_share, 1.0)), pose.p1.xyz - pose.p0.xyz);
    pose.m1.xyz = turned(pose.end_turn, pose.m1.xyz);
    return pose;
}

// `own` moved to `start` and turned by `turn`.
SpanPose carried(SpanPose own, vec3 start, vec4 turn) {
    SpanPose pose = own;
    pose.p0.xyz = start;
    pose.m0.xyz = turned(turn, own.m0.xyz);
    pose.p1.xyz = start + turned(turn, own.p1.xyz - own.p0.xyz);
    pose.m1.xyz = turned(turn, own.m1.xyz);
    pose.start_turn = turn;
    pose.end_turn = turn_after(turn, own.end_turn);
    return pose;
}

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot >= solve.spans) return;
    RigSpan span = rig_span(slot);
    SpanPose own = bent(slot, span);
    vec3 start = own.p0.xyz;
    vec3 joint = start;
    vec4 turn = UNTURNED;
    while (span.parent != NONE) {
        RigSpan parent_span = rig_span(span.parent);
        SpanPose parent = bent(span.parent, parent_span);
        vec4 parent_turn = turn_at(parent, span.attach_t);
        start = blend(parent, hermite_weights(span.attach_t)).xyz + turned(parent_turn, start - joint);
        turn = turn_after(parent_turn, turn);
        joint = parent.p0.xyz;
        span = parent_span;
    }
    uvec4 texels[] = pack_span_pose(carried(own, start, turn));
    for (uint texel = 0u; texel < SPAN_POSE_TEXELS; texel++) {
        posed[solve.first_pose + slot * SPAN_POSE_TEXELS + texel] = texels[texel];
    }
}
