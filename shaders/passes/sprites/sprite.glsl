// Hands a far tree's sprite to `fragment.glsl`: which baked views it shows, where they lie in the picture, and its light.
#include <lighting.glsl>
#include <shadow.glsl>
#include "place.glsl"

invariant gl_Position;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat out) type out_##name;
#include "varyings.inc"

// The mean share of a tree's height of what shows of it from above.
const float TOP_SHARE = 0.8;

vec4 at_pixel(vec2 pixel, float depth) {
    return vec4(pixel / view.size_px * 2.0 - 1.0, depth, 1.0);
}

// On the sunny side, where the crown's own sprite does not reach. The cascades cast that from behind the crown, and a
// host's map from its surface.
float crown_sunlight(vec3 foot, vec3 height, float radius_m, float up, Surroundings around) {
    bool is_hosts = view.shadow.geometry_cascades >= float(CASCADES);
    vec3 point = foot + height * up + view.light.sun_direction * ((is_hosts ? 1.3 : 0.3) * radius_m);
    Shadow shadow = cascaded_shadow(receiver_at(point, vec3(0.0), 0.0), 0.5);
    float far = min(deepened(around.sun, hot_spot(dot(toward_eye(point), view.light.sun_direction))), around.sun_over_hills);
    return mix(far, min(shadow.sunlight * sun_past_neighbours(far, around), around.sun_over_hills), shadow.known);
}

void emit_views(VariantRecord variant, ViewChoice choice, float level) {
    uint fine = uint(level);
    uvec2 first = choice.first;
    uvec2 above = first + uvec2(0u, 1u);
    out_corners = ivec4(view_corner(variant, first, fine), view_corner(variant, first, fine + 1u),
                        view_corner(variant, above, fine), view_corner(variant, above, fine + 1u));
    out_to_next_column = uint(column_step(first.x + 1u) - column_step(first.x)) * (VIEW_SIDE >> fine);
    out_next_view_from = choice.next_from;
    out_texels = float(VIEW_SIDE >> fine);
    out_coarseness = fract(level);
}

// The first of `values`, and the steps to the others.
vec3 in_steps(vec3 values) {
    return values - vec3(0.0, values.xy);
}

// The shade of other trees and of hills, up the sprite. Returns that at its middle.
Surroundings emit_shade(TreeRecord tree, Sprite sprite) {
    Probe probe = probe_at(sprite.foot.xz, record_rank(tree));
    vec3 height = sprite.rotation[1] * (tree.scale.y * sprite.variant.height_m);
    // From above, all of a view shows the top of the crown.
    vec3 ups = mix(LIT_SHARES, vec3(TOP_SHARE), saturate(sprite.toward.y));
    Surroundings low = surroundings(probe, height.y * ups.x);
    Surroundings middle = surroundings(probe, height.y * ups.y);
    Surroundings high = surroundings(probe, height.y * ups.z);
    out_sky_root = in_steps(vec3(low.sky_root, middle.sky_root, high.sky_root));
    out_sky_from = middle.sky_from * sprite.rotation;
    out_sunlight = vec3(1.0, 0.0, 0.0);
    if (has(SHADOWED)) {
        // A shadow on one point of a trunk says little of the rest.
        out_sunlight = in_steps(vec3(low.sun, crown_sunlight(sprite.foot, height, sprite.radius_m, ups.y, middle),
                                     crown_sunlight(sprite.foot, height, sprite.radius_m, ups.z, high)));
    }
    return middle;
}

// `gain` is a factor on all light.
void emit_light(TreeRecord tree, VariantRecord variant, Surroundings around, vec3 middle, float kept, float gain) {
    bool painted = (tree.flags & PAINTED) != 0u;
    float tinted = painted ? 1.0 : variant.leaf_share * view.light.tint_switch;
    vec3 tint = has(SHOW_LOD) ? lod_color(FAR_TIER, kept) : mix(vec3(1.0), tree.tint, tinted);
    vec3 eye = toward_eye(middle);
    Air air = air_before(middle);
    // The leaves that show face the eye, and a low sun on that line lights them from either side. The baked light is
    // linear in the sun's direction, so it has no such second lobe.
    float in_line = dot(eye.xz, view.light.sun_direction.xz);
    float lobe = 0.87 + 0.4 * in_line * in_line;
    // The mean share of the light that its crown leaves the leaves that show.
    float own = has(UNSHADED_CROWNS) ? 1.0 : 0.5 + 0.5 * transmittance(variant.crown_thickness.x);
    lobe *= deepened(own, hot_spot(dot(eye, view.light.sun_direction)) - 1.0);
    float sky_lobe = deepened(own, hot_spot(dot(eye, around.sky_from)) - 1.0);
    vec3 lit = tint * (gain * air.clear);
    out_direct = OUTPUT == OUTPUT_GBUFFER ? tint : lit * view.light.sun * mix(vec3(1.0), leaf_glow(eye) * lobe, variant.leaf_share);
    out_sky = lit * whole_sky() * variant.ambient * mix(1.0, sky_lobe, variant.leaf_share);
    float sides = 1.0 + LEAF_TRANSMISSION * variant.leaf_share;
    out_bounced = lit * bounced_light(around) * (sides * inversesqrt(sides * facing_sky(0.0, false)) / max(around.sky_root, 0.02));
    out_haze = air.added;
    out_painted = float(painted || has(SHOW_LOD));
    out_late_shift = variant.late_shift * (record_lateness(tree) * view.light.tint_switch);
}

