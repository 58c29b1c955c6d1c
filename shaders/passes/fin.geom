#version 460
// Extrudes a fin where a triangle crosses the silhouette, for `tree.frag` to trace the bark's height through
// (Kharlamov, Cantlay and Stepanenko, "Next-Generation SpeedTree Rendering", 4.2.1).
#include "relief.glsl"

layout(triangles) in;
layout(triangle_strip, max_vertices = 4) out;

invariant gl_Position;
#define VARYING(group, at, lane, type, name) \
    layout(location = at, component = lane) in type in_##name[]; \
    layout(location = at, component = lane) out type out_##name;
#define FLAT_VARYING(group, at, lane, type, name) \
    layout(location = at, component = lane) flat in type in_##name[]; \
    layout(location = at, component = lane) flat out type out_##name;
#include "tree_varyings.inc"

// The foot or the top of the fin's edge, at the point of the triangle with these weights.
void emit(vec3 weights, float rise) {
#define VARYING(group, at, lane, type, name) out_##name = in_##name[0] * weights.x + in_##name[1] * weights.y + in_##name[2] * weights.z;
#define FLAT_VARYING(group, at, lane, type, name) out_##name = in_##name[0];
#include "tree_varyings.inc"
    float height_m = shown_relief_m(unpackHalf2x16(out_relief_m).x, out_position, out_radius_m) * rise;
    vec3 lift = unit(out_normal) * height_m;
    out_fin_height_m = height_m;
    out_position += lift;
    out_previous_position += lift;
    out_on_map += mat3(view.shadow.map_from_scene) * lift;
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);
    EmitVertex();
}

float cosine_to_eye(int corner) {
    return dot(unit(in_normal[corner]), toward_eye(in_position[corner]));
}

void main() {
    vec3 cosine = vec3(cosine_to_eye(0), cosine_to_eye(1), cosine_to_eye(2));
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
