// Sweeps one vertex of the shared grid along a span's Hermite curve. `src/lod/tubes.rs` does the same on the CPU.
#include "tree_vertex.glsl"

TreeVertex sweep(TreeDraw tree, SpanPose pose, SpanLook look, GridVertex grid) {
    vec4 center = blend(pose, grid.weights), slope = blend(pose, grid.slope_weights);
    float t = grid.place.w, ribbon = grid.shape.y, speed = max(length(slope.xyz), 1e-9);
    vec3 along = slope.xyz / speed;

    // The frames at both ends were carried along the stem and turn with it, so their blend neither flips nor twists.
    vec4 start = unpack_snorm16(look.sides.xy);
    vec3 side = mix(start.xyz, unpack_snorm16(look.sides.zw).xyz, t);
    if (has(POSED)) side = turned(turn_at(pose, t), side);
    vec3 eye = tree_vector(tree, view.eye.xyz - scene_foot(tree) * view.eye.w);
    side = ribbon > 0.0 ? cross(eye - center.xyz * view.eye.w, along) : side;
    side = unit(side - along * dot(side, along));
    vec3 up = cross(along, side), outward = side * grid.place.x + up * grid.place.y;

    // Lobes, their depth, bumps, and the radius of a twig. All of a tree's twigs are thinned by one distance.
    vec4 detail = unpack_half(look.detail.xy);
    float keep = detail.w / (error_m(tree, vec3(0.0, 0.5 * part.size.x, 0.0)) * MIN_TWIG_PX);
    float width = detail.w > 0.0 ? thinning_gain(start.w, keep) : tree.foot.z;
    float row = mix(look.bark.x, look.bark.y, t), swell = 1.0;
    vec3 normal = outward + up * (0.7 * ribbon) - along * (slope.w / speed);
    if (has(POSED)) {
        // Ridges fade on a grid that has too few sides to show them.
        float fit = saturate((grid.shape.z / max(detail.x, 3.0) - 1.5) / 1.5), angle = fract(grid.place.z) * TAU;
        float bump_angle = 3.0 * angle + 2.0 * sin(row * 5.0), bumps = 0.5 * detail.z * sin(row * 3.3);
        swell += fit * (detail.y * cos(detail.x * angle) + bumps * cos(bump_angle));
        normal += cross(along, outward) * fit * (detail.y * detail.x * sin(detail.x * angle) + bumps * 3.0 * sin(bump_angle));
    }

    TreeVertex vertex;
    vertex.radius_m = max(center.w, 0.0) * width;
    vertex.position = vertex.previous = center.xyz + outward * (vertex.radius_m * grid.shape.x * swell);
    vertex.normal = normal;
    vertex.along = along;
    vertex.uv = vec2(grid.place.z * mix(look.bark.z, look.bark.w, t), row);
    vertex.color = bark_tint(center.w);
    vertex.light = mix(unpackSnorm4x8(look.detail.z), unpackSnorm4x8(look.detail.w), t);
    vertex.detail = grid.shape.z / 12.0;
    return vertex;
}
