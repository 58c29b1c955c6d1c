#version 460
// All trees of one cell.
#include "canopy_disc.glsl"

layout(push_constant) uniform Push { CellDraw cell; };

void main() {
    emit_disc(cell.origin);
}
