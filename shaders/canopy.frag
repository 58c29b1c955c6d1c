#version 460
// What one crown hides over what it leaves. Blending sums that, so a removed tree can be taken out again.
layout(location = 0) in vec4 in_disc;
layout(location = 0) out vec4 out_depth;

void main() {
    float hidden = min(in_disc.z, 0.9) * smoothstep(0.0, 0.85, 1.0 - dot(in_disc.xy, in_disc.xy));
    out_depth = vec4(in_disc.w * hidden / (1.0 - hidden));
}
