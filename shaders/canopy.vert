#version 460
// Each tree as a soft disc on the map of the canopy, seen from straight above.
#include "view.glsl"
#include "record.glsl"

layout(location = 0) in uvec4 tree_place;
layout(location = 1) in uvec4 tree_look;
layout(location = 2) in vec4 cell;
// Its middle in texels, 1 over its radius, and how much of the sky it hides.
layout(location = 0) flat out vec4 out_disc;

void main() {
    TreeRecord tree = TreeRecord(tree_place, tree_look);
    FarVariant variant = record_variant(tree);
    vec2 at = (record_foot(tree, cell.xyz).xz - view.canopy.xy) * view.canopy.z;
    float radius = 1.15 * variant.size.x * record_scale(tree).x * view.canopy.z * view.viewport.x;
    // Where it is drawn larger or smaller than it is, it keeps its area.
    float drawn = min(max(radius, 1.2), 0.5 * view.viewport.z), share = radius / drawn;
    gl_Position = vec4(2.0 * at - 1.0, 0.0, 1.0);
    gl_PointSize = 2.0 * drawn;
    out_disc = vec4(at * view.viewport.xy, 1.0 / drawn, variant.ambient.w * min(share * share, 1.0));
}
