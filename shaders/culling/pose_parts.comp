#version 460
// Writes the tree and the part of each job. A middle tree is stood and swayed here; a near one comes ready.
#include <record.glsl>
#include <sway.glsl>
#include "job.glsl"

// A level vector of the scene along the tree's own X and Z, in its own units.
vec2 own_level(TreeRecord record, mat3 rotation, vec2 level) {
    return (vec3(level.x, 0.0, level.y) * rotation / record.scale).xz;
}

// `tree` has what holds for its whole variant, and as its tint that of the last tree to flush or turn.
// `GeometryTree::new` does the same for near trees.
TreeDraw stood(TreeDraw tree, TreeRecord record, vec3 cell_corner) {
    VariantRecord variant = record_variant(record);
    vec3 foot = record_foot(record, cell_corner);
    mat3 rotation = record_rotation(record);
    mat3 rows = transpose(rotation);
    for (int row = 0; row < 3; row++) tree.rows[row] = vec4(rows[row] * record.scale, foot[row]);
    tree.scale = record_scale(record);
    tree.phase = record_rank(record);
    Sway now = whole_sway(foot, variant, record.scale, NOW);
    Sway previous = whole_sway(foot, variant, record.scale, PREVIOUS);
    tree.sway_m = own_level(record, rotation, now.offset_m);
    tree.previous_sway_m = own_level(record, rotation, previous.offset_m);
    tree.flutter = now.flutter;
    tree.previous_flutter = previous.flutter;
    tree.slope = own_level(record, rotation, record.slope * MAX_SLOPE) * record.scale.xz * record.scale.xz / record.scale.y;
    tree.girth = exp2((float(record.girth) - SAME_GIRTH) / GIRTH_STEPS);
    tree.crown_factor = record.crown_base > 0.0 ? record.crown_base * tree.height_m / tree.crown_base_m : 1.0;
    tree.tint = record.tint * mix(vec3(1.0), tree.tint, (record.flags & PAINTED) == 0u ? record_lateness(record) : 0.0);
    tree.geometry_share = geometry_share(record_size_px(record, variant, foot));
    tree.flags = record.flags;
    tree.id = record.id;
    return tree;
}

void main() {
    uint number = invocation_job();
    if (number >= cull.end_job) return;
    PartJob job = fetch_own(number);
    uint instance = cull.instances + number * INSTANCE_TEXELS;
    for (uint texel = job.tree == NONE ? 0u : TREE_DRAW_TEXELS; texel < INSTANCE_TEXELS; texel++) {
        write_texel(instance + texel, fetch(TABLE_RING, job.source + texel));
    }
    if (job.tree == NONE) return;
    TreeDraw tree = stood(fetch_tree_draw(TABLE_RING, job.source), fetch_tree_record(TABLE_FOREST, job.tree), job.corner);
    uvec4 texels[] = pack_tree_draw(tree);
    for (uint texel = 0u; texel < TREE_DRAW_TEXELS; texel++) write_texel(instance + texel, texels[texel]);
}
