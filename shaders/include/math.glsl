// Small functions that every stage uses.
#include "layout.glsl"

const float PI = 3.14159265;
const float TAU = 6.28318531;

float saturate(float x) {
    return clamp(x, 0.0, 1.0);
}

// Like smoothstep, but also defined for falling edges.
float ease(float from, float to, float x) {
    float t = saturate((x - from) / (to - from));
    return t * t * (3.0 - 2.0 * t);
}

// Zero stays zero instead of becoming NaN.
vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-24));
}

vec3 turned(vec4 turn, vec3 v) {
    return v + 2.0 * cross(turn.xyz, cross(turn.xyz, v) + turn.w * v);
}

vec4 turn_after(vec4 second, vec4 first) {
    return vec4(second.w * first.xyz + first.w * second.xyz + cross(second.xyz, first.xyz),
                second.w * first.w - dot(second.xyz, first.xyz));
}

vec4 unpack_snorm16(uvec2 bits) {
    return vec4(unpackSnorm2x16(bits.x), unpackSnorm2x16(bits.y));
}

vec4 unpack_half(uvec2 bits) {
    return vec4(unpackHalf2x16(bits.x), unpackHalf2x16(bits.y));
}

vec4 hermite_weights(float t) {
    float s = 1.0 - t;
    return vec4(s * s * (1.0 + 2.0 * t), t * s * s, t * t * (3.0 - 2.0 * t), -t * t * s);
}

vec4 hermite_slope_weights(float t) {
    float s = 1.0 - t;
    return vec4(-6.0 * t * s, s * (1.0 - 3.0 * t), 6.0 * t * s, t * (3.0 * t - 2.0));
}

vec4 blend(SpanPose pose, vec4 weights) {
    return pose.p0 * weights.x + pose.m0 * weights.y + pose.p1 * weights.z + pose.m1 * weights.w;
}

vec4 turn_at(SpanPose pose, float t) {
    return normalize(mix(unpack_snorm16(pose.turns.xy), unpack_snorm16(pose.turns.zw), t));
}

// Spans are read through texel buffers: on lavapipe, storage buffers cost several times as much.
const uint POSE_TEXELS = 5u;
const uint LOOK_TEXELS = 3u;

vec4 fetch_float(usamplerBuffer texels, uint index) {
    return uintBitsToFloat(texelFetch(texels, int(index)));
}

SpanPose fetch_pose(usamplerBuffer texels, uint first) {
    return SpanPose(fetch_float(texels, first), fetch_float(texels, first + 1u), fetch_float(texels, first + 2u),
                    fetch_float(texels, first + 3u), texelFetch(texels, int(first + 4u)));
}

SpanLook fetch_look(usamplerBuffer texels, uint slot) {
    uint first = slot * LOOK_TEXELS;
    return SpanLook(texelFetch(texels, int(first)), fetch_float(texels, first + 1u), texelFetch(texels, int(first + 2u)));
}
