#version 460
// Far trees as quads, where points would be too large: a cell is an instance, and each quad that `culling/sprites.comp`
// has listed for it four vertices.
#include "sprite.glsl"

layout(location = 0) in uvec4 cell_texels[QUAD_DRAW_TEXELS];

// Cuts a height on a sprite of a half `width` to the rows of the occlusion grid that are open.
float in_open_rows(Sprite sprite, vec2 rows, float width, float height) {
    vec2 rows_px = rows * (view.size_px.y / float(GRID_ROWS)) - sprite.center_px.y;
    vec2 ends = (rows_px + vec2(-1.0, 1.0) * abs(sprite.axes_px[0].y * width)) / sprite.axes_px[1].y;
    return abs(sprite.axes_px[1].y) > 1.0 && !is_flattened() ? clamp(height, min(ends.x, ends.y), max(ends.x, ends.y)) : height;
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
    ListedQuad listed = unpack_listed_quad(fetch_word(TABLE_WORK, uint(gl_VertexIndex) / 4u));
    TreeRecord tree = fetch_tree_record(TABLE_FOREST, cell.trees + listed.tree * TREE_RECORD_TEXELS);
    Sprite sprite = place_sprite(tree, CellDraw(cell.corner, cell.share));
    emit_sprite(tree, sprite);

    Piece piece = piece_of(sprite, listed.is_split ? ANY_BOLE_PX : NO_BOLE_PX, listed.is_bole);
    vec2 side = strip_corner(gl_VertexIndex & 3);
    float height = in_open_rows(sprite, vec2(listed.rows), max(piece.reaches.x, piece.reaches.y), side.y > 0.0 ? piece.top : piece.bottom);
    height = clamp(height, piece.bottom, piece.top);
    vec2 reaches = mix(piece.low_reaches, piece.high_reaches, (height - piece.bottom) / max(piece.top - piece.bottom, 1e-6));
    vec2 corner = vec2(side.x > 0.0 ? reaches.y : -reaches.x, height);
    vec2 depth = sprite_depth(tree, sprite, true);
    gl_Position = at_pixel(sprite.center_px + sprite.axes_px * corner, depth.x + depth.y * corner.y);
    if (OUTPUT == OUTPUT_PLANAR) flatten(sprite, corner);
}
