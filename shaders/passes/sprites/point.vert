#version 460
// Far trees as point sprites: a cell is an instance of one indirect draw, and each of its trees a vertex.
#include "sprite.glsl"

layout(location = 0) in uvec4 tree_texels[TREE_RECORD_TEXELS];
layout(location = 2) in uvec4 cell_texels[CELL_DRAW_TEXELS];

void main() {
    TreeRecord tree = unpack_tree_record(tree_texels);
    Sprite sprite = place_sprite(tree, unpack_cell_draw(cell_texels));
    sprite.drawn = sprite.drawn && has(CUT_OUT) == (sprite.solidity == 1.0);
    emit_sprite(tree, sprite);
    vec2 reach = reach_px(sprite);
    // Some devices drop a point whose centre is outside the picture. Moved inside, it still covers all that can be
    // seen of it, and the fragment shader finds its place from the pixel, not from the point.
    gl_Position = sprite.drawn ? at_pixel(clamp(sprite.center_px, vec2(0.01), view.size_px - 0.01), sprite_depth(tree, sprite, false).x) : CULLED;
    gl_PointSize = sprite.drawn ? clamp(2.0 * max(reach.x, reach.y), 1.0, view.largest_point_px) : 1.0;
}
