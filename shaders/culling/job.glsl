// One part of one tree, once `pose_parts.comp` has posed it.
#include <placement.glsl>
#include "work.glsl"

const uint INSTANCE_TEXELS = TREE_DRAW_TEXELS + PART_DRAW_TEXELS;
// Nothing is taken to be nearer than this, or a camera inside a crown would ask for unlimited detail; nor nearer than
// this share of the way to its tree's middle. `render/visibility/detail.rs` does the same for near trees.
const float NEAREST_M = 1.0;
const float NEAREST_SHARE = 0.4;

struct Job {
    uint number;
    PartJob own;
    PartSource source;
    TreeDraw tree;
    PartDraw part;
};

PartJob fetch_own(uint number) {
    return fetch_part_job(TABLE_RING, cull.jobs + number * PART_JOB_TEXELS);
}

Job fetch_job(uint number) {
    PartJob own = fetch_own(number);
    uint instance = cull.instances + number * INSTANCE_TEXELS;
    return Job(number, own, fetch_part_source(TABLE_RING, own.source + INSTANCE_TEXELS),
               fetch_tree_draw(TABLE_WORK, instance), fetch_part_draw(TABLE_WORK, instance + TREE_DRAW_TEXELS));
}

// The allowed error at the tree's nearest point, in its own units.
float nearest_error_m(Job job) {
    vec3 half_height = scene_vector(job.tree, vec3(0.0, 0.5 * job.tree.height_m, 0.0));
    vec3 middle = scene_foot(job.tree) + half_height;
    vec2 gap_m = vec2(length(middle.xz) - job.source.radius_m * job.tree.scale, abs(middle.y) - half_height.y);
    float distance_m = max(length(max(gap_m, 0.0)), max(NEAREST_SHARE * length(middle), NEAREST_M));
    return (view.pixel_m + view.pixel_growth * distance_m) * view.error_px / job.tree.scale;
}
