// One triangle over the whole picture, at the far plane.
#include <sets.glsl>

layout(location = 0) out vec2 out_uv;
// The way from the eye through the pixel, not normalised.
layout(location = 1) out vec3 out_ray;

void emit_screen_vertex() {
    out_uv = strip_corner(gl_VertexIndex) + 1.0;
    gl_Position = vec4(2.0 * out_uv - 1.0, view.far_depth, 1.0);
    vec4 point = view.scene_from_clip * vec4(gl_Position.xy, 0.5, 1.0);
    out_ray = mix(-view.eye.xyz, point.xyz - view.eye.xyz * point.w, bvec3(view.eye.w > 0.0));
}
