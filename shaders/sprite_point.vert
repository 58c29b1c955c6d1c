#version 460
// Far trees as point sprites: a cell is an instance of one indirect draw, and each of its trees a vertex.
#include "sprite.glsl"

layout(location = 0) in uvec4 tree_place;
layout(location = 1) in uvec4 tree_look;
layout(location = 2) in vec4 cell;

void main() {
    Sprite sprite = far_tree(TreeRecord(tree_place, tree_look), cell);
    vec2 reach_px = abs(sprite.axes_px[0]) * sprite.extent.x + abs(sprite.axes_px[1]) * sprite.extent.y;
    // Some devices drop a point whose centre is outside the picture. Moved inside, it still covers all that can be
    // seen of it, and the fragment shader finds its place from the pixel, not from the point.
    gl_Position = sprite.drawn ? at_pixel(clamp(sprite.center_px, vec2(0.01), view.viewport.xy - 0.01), sprite.depth) : CULLED;
    gl_PointSize = sprite.drawn ? clamp(2.0 * max(reach_px.x, reach_px.y), 1.0, view.viewport.z) : 1.0;
}
