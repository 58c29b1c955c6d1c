#version 460
// A middle tree's stems: the tree is the instance, and each vertex fetches its span from the variant's rest pose.
// The index holds the grid in its top bits, then the span, the ring and the side; see `render/grids.rs`.
#include "tube.glsl"
#include "tree_attributes.glsl"

void main() {
    uint index = uint(gl_VertexIndex), slot = (index >> 6) & 0xfffffu, rung = index >> 26;
    // The first four rungs of the ladder in `src/lod/tubes.rs`.
    float sides = rung < 2u ? 1.0 : 2.0 * float(rung), t = float((index >> 3) & 7u) / float(rung + 1u);
    float round = float(index & 7u) / sides, angle = rung < 2u ? PI * round : TAU * fract(round);
    vec4 shape = vec4(rung < 2u ? 1.0 : rung == 2u ? 1.110721 : 1.047198, float(rung < 2u), sides, 0.0);
    GridVertex grid = GridVertex(hermite_weights(t), hermite_slope_weights(t), vec4(cos(angle), sin(angle), round, t), shape);
    TreeDraw tree = instance_tree();
    emit(tree, sweep(tree, fetch_pose(rest_poses, slot * POSE_TEXELS), fetch_look(looks, slot), grid), 1u);
}
