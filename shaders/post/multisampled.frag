#version 460
// Reads a scene of several samples a pixel.
#include "post.glsl"

layout(set = SET_TEXTURES, binding = 0) uniform sampler2DMS scene;
layout(constant_id = 2) const int SAMPLES = 4;

vec4 scene_sample(ivec2 pixel, int index) {
    return texelFetch(scene, pixel, index);
}

#include "read_scene.glsl"
