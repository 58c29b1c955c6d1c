#version 460
// Far trees as quads, where points would be too large: each of a cell's trees is an instance.
#include "sprite.glsl"

// The cell, and the texel of its first tree.
layout(push_constant) uniform Push { CellDraw cell; uint first_texel; };
layout(set = 2, binding = 1) uniform usamplerBuffer records;
layout(location = 0) in uint tree_index;

void main() {
    int texel = int(first_texel + 2u * tree_index);
    Sprite sprite = far_tree(TreeRecord(texelFetch(records, texel), texelFetch(records, texel + 1)), cell.origin);
    vec2 corner = (2.0 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) - 1.0) * sprite.extent;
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
