#version 460
// One crown's share of the sky; blending adds it to what the others leave.
layout(location = 0) in vec3 in_disc;
layout(location = 0) out vec4 out_cover;

void main() {
    out_cover = vec4(1.0, 1.0, 1.0, in_disc.z * smoothstep(0.0, 0.85, 1.0 - dot(in_disc.xy, in_disc.xy)));
}
