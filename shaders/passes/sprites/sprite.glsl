// A far tree as one sprite: culls it, picks its baked views, and works out where they lie in the picture.
#include <lighting.glsl>
#include <record.glsl>
#include <shadow.glsl>
#include <sway.glsl>
#include <thinning.glsl>
#include "views.glsl"

invariant gl_Position;
#define FLAT_VARYING(at, lane, type, name) layout(location = at, component = lane) flat out type out_##name;
#include "varyings.inc"

// Outside the view volume on every device.
const vec4 CULLED = vec4(0.0, 0.0, -2.0, 1.0);

// In radii of its crown: how far before its middle a sprite stands for the eye, clear of a slope; and how far behind it
// for a light, and while the tree's geometry shows too.
const float BEFORE = 0.3;
const float CASTER_BEHIND = 0.9;
const float FADING_BEHIND = 1.0;

struct Sprite {
    bool drawn;
    // Its middle, and from there to its right and top edges, in the scene and then in pixels.
    vec3 center;
    vec3 right;
    vec3 up;
    vec2 center_px;
    mat2 axes_px;
    float depth;
    // What a cascade adds to that at its top, and takes away at its bottom.
    float depth_tilt;
    // How far it must be drawn, in half sides: past 1 for sway and filtering.
    vec2 extent;
};

vec4 at_pixel(vec2 pixel, float depth) {
    return vec4(pixel / view.size_px * 2.0 - 1.0, depth, 1.0);
}

// How far a small `step` in the scene moves the point `clip` in the picture.
vec2 pixel_step(vec4 clip, vec3 step) {
    vec4 moved = view.clip_from_scene * vec4(step, 0.0);
    return (moved.xy - clip.xy * (moved.w / clip.w)) / clip.w * 0.5 * view.size_px;
}

vec2 reach_px(Sprite sprite) {
    return abs(sprite.axes_px[0]) * sprite.extent.x + abs(sprite.axes_px[1]) * sprite.extent.y;
}

bool in_picture(Sprite sprite, vec4 clip, float margin_m) {
    bool is_inside = all(lessThan(abs(sprite.center_px - 0.5 * view.size_px), 0.5 * view.size_px + reach_px(sprite)));
    // Beside the eye, where pixels no longer follow metres in a straight line, only a test in space can tell.
    mat4 rows = transpose(view.clip_from_scene);
    for (int axis = 0; axis < 2; axis++) {
        vec3 outward = rows[axis].xyz * sign(clip[axis]) - rows[3].xyz;
        float reach = abs(dot(outward, sprite.right)) + abs(dot(outward, sprite.up)) + margin_m * length(outward);
        is_inside = is_inside && abs(clip[axis]) - clip.w < reach;
    }
    return is_inside;
}

// On the sunny side, where the crown's own sprite does not reach. The cascades cast that from behind the crown, and a
// host's map from its surface.
float crown_sunlight(vec3 foot, vec3 height, float radius_m, float up) {
    bool is_hosts = view.shadow.geometry_cascades == float(CASCADES);
    vec3 point = foot + height * up + view.light.sun_direction * ((is_hosts ? 1.3 : 0.3) * radius_m);
    Shadow shadow = cascaded_shadow(point, vec3(0.0), 0.0, 0.5);
    return softened(mix(far_sunlight(point, up, height.y), shadow.sunlight, shadow.known));
}

void emit_levels(VariantRecord variant, float level) {
    uint fine = uint(level);
    vec3 fine_sheet = sheet_corner(variant, fine);
    vec3 coarse_sheet = sheet_corner(variant, fine + 1u);
    out_texels = float(VIEW_SIDE >> fine);
    out_coarseness = fract(level);
    out_pages = vec2(fine_sheet.z, coarse_sheet.z);
    out_fine_corner = fine_sheet.xy;
    out_coarse_corner = coarse_sheet.xy;
}

void emit_light(TreeRecord tree, VariantRecord variant, vec3 middle, float kept) {
    bool painted = (tree.flags & PAINTED) != 0u;
    float tinted = painted ? 1.0 : variant.leaf_share * view.light.tint_switch;
    vec3 tint = has(SHOW_LOD) ? lod_color(FAR_TIER, kept) : mix(vec3(1.0), tree.tint, tinted);
    vec3 eye = toward_eye(middle);
    Air air = air_before(middle);
    // The leaves that show face the eye, and a low sun on that line lights them from either side. The baked light is
    // linear in the sun's direction, so it has no such second lobe.
    float in_line = dot(eye.xz, view.light.sun_direction.xz);
    float lobe = 0.92 + 0.4 * in_line * in_line;
    out_direct = tint * view.light.sun * mix(vec3(1.0), leaf_glow(eye) * lobe, variant.leaf_share) * air.clear;
    out_sky = tint * view.light.sky * variant.ambient * air.clear;
    out_haze = air.added;
    out_painted = float(painted || has(SHOW_LOD));
    out_tint = tint;
    out_late_shift = variant.late_shift * (record_lateness(tree) * view.light.tint_switch);
}

