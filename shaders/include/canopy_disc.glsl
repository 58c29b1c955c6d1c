// Each tree as a soft disc on the map of the canopy, seen from straight above.
#include "view.glsl"
#include "record.glsl"

layout(location = 0) in uvec4 tree_place;
layout(location = 1) in uvec4 tree_look;
// The place on the disc, how much of the sky the tree hides, and -1 if it has been removed.
layout(location = 0) out vec4 out_disc;

// `cell` is the corner of its cell, and that sign.
void emit_disc(vec4 cell) {
    TreeRecord tree = TreeRecord(tree_place, tree_look);
    FarVariant variant = record_variant(tree);
    vec2 corner = 2.0 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) - 1.0;
    vec2 at = (record_foot(tree, cell.xyz).xz - view.canopy.xy) * view.canopy.z;
    float radius = 1.1 * variant.size.w * record_scale(tree).x * view.canopy.z;
    // One that is smaller than a texel is drawn larger and fainter.
    float drawn = max(radius, 1.2 / view.viewport.x), share = radius / drawn;
    gl_Position = vec4(2.0 * (at + corner * drawn) - 1.0, 0.0, 1.0);
    out_disc = vec4(corner, variant.ambient.w * share * share, cell.w);
}
