#version 460
// Temporal anti-aliasing of a scene of one sample a pixel.
#include <sets.glsl>

layout(set = SET_TEXTURES, binding = 0) uniform sampler2D scene;
layout(set = SET_TEXTURES, binding = 2) uniform sampler2D scene_depth;
const int SAMPLES = 1;

#include "history.glsl"
