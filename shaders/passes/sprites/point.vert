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
    mat2 around = rectangle_px(sprite, piece_of(sprite, NO_BOLE_PX, false));
    float reach = max(around[1].x, around[1].y);
    // A point is square. What it has too much goes below, where nearer trees are likelier to hide it.
    vec2 center_px = around[0] - vec2(0.0, sign(sprite.axes_px[1].y) * (reach - around[1].y));
    // Some devices drop a point whose centre is outside the picture. Moved inside, it still covers all that can be
    // seen of it, and the fragment shader finds its place from the pixel, not from the point.
    gl_Position = sprite.drawn ? at_pixel(clamp(center_px, vec2(0.01), view.size_px - 0.01), sprite_depth(tree, sprite, false).x) : CULLED;
    gl_PointSize = sprite.drawn ? clamp(2.0 * reach, 1.0, view.largest_point_px) : 1.0;
}
