#version 460
// Temporal anti-aliasing of a scene of several samples a pixel.
#include <sets.glsl>

layout(set = SET_TEXTURES, binding = 0) uniform sampler2DMS scene;
layout(set = SET_TEXTURES, binding = 2) uniform sampler2DMS scene_depth;
layout(constant_id = 2) const int SAMPLES = 4;

#include "history.glsl"
