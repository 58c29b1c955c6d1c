#version 460
// The sky, behind the whole picture.
#define GIVES_DAYLIGHT
#include <daylight.glsl>

invariant gl_Position;
#include "../pipeline/screen.glsl"

void main() {
    emit_screen_vertex();
    emit_daylight();
}
