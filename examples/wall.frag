#version 460
// Plain colours under the host's shadow map, which holds its own geometry and sylva's trees.
layout(set = 0, binding = 0) uniform sampler2DArrayShadow shadow_map;
layout(location = 0) in vec3 in_shadow;
layout(location = 1) in vec3 in_color;
layout(location = 0) out vec4 out_color;

void main() {
    out_color = vec4(in_color * (0.3 + 0.7 * texture(shadow_map, vec4(in_shadow.xy, 0.0, in_shadow.z))), 1.0);
}
