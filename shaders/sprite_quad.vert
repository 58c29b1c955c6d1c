#version 460
// Far trees as quads, where points would be too large: each of a cell's trees is an instance.
#include "sprite.glsl"

// The cell, the texel of its first tree, and that of its trees' slits in the ring buffer (or NONE).
layout(push_constant) uniform Push { CellDraw cell; uint first_texel; uint slits_texel; };
layout(set = 2, binding = 1) uniform usamplerBuffer records;
layout(location = 0) in uint tree_index;

void main() {
    int texel = int(first_texel + 2u * tree_index);
    Sprite sprite = far_tree(TreeRecord(texelFetch(records, texel), texelFetch(records, texel + 1)), cell.origin);
    vec2 corner = (2.0 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) - 1.0) * sprite.extent;
    // Nearer crowns hide all but the rows of its slit; see `src/render/thicket.rs`.
    bool narrowed = slits_texel != NONE;
    uint slit = texelFetch(ring, narrowed ? int(slits_texel + tree_index / 8u) : 0)[tree_index / 2u & 3u] >> 16u * (tree_index & 1u);
    vec2 rows_px = vec2(slit & 255u, slit >> 8 & 255u) * (view.viewport.y / float(SLIT_ROWS)) - sprite.center_px.y;
    vec2 ends = (rows_px + vec2(-1.0, 1.0) * abs(sprite.axes_px[0].y) * sprite.extent.x) / sprite.axes_px[1].y;
    if (narrowed && abs(sprite.axes_px[1].y) > 1.0) corner.y = clamp(corner.y, min(ends.x, ends.y), max(ends.x, ends.y));
    sprite.drawn = sprite.drawn && !(narrowed && rows_px.x == rows_px.y);
    gl_Position = sprite.drawn ? at_pixel(sprite.center_px + sprite.axes_px * corner, sprite.depth) : CULLED;
    if (OUTPUT == OUTPUT_PLANAR && sprite.drawn) {
        // Flattened onto the ground it is seen in perspective, so its place comes from the ground under each pixel.
        gl_Position = view.clip_from_scene * vec4(sprite.center + sprite.right * corner.x + sprite.up * corner.y, 1.0);
        vec3 across = 0.5 * sprite.right / dot(sprite.right, sprite.right), down = -0.5 * sprite.up / dot(sprite.up, sprite.up);
        vec3 from = vec3(0.0, view.canopy.w, 0.0) - sprite.center;
        out_middle.zw = 0.5 + vec2(dot(from, across), dot(from, down));
        out_slopes = vec4(across.x, down.x, across.z, down.z);
    }
}
