#version 460
// The `indirect` strategy: a workgroup copies those of its spans that show, in order, and writes their draw.
#include "compact.glsl"
#include "shown.glsl"

// Its pose, and then its look.
void keep(SpanJob job, TreeDraw tree, uint slot, uint place) {
    uint first = job.kept + (job.first_kept + place) * (SPAN_POSE_TEXELS + SPAN_LOOK_TEXELS);
    for (uint texel = 0u; texel < SPAN_POSE_TEXELS; texel++) {
        write_texel(first + texel, fetch(TABLE_POSES, tree.pose + slot * SPAN_POSE_TEXELS + texel));
    }
    for (uint texel = 0u; texel < SPAN_LOOK_TEXELS; texel++) {
        write_texel(first + SPAN_POSE_TEXELS + texel, fetch(TABLE_SCENE, tree.pieces + slot * SPAN_LOOK_TEXELS + texel));
    }
}

void main() {
    SpanJob job = fetch_span_job(TABLE_RING, cull.jobs + group_job() * SPAN_JOB_TEXELS);
    TreeDraw tree = fetch_tree_draw(TABLE_RING, job.tree);
    Compaction list = begin_compaction();
    for (uint first = 0u; first < job.spans; first += WORKGROUP) {
        uint number = first + gl_LocalInvocationIndex;
        uint slot = job.first_span + min(number, job.spans - 1u);
        bool shows = number < job.spans && span_shows(tree, span_of(tree, slot, NOW), job.radius_factor);
        uint place = compact(list, uint(shows));
        if (shows) keep(job, tree, slot, place);
    }
    if (gl_LocalInvocationIndex == 0u) {
        write_command(job.command, 0u, job.tube_indices, list.kept, job.first_index, job.first_vertex, job.first_kept);
        count(COUNT_NEAR_STEM_TRIANGLES, list.kept * job.tube_indices / 3u);
    }
}
