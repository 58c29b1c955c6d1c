#version 460
// The thickest spans of a tree as occluders: for each, the strip along its chord that is sure to be wood.
#include <placement.glsl>
#include "../passes/tree_attributes.glsl"
#include "occluder.glsl"

layout(location = 0) in uvec4 job_texels[PART_JOB_TEXELS];

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartJob job = unpack_part_job(job_texels);
    PartSource source = fetch_part_source(TABLE_RING, job.source + TREE_DRAW_TEXELS + PART_DRAW_TEXELS);
    uint slot = uint(gl_VertexIndex) / 4u;
    SpanPose pose = span_of(tree, min(slot, job.spans - 1u), NOW);
    vec4 halfway = blend(pose, hermite_weights(0.5));
    vec3 start = placed(tree, pose.p0.xyz, NOW);
    vec3 end = placed(tree, pose.p1.xyz, NOW);
    vec3 middle = 0.5 * (start + end);
    float width = length(scene_vector(tree, vec3(1.0, 0.0, 0.0))) * min(tree.girth, 1.0) * source.solid_share;
    float radius_m = min(halfway.w, min(pose.p0.w, pose.p1.w)) * width - distance(placed(tree, halfway.xyz, NOW), middle);

    vec4 first = view.clip_from_scene * vec4(start, 1.0);
    vec4 last = view.clip_from_scene * vec4(end, 1.0);
    vec3 toward = toward_eye(middle);
    vec2 across = tile_step(first.w > last.w ? first : last, unit(cross(toward, end - start)) * radius_m);
    vec2 along = 0.5 * (tile_at(last) - tile_at(first));
    float slice = max(slice_at(start - toward * radius_m), slice_at(end - toward * radius_m));
    bool is_drawn = slot < job.spans && radius_m > 0.0 && tree.geometry_share > 0.5 && is_whole(start, 2.0 * radius_m) && is_whole(end, 2.0 * radius_m);
    emit_occluder(tile_at(first) + along, mat2(across, along), 1.0, slice, is_drawn);
    out_view = vec4(0.0);
    out_lookup = vec3(0.0);
}
