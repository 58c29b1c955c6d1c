#version 460
// Each far tree of a cell as an occluder: the coverage of its nearest view, blurred.
#include "../passes/sprites/place.glsl"
#include "occluder.glsl"

layout(location = 0) in uvec4 cell_texels[QUAD_DRAW_TEXELS];

// It has four texels along a view. A coarser one would claim the corners too.
const float COARSEST_OCCLUDING_LEVEL = COARSEST_LEVEL - 2.0;

void main() {
    QuadDraw cell = unpack_quad_draw(cell_texels);
    uint number = fetch_short(TABLE_FOREST, cell.trees, cell.list + uint(gl_VertexIndex) / 4u);
    TreeRecord tree = fetch_tree_record(TABLE_FOREST, cell.trees + number * TREE_RECORD_TEXELS);
    Sprite sprite = place_sprite(tree, CellDraw(cell.corner, cell.share));
    // A crown is about three quarters of the way up.
    vec3 center = sprite.center + vec3(sprite.sway_m.x, 0.0, sprite.sway_m.y) * 0.5;
    float slice = slice_at(sprite.center - toward_eye(sprite.center) * sprite.behind_m);
    vec2 drawn = emit_picture(center, sprite.right, sprite.up, slice, sprite.drawn);

    float level = clamp(floor(log2(float(VIEW_SIDE) / drawn.x)), sprite.views.finest_level, COARSEST_OCCLUDING_LEVEL);
    float texels = float(VIEW_SIDE) * exp2(-level);
    uvec2 nearest = sprite.views.first + uvec2(lessThan(sprite.views.next_from, vec2(0.5)));
    vec3 corner = cache_texel(view_corner(sprite.variant, nearest, uint(level)));
    vec2 middle = corner.xy + 0.5 * texels;
    // The lookup stays half a texel inside its view.
    out_view = vec4(middle, vec2(0.5, -0.5) * (texels - 1.0));
    float share = geometry_share(record_size_px(tree, sprite.variant, sprite.foot));
    out_lookup = vec3(corner.z, 0.0, drawn.y * min(sprite.density, 1.0) * (1.0 - share));
}
