#version 460
// Fog without a shadow map.
const bool SHAFTS = false;
#include "fog_pass.glsl"
