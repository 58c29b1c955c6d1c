#version 460
// Reads a scene of one sample a pixel.
#include "post.glsl"

layout(set = SET_TEXTURES, binding = 0) uniform sampler2D scene;
const int SAMPLES = 1;

vec4 scene_sample(ivec2 pixel, int index) {
    return texelFetch(scene, pixel, 0);
}

#include "read_scene.glsl"
