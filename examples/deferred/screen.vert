#version 460
// One triangle over the whole picture.
layout(location = 0) out vec2 out_place;

void main() {
    out_place = 2.0 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    gl_Position = vec4(2.0 * out_place - 1.0, 0.0, 1.0);
}
