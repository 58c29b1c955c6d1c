#version 460
// A column of one crown: its optical depth, and that times its base, its top and the crown's radius. Blending sums them.
//
// With STAND, the optical depth is that of summer and is spread wider. The other channels are that times the share of
// needles, and the rest of it times the leaves' autumn hue and the share of lobed leaves.
#include <tables.glsl>

layout(location = 0) in vec2 in_place;
layout(location = 1) flat in vec4 in_crown;
layout(location = 0) out vec4 out_column;

void main() {
    float chord = sqrt(max(1.0 - dot(in_place, in_place), 0.0));
    vec2 ends_m = max(in_crown.y + vec2(-chord, chord) * in_crown.z, 0.0);
    // Lengths are in units of LENGTH_UNIT_M, so that the sums stay within a half float.
    out_column = in_crown.x * chord * vec4(1.0, vec3(ends_m, in_crown.w) / LENGTH_UNIT_M);
    if (has(STAND)) out_column = in_crown * (chord * chord);
}
