#version 460
// One span to a draw, with its attributes in a uniform buffer at a dynamic offset.
#include "grid.glsl"

layout(set = SET_DYNAMIC, binding = 0, std140) uniform Span {
    uvec4 pose_texels[SPAN_POSE_TEXELS];
    uvec4 look_texels[SPAN_LOOK_TEXELS];
};

#include "one_span.glsl"
