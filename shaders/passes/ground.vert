#version 460
// The ground where there is no floor.
#include "ground_patch.glsl"

void main() {
    emit_patch_vertex();
}