// A cascade takes a sprite from behind its crown, so that it does not shade itself. A quad also leans from there to the
// ground, so that its trunk casts a shadow from its foot on. Returns the metres toward the sun to add to its middle, and
// to add again at its top. `rows_m` are its bottom and top, from its foot.
vec2 caster_lean_m(float height_m, float radius_m, vec2 rows_m) {
    const float CROWN_HEIGHT = 0.7;
    const float OVER_GROUND_M = 0.1;
    float rise = max(view.eye.y, 0.1);
    float level = sqrt(1.0 - min(rise * rise, 0.9));
    // Each is a height in the picture, and a way toward the sun.
    vec2 bottom = vec2(rows_m.x, OVER_GROUND_M - rows_m.x * level / rise);
    vec2 crown = CROWN_HEIGHT * height_m * vec2(level, rise) - vec2(0.0, CASTER_BEHIND * radius_m);
    float half_m = 0.5 * (rows_m.y - rows_m.x) * (crown.y - bottom.y) / (crown.x - bottom.x);
    float upright_m = 0.5 * height_m * rise - CASTER_BEHIND * radius_m;
    // Under a high sun the crown hides its trunk.
    return vec2(bottom.y + half_m - upright_m, half_m) * ease(0.85, 0.7, rise);
}

// With `leans`, it is a quad.
Sprite far_tree(TreeRecord tree, CellDraw cell, bool leans) {
    VariantRecord variant = record_variant(tree);
    vec3 foot = record_foot(tree, cell.corner);
    vec3 middle = foot + vec3(0.0, 0.5 * variant.height_m * tree.scale.y, 0.0);
    float scale = max(tree.scale.x, max(tree.scale.y, tree.scale.z));
    float rank = record_rank(tree);
    float size_px = variant.size_m * scale / pixel_m(middle);
    float geometry_share = saturate((size_px - view.smallest_geometry_px) / (view.largest_sprite_px - view.smallest_geometry_px));

    // The view, in tree space.
    mat3 rotation = record_rotation(tree);
    vec3 toward = unit(toward_eye(middle) * rotation / tree.scale);
    float level = length(toward.xz);
    vec3 right = level > 1e-4 ? vec3(toward.z, 0.0, -toward.x) / level : vec3(1.0, 0.0, 0.0);
    vec3 up = cross(toward, right);
    vec2 rows_m = view_rows_m(variant, toward.y, level);

    // Where a cell draws a share of its trees, those are wider and denser, but no taller, so the skyline stays.
    float limit = thinning_limit(cell.share);
    float kept = thinning_kept(limit);
    float widen = inversesqrt(sqrt(kept));
    float density = thinning_fade(rank, limit) / (kept * widen * mix(1.0, widen, abs(toward.y)));
    mat3 axes = mat3(rotation[0] * (tree.scale.x * widen), rotation[1] * tree.scale.y, rotation[2] * (tree.scale.z * widen));

    Sprite sprite;
    sprite.right = axes * right * variant.view_radius_m;
    sprite.up = axes * up * (0.5 * (rows_m.y - rows_m.x));
    sprite.center = foot + axes * (up * (0.5 * (rows_m.x + rows_m.y)) + toward * (0.5 * variant.height_m * toward.y));
    if ((tree.flags & FOLLOWS_SLOPE) != 0u) {
        sprite.center.xz -= tree.slope * (MAX_SLOPE * variant.height_m * tree.scale.y * UPRIGHT_SHARE / 3.0);
    }
    vec4 clip = view.clip_from_scene * vec4(sprite.center, 1.0);
    sprite.center_px = (clip.xy / clip.w * 0.5 + 0.5) * view.size_px;
    sprite.axes_px = mat2(pixel_step(clip, sprite.right), pixel_step(clip, sprite.up));
    float radius_m = variant.view_radius_m * tree.scale.x;
    float behind_m = (BEFORE + FADING_BEHIND) * radius_m * saturate(geometry_share / HAND_OVER_SHARE);
    vec2 lean_m = OUTPUT == OUTPUT_CASTER && leans && view.eye.w == 0.0 ? caster_lean_m(variant.height_m * tree.scale.y, radius_m, rows_m * tree.scale.y) : vec2(0.0);
    float ahead_m = OUTPUT == OUTPUT_CASTER ? lean_m.x - CASTER_BEHIND * radius_m : BEFORE * radius_m - behind_m;
    vec4 per_m = view.clip_from_scene * vec4(toward_eye(middle), 0.0);
    vec4 deep = clip + per_m * ahead_m;
    sprite.depth = deep.z / deep.w;
    sprite.depth_tilt = per_m.z * lean_m.y;

    vec2 sway_m = far_sway(foot, variant, scale, rank, NOW) * scale;
    vec2 swayed = vec2(dot(sway_m, sprite.right.xz) / dot(sprite.right, sprite.right), dot(sway_m, sprite.up.xz) / dot(sprite.up, sprite.up));
    vec2 half_px = vec2(length(sprite.axes_px[0]), length(sprite.axes_px[1]));
    float mip = clamp(log2(0.5 * float(VIEW_SIDE) * inversesqrt(half_px.x * half_px.y)), variant.finest_level, COARSEST_LEVEL);
    // Under a pixel it is drawn a pixel wide, and fainter by as much.
    vec2 enlarge = max(0.5 / half_px, 1.0);
    sprite.axes_px = mat2(sprite.axes_px[0] * enlarge.x, sprite.axes_px[1] * enlarge.y);
    sprite.extent = 1.0 + exp2(floor(mip + 0.75)) / float(VIEW_SIDE) + vec2(abs(swayed.x), 0.0);
    sprite.center_px += sprite.axes_px[1] * (0.45 * swayed.y);
    bool shows = OUTPUT == OUTPUT_PLANAR || (deep.w > 0.0 && in_picture(sprite, clip, length(sway_m) + pixel_m(middle)));
    float solidity = variant.sparse != 0u || OUTPUT == OUTPUT_PLANAR ? 0.0 : saturate((size_px - SOFT_SPRITE_PX) / (SOLID_SPRITE_PX - SOFT_SPRITE_PX));
    // Toward its geometry a solid sprite is eaten away from its thin parts on, and a soft one fades.
    float presence = saturate((1.0 - geometry_share) / HAND_OVER_SHARE);
    bool is_baked = variant.finest_level < float(VIEW_BLOCKS);
    sprite.drawn = is_baked && shows && presence > 0.0 && density > 0.0 && has(CUT_OUT) == (solidity == 1.0);
    out_solidity = solidity;
    out_cutoff = mix(1.0, view_cutoff(variant, toward.y, mip), presence);
    if (!has(CUT_OUT)) density *= presence;

    mat2 slopes = mat2(0.5, 0.0, 0.0, -0.5) * inverse(sprite.axes_px);
    out_origin = 0.5 - slopes * sprite.center_px;
    out_per_x = slopes[0];
    out_per_y = slopes[1];
    out_view_place = vec2(fract(atan(-right.z, right.x) / TAU) * float(VIEW_COLUMNS), dot(row_steps(toward.y), vec3(1.0)));
    emit_levels(variant, OUTPUT == OUTPUT_PLANAR ? variant.finest_level : mip);
    emit_light(tree, variant, middle, kept);
    out_sun = view.light.sun_direction * rotation;
    out_density = OUTPUT == OUTPUT_PLANAR ? density : density / (enlarge.x * enlarge.y);
    out_sway = 0.5 * swayed.x;
    vec3 height = axes[1] * variant.height_m;
    out_sunlight = has(SHADOWED) ? vec2(crown_sunlight(foot, height, radius_m, 0.35), crown_sunlight(foot, height, radius_m, 0.8)) : vec2(1.0);
    vec2 moved_m = writes_motion() ? sway_m - far_sway(foot, variant, scale, rank, PREVIOUS) * scale : vec2(0.0);
    out_motion_px = pixel_step(clip, vec3(moved_m.x, 0.0, moved_m.y));
    out_yaw_rad = record_yaw_rad(tree);
    out_center = sprite.center - toward_eye(middle) * behind_m;
    out_depth_reach_m = VIEW_DEPTH_REACH * max(variant.view_rows_m[0].y - variant.view_rows_m[0].x, 2.0 * variant.view_radius_m) * scale;
    out_id = tree.id + 1u;
    return sprite;
}
