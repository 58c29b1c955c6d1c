// What the passes after the scene share. The scene has alpha 0 where it shows the sky. It is exposed linear light, or with
// CURVED_SCENE what the tone curve has made of that.
#include <display.glsl>

layout(push_constant) uniform Push { PostBlock post; };
// Light that blooms, and in alpha the open sky near the sun.
layout(set = SET_TEXTURES, binding = 1) uniform sampler2D glow_map;
layout(location = 0) in vec2 in_uv;
layout(location = 1) in vec3 in_ray;
layout(location = 0) out vec4 out_color;