// A cascade takes a sprite from behind its crown, so that it does not shade itself. A quad also leans from there to the
// ground, so that its trunk casts a shadow from its foot on. Returns the metres toward the sun to add to its middle, and
// to add again at its top. `rows_m` are its bottom and top, from its foot. Its roots reach `buried_m` under that,
// and must stay under the ground.
vec2 caster_lean_m(float height_m, float radius_m, vec2 rows_m, float buried_m) {
    const float CROWN_HEIGHT = 0.7;
    const float OVER_GROUND_M = 0.1;
    float rise = max(view.eye.y, 0.1);
    float level = sqrt(1.0 - min(rise * rise, 0.9));
    // Each is a height in the picture, and a way toward the sun.
    float lowest_m = min(rows_m.x + buried_m * level, 0.0);
    vec2 bottom = vec2(lowest_m, OVER_GROUND_M - lowest_m * level / rise);
    vec2 crown = CROWN_HEIGHT * height_m * vec2(level, rise) - vec2(0.0, CASTER_BEHIND * radius_m);
    float slope = (crown.y - bottom.y) / (crown.x - bottom.x);
    float middle_m = bottom.y + slope * (0.5 * (rows_m.x + rows_m.y) - bottom.x);
    float upright_m = 0.5 * height_m * rise - CASTER_BEHIND * radius_m;
    // Under a high sun the crown hides its trunk.
    return vec2(middle_m - upright_m, 0.5 * (rows_m.y - rows_m.x) * slope) * ease(0.85, 0.7, rise);
}

void emit_sprite(TreeRecord tree, Sprite sprite) {
    VariantRecord variant = sprite.variant;
    float scale = record_scale(tree);
    out_solidity = sprite.solidity;
    out_cutoff = mix(1.0, view_cutoff(variant, sprite.views, sprite.mip), sprite.presence);

    mat2 slopes = mat2(0.5, 0.0, 0.0, -0.5) * inverse(sprite.axes_px);
    out_origin = 0.5 - slopes * sprite.center_px;
    out_per_x = slopes[0];
    out_per_y = slopes[1];
    emit_views(variant, sprite.views, OUTPUT == OUTPUT_PLANAR ? sprite.views.finest_level : sprite.mip);
    // Several samples keep most of the rim, and an unshaded crown has no bright one.
    float gain = mix(1.0, cutoff_gain(variant, sprite.mip), has(ALPHA_TO_COVERAGE) || has(UNSHADED_CROWNS) ? 0.0 : sprite.solidity);
    emit_light(tree, variant, emit_shade(tree, sprite), sprite.middle, sprite.kept, gain);
    out_bole_height = dot(variant.bole_heights, row_weights(sprite.views));
    out_bole_dither = floatBitsToUint(vec2(ease(0.5, 1.5, sprite.mip) * sprite.presence, record_rank(tree)));
    out_sun = view.light.sun_direction * sprite.rotation;
    out_density = has(CUT_OUT) ? sprite.density : sprite.density * sprite.presence;
    out_sway = 0.5 * sprite.swayed.x;
    vec2 moved_m = writes_motion() ? sprite.sway_m - whole_sway(sprite.foot, variant, tree.scale, PREVIOUS).offset_m : vec2(0.0);
    out_motion_px = pixel_step(sprite.clip, vec3(moved_m.x, 0.0, moved_m.y));
    out_yaw_rad = record_yaw_rad(tree);
    out_center = sprite.center - toward_eye(sprite.middle) * sprite.behind_m;
    out_depth_reach_m = VIEW_DEPTH_REACH * max(variant.view_rows_m[0].y - variant.view_rows_m[0].x, 2.0 * variant.view_radius_m) * scale;
    out_id = tree.id + 1u;
    out_bare = variant.litter.w;
}

// A cascade's quads lean; see `caster_lean_m`. Returns the depth at its middle, and what its top adds to that.
vec2 sprite_depth(TreeRecord tree, Sprite sprite, bool is_quad) {
    bool leans = OUTPUT == OUTPUT_CASTER && is_quad && view.eye.w == 0.0;
    float buried_m = -sprite.variant.view_rows_m[0].x * tree.scale.y;
    vec2 lean_m = caster_lean_m(sprite.variant.height_m * tree.scale.y, sprite.radius_m, sprite.rows_m * tree.scale.y, buried_m);
    lean_m = mix(vec2(0.0), lean_m, bvec2(leans));
    float ahead_m = OUTPUT == OUTPUT_CASTER ? lean_m.x - CASTER_BEHIND * sprite.radius_m : BEFORE * sprite.radius_m - sprite.behind_m;
    vec4 per_m = view.clip_from_scene * vec4(toward_eye(sprite.middle), 0.0);
    vec4 deep = sprite.clip + per_m * ahead_m;
    return vec2(deep.w > 0.0 ? deep.z / deep.w : CULLED.z, per_m.z * lean_m.y);
}
