#version 460
// The `instanced` strategy among occluders: an invocation narrows one draw of a few spans to those that show.
#include "shown.glsl"
#include "work.glsl"

void main() {
    SpanJob job = fetch_span_job(TABLE_RING, cull.jobs + group_job() * SPAN_JOB_TEXELS);
    TreeDraw tree = fetch_tree_draw(TABLE_RING, job.tree);
    uint start = job.first_span + gl_LocalInvocationIndex * job.spans_per_draw;
    uint stop = min(start + job.spans_per_draw, job.first_span + job.spans);
    if (start >= stop) return;
    uint first = start;
    uint end = start;
    for (uint slot = start; slot < stop; slot++) {
        if (!span_shows(tree, span_of(tree, slot, NOW), job.radius_factor)) continue;
        if (end == start) first = slot;
        end = slot + 1u;
    }
    write_command(job.command, gl_LocalInvocationIndex, job.tube_indices, end - first, job.first_index, job.first_vertex, first);
    count(COUNT_NEAR_STEM_TRIANGLES, (end - first) * job.tube_indices / 3u);
}
