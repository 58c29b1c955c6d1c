// Leaves and imported bark: carried by their bones, thinned, and fluttering. The attributes are `lod::MeshVertex`.
#include "tree_vertex.glsl"

layout(location = 0) in uvec4 pivot_bone;
layout(location = 1) in vec4 offset_rank;
layout(location = 2) in vec4 reach;
layout(location = 3) in vec4 arm;
layout(location = 4) in vec2 uv;
layout(location = 5) in vec4 normal;
layout(location = 6) in vec4 color;
layout(location = 7) in vec4 light;

// The three rotations of Maitipe's leaves: two swings, and a twist about the stalk that is linked to the first.
vec4 flutter(TreeDraw tree, float clock_s, float strength) {
    vec3 stalk = unit(reach.xyz), side = unit(vec3(stalk.z, 0.3 * stalk.x, -stalk.x - 0.3 * stalk.y));
    // Whole numbers of cycles in the clock's period, from about 1.5 to 5 Hz, and each leaf's own.
    vec3 cycles = floor(vec3(96.0, 131.0, 203.0) * (1.0 + 0.6 * reach.w));
    vec3 wave = sin(TAU * fract(cycles * (clock_s / CLOCK_PERIOD_S) + reach.w * vec3(31.0, 57.0, 83.0) + tree.life.w));
    vec3 angles = vec3(0.3 * wave.x, 0.22 * wave.y, 0.6 * wave.z + 0.25 * wave.x) * (strength * part.twig.w);
    return normalize(vec4(0.5 * (cross(stalk, side) * angles.x + side * angles.y + stalk * angles.z), 1.0));
}

// The pivot and the turn about it, with the pose that starts at texel `first`.
void carry(TreeDraw tree, uint first, float clock_s, float strength, out vec3 pivot, out vec4 turn) {
    pivot = uintBitsToFloat(pivot_bone.xyz);
    turn = vec4(0.0, 0.0, 0.0, 1.0);
    vec3 girth = has(IS_LEAF) ? vec3(0.0) : arm.xyz * (normal.w * (tree.foot.z - 1.0));
    if (has(POSED)) {
        SpanPose bone = fetch_pose(poses, first + pivot_bone.w * POSE_TEXELS);
        turn = turn_at(bone, arm.w);
        pivot = blend(bone, hermite_weights(arm.w)).xyz + turned(turn, arm.xyz);
    }
    pivot += girth;
    if (has(IS_LEAF)) turn = turn_after(turn, flutter(tree, clock_s, strength));
}

void emit_mesh(TreeDraw tree, uint tier) {
    TreeVertex vertex;
    vec3 offset = offset_rank.xyz;
    vertex.detail = 1.0;
    if (has(IS_LEAF)) {
        float size = part.tint.w / (error_m(tree, uintBitsToFloat(pivot_bone.xyz)) * MIN_LEAF_PX);
        vertex.detail = max(size * size, part.ambient.w);
        offset = offset_rank.w < 0.0 ? offset : mix(reach.xyz, offset, sqrt(thinning_gain(offset_rank.w, vertex.detail)));
    }
    vec3 pivot;
    vec4 turn;
    if (writes_motion()) {
        carry(tree, tree.pose.y, view.clock.y, tree.life.y, pivot, turn);
        vertex.previous = pivot + turned(turn, offset);
    }
    carry(tree, tree.pose.x, view.clock.x, tree.life.x, pivot, turn);
    vertex.position = pivot + turned(turn, offset);
    vertex.normal = turned(turn, normal.xyz);
    vertex.along = turned(turn, reach.xyz);
    vertex.radius_m = has(IS_LEAF) ? 1.0 : max(length(arm.xyz), 1e-4) * reach.w;
    vertex.uv = uv;
    vertex.color = color.rgb * color.rgb * (255.0 * 255.0 / (128.0 * 128.0));
    vertex.light = light;
    emit(tree, vertex, tier);
}
