// One span to a draw, from `pose_texels` and `look_texels`. The tree is the instance.
#include "../tree_attributes.glsl"

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartDraw part = unpack_part_draw(part_texels);
    emit(tree, part, sweep(tree, part, unpack_span_pose(pose_texels), unpack_span_look(look_texels), grid_vertex(), NEAR_TIER), NEAR_TIER);
}
