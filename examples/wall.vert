#version 460
// The example hosts' own geometry: six vertices of ground, then six of a wall.
layout(push_constant) uniform Push { mat4 clip_from_world; mat4 light_from_world; };
layout(location = 0) out vec3 out_shadow;
layout(location = 1) out vec3 out_color;

const vec2 CORNERS[6] = vec2[](vec2(0, 0), vec2(1, 0), vec2(0, 1), vec2(0, 1), vec2(1, 0), vec2(1, 1));

void main() {
    vec2 corner = CORNERS[gl_VertexIndex % 6];
    bool wall = gl_VertexIndex >= 6;
    vec4 world = wall ? vec4(-4.0 + 18.0 * corner.x, 12.0 * corner.y, 6.0, 1.0) : vec4(80.0 * corner.x - 40.0, 0.0, 80.0 * corner.y - 40.0, 1.0);
    gl_Position = clip_from_world * world;
    out_shadow = (light_from_world * world).xyz * vec3(0.5, 0.5, 1.0) + vec3(0.5, 0.5, -0.004);
    out_color = wall ? vec3(0.5, 0.08, 0.05) : vec3(0.3, 0.29, 0.3);
}
