#version 460
// Fog that takes the sun from the shadow map.
const bool SHAFTS = true;
#include "fog_pass.glsl"
