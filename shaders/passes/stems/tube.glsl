// Sweeps one vertex of the shared grid along a span's Hermite curve. `src/lod/tubes.rs` does the same on the CPU.
#include "../tree_vertex.glsl"

// The direction across a span in which its grid starts, square to `along`.
vec3 first_side(TreeDraw tree, SpanPose pose, SpanLook look, GridVertex grid, vec3 center, vec3 along, uint tier) {
    // The sides at both ends were carried along the stem and turn with it, so their blend neither flips nor twists.
    vec3 side = mix(look.start_side, look.end_side, grid.along);
    if (tier == NEAR_TIER) side = turned(turn_at(pose, grid.along), side);
    vec3 eye = tree_vector(tree, view.eye.xyz - scene_foot(tree) * view.eye.w);
    if (grid.ribbon > 0.0) side = cross(eye - center * view.eye.w, along);
    return unit(side - along * dot(side, along));
}

// The factor on a span's radius. All of a tree's twigs are thinned by one distance.
float width_factor(TreeDraw tree, SpanLook look) {
    float keep = look.twig_radius_m / (error_m(tree, vec3(0.0, 0.5 * tree.height_m, 0.0)) * MIN_TWIG_PX);
    return look.twig_radius_m > 0.0 ? thinning_gain(look.twig_rank, keep) * presence(tree) : tree.girth;
}

// How far lobes and bumps swell a trunk, and how quickly that falls on the way round it.
vec2 ridges(SpanLook look, GridVertex grid, float row) {
    // They fade on a grid that has too few sides to show them.
    float fit = saturate((grid.sides / max(look.lobes, 3.0) - 1.5) / 1.5);
    float lobe_rad = reduced_rad(look.lobes * fract(grid.around));
    float bump_rad = reduced_rad(3.0 * fract(grid.around) + sin(reduced_rad(row * 5.0 / TAU)) / PI);
    float bumps = 0.5 * look.bumps * sin(reduced_rad(row * 3.3 / TAU));
    return fit * vec2(look.lobe_depth * cos(lobe_rad) + bumps * cos(bump_rad),
                      look.lobe_depth * look.lobes * sin(lobe_rad) + bumps * 3.0 * sin(bump_rad));
}

// The grain of bark keeps its size however the tree is stretched. A whole number of copies round a stem stays whole.
vec2 bark_uv(TreeDraw tree, SpanLook look, GridVertex grid, float row) {
    vec2 copies = look.copies * (length(scene_vector(tree, vec3(1.0, 0.0, 0.0))) * tree.girth);
    if (look.copies.x == look.copies.y && fract(look.copies.x) == 0.0) copies = max(floor(copies + 0.5), 1.0);
    return vec2(grid.around * mix(copies.x, copies.y, grid.along), row * length(scene_vector(tree, vec3(0.0, 1.0, 0.0))));
}

// Two spans with different grids meet only to within the error. So a thick one starts this far inside the one before,
// in tree units, or the sky would show through the joint.
float overlap_m(TreeDraw tree, GridVertex grid, vec4 center) {
    const float OVERLAP_ERRORS = 3.0;
    bool is_joint = grid.along == 0.0 && grid.ribbon == 0.0 && center.y > 0.0;
    return is_joint ? min(OVERLAP_ERRORS * error_m(tree, center.xyz), 0.2 * center.w) : 0.0;
}

TreeVertex sweep(TreeDraw tree, PartDraw part, SpanPose pose, SpanLook look, GridVertex grid, uint tier) {
    vec4 center = blend(pose, grid.weights);
    center.xz *= mix(1.0, tree.girth, look.root);
    vec4 slope = blend(pose, grid.slope_weights);
    float speed = max(length(slope.xyz), 1e-9);
    vec3 along = slope.xyz / speed;
    vec3 side = first_side(tree, pose, look, grid, center.xyz, along, tier);
    vec3 up = cross(along, side);
    vec3 outward = side * grid.outward.x + up * grid.outward.y;
    float row = mix(look.rows.x, look.rows.y, grid.along);
    float overlap = tier == NEAR_TIER ? overlap_m(tree, grid, center) / speed : 0.0;
    center -= slope * overlap;
    row -= (look.rows.y - look.rows.x) * overlap;
    vec2 swell = tier == NEAR_TIER ? ridges(look, grid, row) : vec2(0.0);

    TreeVertex vertex;
    vertex.radius_m = max(center.w, 0.0) * width_factor(tree, look);
    vertex.position = center.xyz + outward * (vertex.radius_m * grid.widening * (1.0 + swell.x));
    vertex.previous_position = vertex.position;
    vertex.normal = outward + up * (RIBBON_ROUNDNESS * grid.ribbon) - along * (slope.w / speed) + cross(along, outward) * swell.y;
    vertex.along = along;
    vertex.uv = bark_uv(tree, look, grid, row);
    vertex.color = bark_tint(part, center.w);
    vertex.light = mix(look.start_light, look.end_light, grid.along);
    vertex.detail = grid.sides / 12.0;
    return vertex;
}
