#version 460
// One span to a draw, with its attributes in push constants (pseudo-instancing).
#include "grid.glsl"

layout(push_constant) uniform Span {
    uvec4 pose_texels[SPAN_POSE_TEXELS];
    uvec4 look_texels[SPAN_LOOK_TEXELS];
};

#include "one_span.glsl"
