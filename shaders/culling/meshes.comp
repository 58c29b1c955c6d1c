#version 460
// An invocation takes one mesh of a middle tree that is not foliage: culls it, chooses its level, and writes its draw.
#include "job.glsl"
#include "shown.glsl"

// `SolidLevel::choose` does the same.
MeshLevel choose_level(Job job) {
    float error_m = nearest_error_m(job);
    uint chosen = 0u;
    for (uint level = 1u; level < job.source.count; level++) {
        if (fetch_mesh_level(TABLE_SCENE, job.tree.pieces + level).error_m <= 0.5 * error_m) chosen = level;
    }
    return fetch_mesh_level(TABLE_SCENE, job.tree.pieces + chosen);
}

bool shows(Job job) {
    TreeDraw tree = job.tree;
    vec3 center = placed(tree, vec3(0.0, 0.5 * tree.height_m, 0.0), NOW);
    // The sphere round the cylinder that holds it.
    float radius_m = (length(vec2(job.source.radius_m, 0.5 * job.source.size_m)) + length(tree.sway_m)) * tree.scale;
    float side_px = 2.0 * radius_m / pixel_m(center);
    return touches_view(center, radius_m) && !is_hidden(shown_of(center, mat3(radius_m), center + toward_eye(center) * radius_m), side_px * side_px);
}

void main() {
    if (invocation_job() >= cull.end_job) return;
    Job job = fetch_job(invocation_job());
    MeshLevel level = choose_level(job);
    uint indices = shows(job) ? level.indices : 0u;
    write_command(job.source.commands, job.own.command, indices, 1u, job.source.first_index + level.first_index, job.source.first_vertex, job.number);
    count(COUNT_MIDDLE_TRIANGLES, indices / 3u);
}
