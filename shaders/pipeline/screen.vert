#version 460
// A pass over a whole image.
#include "screen.glsl"

void main() {
    emit_screen_vertex();
}
