#version 460
// Extrudes a fin where a triangle crosses the silhouette, for `tree.frag` to trace the bark's height through
// (Kharlamov, Cantlay and Stepanenko, "Next-Generation SpeedTree Rendering", 4.2.1).
#include "view.glsl"
#include "part.glsl"
#include "relief.glsl"

layout(triangles) in;
layout(triangle_strip, max_vertices = 4) out;

layout(location = 0) in vec4 in_uv[];
layout(location = 1) in vec4 in_color[];
layout(location = 2) in vec4 in_position[];
layout(location = 3) in vec4 in_normal[];
layout(location = 4) in vec4 in_along[];
layout(location = 5) in vec3 in_previous[];
layout(location = 6) flat in uint in_id[];

invariant gl_Position;
// As in `tree_vertex.glsl`, except that `out_uv.z` is the height above the stem in metres.
layout(location = 0) out vec4 out_uv;
layout(location = 1) out vec4 out_color;
layout(location = 2) out vec4 out_position;
layout(location = 3) out vec4 out_normal;
layout(location = 4) out vec4 out_along;
layout(location = 5) out vec3 out_previous;
layout(location = 6) flat out uint out_id;

vec4 blended(vec4 a, vec4 b, vec4 c, vec3 weights) {
    return a * weights.x + b * weights.y + c * weights.z;
}

// The foot or the top of the fin's edge, at the point of the triangle with these weights.
void emit(vec3 weights, float rise) {
    vec4 position = blended(in_position[0], in_position[1], in_position[2], weights);
    vec4 normal = blended(in_normal[0], in_normal[1], in_normal[2], weights);
    vec4 along = blended(in_along[0], in_along[1], in_along[2], weights);
    float height_m = relief_m(position.xyz, along.w) * rise;
    vec3 lift = unit(normal.xyz) * height_m;
    out_uv = blended(in_uv[0], in_uv[1], in_uv[2], weights);
    out_uv.z = height_m;
    out_color = blended(in_color[0], in_color[1], in_color[2], weights);
    out_position = position + vec4(lift, 0.0);
    out_normal = normal;
    out_along = along;
    out_previous = mat3(in_previous[0], in_previous[1], in_previous[2]) * weights + lift;
    out_id = in_id[0];
    gl_Position = view.clip_from_scene * vec4(position.xyz + lift, 1.0);
    EmitVertex();
}

float edge_on(vec4 position, vec4 normal) {
    return dot(unit(normal.xyz), toward_eye(position.xyz));
}

void main() {
    vec3 cosine = vec3(edge_on(in_position[0], in_normal[0]), edge_on(in_position[1], in_normal[1]),
                       edge_on(in_position[2], in_normal[2]));
    bvec3 crossed = notEqual(greaterThan(cosine, vec3(0.0)), greaterThan(cosine.yzx, vec3(0.0)));
    if (!any(crossed)) return;
    // Where the cosine is zero on each edge. Exactly two of the edges are crossed.
    vec3 t = cosine / (cosine - cosine.yzx);
    vec3 second_edge = vec3(0.0, 1.0 - t.y, t.y);
    vec3 from = crossed.x ? vec3(1.0 - t.x, t.x, 0.0) : second_edge;
    vec3 to = crossed.z ? vec3(t.z, 0.0, 1.0 - t.z) : second_edge;
    emit(from, 0.0);
    emit(to, 0.0);
    emit(from, 1.0);
    emit(to, 1.0);
}
