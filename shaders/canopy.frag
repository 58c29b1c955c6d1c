#version 460
// One crown's share of the sky; blending adds it to what the others leave.
layout(location = 0) flat in vec4 in_disc;
layout(location = 0) out vec4 out_cover;

void main() {
    vec2 from = (gl_FragCoord.xy - in_disc.xy) * in_disc.z;
    out_cover = vec4(1.0, 1.0, 1.0, in_disc.w * smoothstep(0.0, 0.85, 1.0 - dot(from, from)));
}
