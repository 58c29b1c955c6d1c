#version 460
// Each limb of a tree as an occluder: the coverage of its nearest view, blurred.
#include <placement.glsl>
#include "../passes/limbs/views.glsl"
#include "../passes/tree_attributes.glsl"
#include "occluder.glsl"

// Its leaves are only roughly where that view has them, so no finer level is used.
const float FINEST_LEVEL = 2.0;

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartDraw part = unpack_part_draw(part_texels);
    uint number = uint(gl_VertexIndex) / 4u;
    Limb limb = fetch_limb(TABLE_SCENE, tree.pieces + min(number, part.limbs - 1u) * LIMB_TEXELS);
    vec3 own_center = carried_center(tree, limb, NOW);
    vec3 center = placed(tree, own_center, NOW);
    vec3 toward = own_toward_eye(tree, center);
    vec3 right = right_of(toward) * limb.radius_m;
    vec3 up = cross(toward, right);
    up = 0.5 * (with_crown_base(tree, own_center + up) - with_crown_base(tree, own_center - up));

    bool is_drawn = number < part.limbs && part.limb_layer != NO_LAYER;
    vec2 drawn = emit_picture(center, scene_vector(tree, right), scene_vector(tree, up), slice_at(center), is_drawn);
    LimbView nearest = limb_view(floor(limb_view_place(toward) + 0.5));
    out_view = vec4(limb_view_middle(nearest), vec2(nearest.side, -1.0) * LIMB_HALF_VIEW);
    out_lookup = vec3(part.limb_layer + number, max(log2(float(LIMB_VIEW_SIDE) / drawn.x), FINEST_LEVEL), drawn.y * tree.geometry_share);
}
