#version 460
// Trees that came or went, each with its own cell.
#include "canopy_disc.glsl"

layout(location = 2) in vec4 cell;

void main() {
    emit_disc(cell);
}
