#version 460
// Each tree of one cell as a soft disc on the map of the canopy, seen from straight above.
#include <record.glsl>

layout(push_constant) uniform Push { uvec4 cell_texels[CELL_DRAW_TEXELS]; };
layout(location = 0) in uvec4 tree_texels[TREE_RECORD_TEXELS];
layout(location = 0) out vec2 out_place;
// How much of the sky the tree hides.
layout(location = 1) flat out float out_shade;
// -1 if it has been removed.
layout(location = 2) flat out float out_sign;

// The disc fades toward its rim, so it is a little wider than the crown.
const float DISC_RADII = 1.1;
// One that is smaller than this is drawn larger and fainter.
const float LEAST_RADIUS_TEXELS = 1.2;

void main() {
    CellDraw cell = unpack_cell_draw(cell_texels);
    TreeRecord tree = unpack_tree_record(tree_texels);
    VariantRecord variant = record_variant(tree);
    vec2 center = (record_foot(tree, cell.corner).xz - view.canopy.corner) * view.canopy.maps_per_m;
    float radius = DISC_RADII * variant.crown_radius_m * tree.scale.x * view.canopy.maps_per_m;
    float drawn = max(radius, LEAST_RADIUS_TEXELS / view.canopy.side_texels);
    out_place = strip_corner(gl_VertexIndex);
    out_shade = variant.shade * (radius * radius) / (drawn * drawn);
    out_sign = cell.share;
    gl_Position = vec4(2.0 * (center + out_place * drawn) - 1.0, 0.0, 1.0);
}
