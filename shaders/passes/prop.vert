#version 460
// A vertex of a prop: scaled, turned and moved, with what the crowns round it leave of the light at its height.
#include <field.glsl>

layout(location = 0) in uvec4 vertex_texels[PROP_VERTEX_TEXELS];
layout(location = PROP_VERTEX_TEXELS) in uvec4 prop_texels[PROP_DRAW_TEXELS];
invariant gl_Position;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec3 out_normal;
layout(location = 2) out vec3 out_color;
layout(location = 3) out vec2 out_uv;
// The first three members of a `GroundShade` at its height, and that height over the canopy's.
layout(location = 4) out vec4 out_aloft;

vec3 yawed(PropDraw prop, vec3 v) {
    return vec3(prop.yaw_cosine * v.x + prop.yaw_sine * v.z, v.y, prop.yaw_cosine * v.z - prop.yaw_sine * v.x);
}

void main() {
    PropVertex vertex = unpack_prop_vertex(vertex_texels);
    PropDraw prop = unpack_prop_draw(prop_texels);
    vec3 position = prop.origin + yawed(prop, vertex.position * prop.scale);
    gl_Position = view.clip_from_scene * vec4(position, 1.0);
    out_position = position;
    out_normal = unit(yawed(prop, vertex.normal / prop.scale));
    out_color = vertex.color;
    out_uv = vertex.uv;

    // Like a tree, all of it reads one probe.
    Probe probe = probe_at(prop.foot.xz, 0.5);
    float height_m = position.y - prop.foot.y;
    Surroundings around = surroundings(probe, height_m);
    out_aloft = vec4(around.sky_root, around.sun, around.sun_over_hills, height_m / probe.canopy_m);
}
