// A tree as the ellipsoid of its crown, seen from straight above, on one triangle.
#include <record.glsl>

layout(push_constant) uniform Push { CrownsBlock crowns; };
// From -1 to 1 across the crown.
layout(location = 0) out vec2 out_place;
// The optical depth through its middle; the height of that over its foot, and half its depth; and its radius.
// With STAND, what `crowns.frag` sums.
layout(location = 1) flat out vec4 out_crown;

// A smaller crown would fall between texels.
const float LEAST_RADIUS_TEXELS = 1.2;
// A bilinear lookup adds this many squared texels to the square of a crown's radius.
const float FILTER_TEXELS2 = 5.0 / 6.0;

// What grows on the ground feels a crown from this share of its height beyond its rim, and its leaves blow as far.
const float STAND_SPREAD = 0.25;

float crown_outline_m2(float radius_m, float half_depth_m) {
    return PI * radius_m * length(vec2(radius_m * CROWN_VIEW_SINE, half_depth_m * sqrt(1.0 - CROWN_VIEW_SINE * CROWN_VIEW_SINE)));
}

// The area that blocks light in a crown of this `outline_m2`, once that is blurred to `blurred_m2`. Leaves that are
// spread out hide one another less, so it takes fewer to hide as much.
float blocking_m2(float thickness, float outline_m2, float blurred_m2) {
    float hidden = (1.0 - exp(-min(thickness, 8.0))) * outline_m2 / blurred_m2;
    // Vulkan's logarithm is inexact near 1.
    return (hidden < 0.01 ? hidden : -log(1.0 - hidden)) * blurred_m2;
}

// `cell_m` is the corner of its cell from the level's first texel. A `sign` of -1 takes it away.
void emit_crown(TreeRecord tree, vec2 cell_m, float sign) {
    VariantRecord variant = record_variant(tree);
    vec3 middle = record_rotation(tree) * (variant.crown_middle_m * tree.scale);
    float radius_m = variant.crown_radii_m.x * sqrt(tree.scale.x * tree.scale.z);
    float half_depth_m = variant.crown_radii_m.y * tree.scale.y;

    float drawn_m = max(radius_m, LEAST_RADIUS_TEXELS * crowns.texel_m);
    float blurred_m = sqrt(drawn_m * drawn_m + FILTER_TEXELS2 * crowns.texel_m * crowns.texel_m);
    float thickness = has(LEAF) ? variant.crown_thickness.x : variant.crown_thickness.y;
    float area_m2 = blocking_m2(thickness, crown_outline_m2(radius_m, half_depth_m), crown_outline_m2(blurred_m, half_depth_m));
    float share = min(WIDEST_WHOLE_TEXEL_M / crowns.texel_m, 1.0);
    share *= share;
    out_crown = vec4(sign / share * 1.5 * area_m2 / (PI * drawn_m * drawn_m), middle.y, half_depth_m, radius_m);
    if (has(STAND)) {
        drawn_m = max(radius_m + STAND_SPREAD * middle.y, 1.5 * float(PROBE_TEXELS) * crowns.texel_m);
        float depth = 2.0 * variant.summer_shade_m2 * tree.scale.x * tree.scale.z / (PI * drawn_m * drawn_m);
        out_crown = sign / share * depth * vec4(1.0, variant.litter.x, (1.0 - variant.litter.x) * variant.litter.yz);
    }

    // The triangle round a circle of radius 1.
    int corner = gl_VertexIndex % 3;
    out_place = corner == 0 ? vec2(0.0, 2.0) : vec2(corner == 1 ? -sqrt(3.0) : sqrt(3.0), -1.0);
    vec2 corner_m = cell_m + record_foot(tree, vec3(0.0)).xz + middle.xz + out_place * drawn_m;
    gl_Position = vec4(corner_m / (0.5 * crowns.texel_m * float(FIELD_SIDE)) - 1.0, 0.0, 1.0);
    if (record_rank(tree) >= share) gl_Position = CULLED;
}
