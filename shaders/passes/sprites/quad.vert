#version 460
// Far trees as quads, where points would be too large: a cell is an instance, and each of its trees four vertices.
#include "sprite.glsl"

layout(location = 0) in uvec4 cell_texels[QUAD_DRAW_TEXELS];

// Cuts `corner` to the rows that nearer crowns leave open; see `render/visibility/occlusion.rs`.
void cut_to_open_rows(QuadDraw cell, uint tree, inout Sprite sprite, inout vec2 corner) {
    uint rows = fetch_short(TABLE_RING, cell.open_rows, tree);
    vec2 rows_px = vec2(rows & 255u, rows >> 8) * (view.size_px.y / float(OCCLUSION_ROWS)) - sprite.center_px.y;
    vec2 ends = (rows_px + vec2(-1.0, 1.0) * abs(sprite.axes_px[0].y) * sprite.extent.x) / sprite.axes_px[1].y;
    if (abs(sprite.axes_px[1].y) > 1.0) corner.y = clamp(corner.y, min(ends.x, ends.y), max(ends.x, ends.y));
    sprite.drawn = sprite.drawn && rows_px.x != rows_px.y;
}

// Flattened onto the ground it is seen in perspective, so its place comes from the ground under each pixel.
void flatten(Sprite sprite, vec2 corner) {
    gl_Position = view.clip_from_scene * vec4(sprite.center + sprite.right * corner.x + sprite.up * corner.y, 1.0);
    vec3 across = 0.5 * sprite.right / dot(sprite.right, sprite.right);
    vec3 down = -0.5 * sprite.up / dot(sprite.up, sprite.up);
    vec3 from = vec3(0.0, view.shadow.plane_y, 0.0) - sprite.center;
    out_origin = 0.5 + vec2(dot(from, across), dot(from, down));
    out_per_x = vec2(across.x, down.x);
    out_per_y = vec2(across.z, down.z);
}

void main() {
    QuadDraw cell = unpack_quad_draw(cell_texels);
    uint tree = fetch_short(TABLE_FOREST, cell.trees, cell.list + uint(gl_VertexIndex) / 4u);
    Sprite sprite = far_tree(fetch_tree_record(TABLE_FOREST, cell.trees + tree * TREE_RECORD_TEXELS), CellDraw(cell.corner, cell.share), true);
    vec2 corner = strip_corner(gl_VertexIndex & 3) * sprite.extent;
    if (cell.open_rows != NONE) cut_to_open_rows(cell, tree, sprite, corner);
    gl_Position = sprite.drawn ? at_pixel(sprite.center_px + sprite.axes_px * corner, sprite.depth + sprite.depth_tilt * corner.y) : CULLED;
    if (OUTPUT == OUTPUT_PLANAR && sprite.drawn) flatten(sprite, corner);
}
