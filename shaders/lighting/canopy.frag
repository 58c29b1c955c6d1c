#version 460
// What one crown hides over what it leaves. Blending sums that, so a removed tree can be taken out again.
layout(location = 0) in vec2 in_place;
layout(location = 1) flat in float in_shade;
layout(location = 2) flat in float in_sign;
layout(location = 0) out vec4 out_depth;

const float MOST_HIDDEN = 0.9;

void main() {
    float hidden = min(in_shade, MOST_HIDDEN) * smoothstep(0.0, 0.85, 1.0 - dot(in_place, in_place));
    out_depth = vec4(in_sign * hidden / (1.0 - hidden));
}
