// Small functions that every stage uses.
#include <layout.glsl>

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

// Of an angle in whole turns. Vulkan bounds the error of sine and cosine only from -π to π.
float reduced_rad(float turns) {
    return TAU * (fract(turns + 0.5) - 0.5);
}

// Turns are unit quaternions.
const vec4 UNTURNED = vec4(0.0, 0.0, 0.0, 1.0);

vec3 turned(vec4 turn, vec3 v) {
    return v + 2.0 * cross(turn.xyz, cross(turn.xyz, v) + turn.w * v);
}

vec4 turn_after(vec4 second, vec4 first) {
    return vec4(second.w * first.xyz + first.w * second.xyz + cross(second.xyz, first.xyz),
                second.w * first.w - dot(second.xyz, first.xyz));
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
    return normalize(mix(pose.start_turn, pose.end_turn, t));
}

// The corner of a quad that is drawn as a strip, from -1 to 1.
vec2 strip_corner(int vertex) {
    return 2.0 * vec2(vertex & 1, vertex >> 1) - 1.0;
}

// The level direction to the right of an eye that lies `toward`.
vec3 right_of(vec3 toward) {
    float level = length(toward.xz);
    return level > 1e-4 ? vec3(toward.z, 0.0, -toward.x) / level : vec3(1.0, 0.0, 0.0);
}

// The sine of a number of whole turns to within 0.06: a parabola for each half.
float rough_sine(float turns) {
    float saw = 1.0 - 2.0 * fract(turns);
    return 4.0 * saw * (1.0 - abs(saw));
}
