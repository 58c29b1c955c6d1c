#version 460
// A sprite at one depth, which lets the device reject its hidden pixels before they are shaded.
#include <output.glsl>
#include "fragment.glsl"

void main() {
    write_planar_shadow();
    write_surface(sprite_surface(find_texel()));
}
