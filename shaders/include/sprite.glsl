// A far tree as one sprite: culls it, picks its baked views, and works out where they lie in the picture.
#include "view.glsl"
#include "thinning.glsl"
#include "shadow.glsl"
#include "lighting.glsl"
#include "record.glsl"
#include "sway.glsl"

invariant gl_Position;
// Texels along the view on the two mip levels around its size, and the place within it of pixel 0, 0.
layout(location = 0) flat out vec4 out_middle;
// How that place changes with a pixel's X and Y.
layout(location = 1) flat out vec4 out_slopes;
// The column and row among the views, with fractions; the layer; the mip level.
layout(location = 2) flat out vec4 out_view;
// The way toward the sun in tree space, and the factor on optical depth.
layout(location = 3) flat out vec4 out_sun;
// The tree's tint times the sun's light, and the share of pixels that are its geometry's.
layout(location = 4) flat out vec4 out_direct;
// Its tint times the sky's light, and how far the top of the view is swayed across it.
layout(location = 5) flat out vec4 out_sky;
// What the haze adds, and 1 if the tint replaces the colour.
layout(location = 6) flat out vec4 out_haze;
// Sunlight at the bottom and the top, and the motion of the top in pixels beyond the camera's.
layout(location = 7) flat out vec4 out_shade;
// For passes other than colour: its tint and yaw; its middle in the scene and its id.
layout(location = 8) flat out vec4 out_tint;
layout(location = 9) flat out uvec4 out_identity;

struct Sprite {
    bool drawn;
    // Its middle, and from there to its right and top edges, in the scene and then in pixels.
    vec3 center;
    vec3 right;
    vec3 up;
    vec2 center_px;
    mat2 axes_px;
    float depth;
    // How far it must be drawn, in half sides: past 1 for sway and filtering.
    vec2 extent;
};

// The sines of the elevations of the rows of views; `src/lod/impostor.rs` bakes them.
const vec4 ROW_SINES = vec4(0.0, 0.3, 0.65, 0.95);

vec2 pixel_step(vec4 clip, vec3 step) {
    vec4 moved = view.clip_from_scene * vec4(step, 0.0);
    return (moved.xy - clip.xy * (moved.w / clip.w)) / clip.w * 0.5 * view.viewport.xy;
}

float crown_sunlight(vec3 foot, vec3 height, float radius_m, float up) {
    // On the sunny side, where the crown's own sprite, which is cast from behind it, does not reach.
    vec3 point = foot + height * up + view.sun.xyz * (0.3 * radius_m);
    Shadow shadow = cascaded_shadow(point, vec3(0.0), 0.0, 0.5);
    return softened(mix(far_sunlight(point, up, height.y), shadow.sunlight, shadow.known));
}

Sprite far_tree(TreeRecord tree, vec4 cell) {
    FarVariant variant = record_variant(tree);
    vec3 foot = record_foot(tree, cell.xyz), scale = record_scale(tree);
    float largest = max(scale.x, max(scale.y, scale.z)), rank = record_rank(tree);
    vec3 middle = foot + vec3(0.0, 0.5 * variant.size.y * scale.y, 0.0);
    float geometry_share = saturate((variant.size.z * largest / pixel_m(middle) - view.detail.w) / (view.detail.z - view.detail.w));

    mat3 rotation = record_rotation(tree);
    vec3 eye = toward_eye(middle), toward = unit(eye * rotation / scale);
    float level = length(toward.xz), rise = toward.y;
    vec3 right = level > 1e-4 ? vec3(toward.z, 0.0, -toward.x) / level : vec3(1.0, 0.0, 0.0), up = cross(toward, right);
    vec3 steps = clamp((rise - ROW_SINES.xyz) / (ROW_SINES.yzw - ROW_SINES.xyz), 0.0, 1.0);
    vec2 rows = mix(mix(mix(variant.rows[0].xy, variant.rows[0].zw, steps.x), variant.rows[1].xy, steps.y), variant.rows[1].zw, steps.z);
    rows = mix(rows, vec2(-1.0, 1.0) * variant.size.x, saturate(1.0 - level / 0.312));
    rows *= rise < 0.0 ? max(level, 0.7) : 1.0;

    // Where a cell draws a share of its trees, those are wider and denser, but no taller, so the skyline stays.
    float limit = thinning_limit(cell.w), kept = thinning_kept(limit), widen = inversesqrt(sqrt(kept));
    float density = saturate(4.0 - 4.0 * rank / limit) / (kept * widen * mix(1.0, widen, abs(rise)));
    mat3 scene_from_tree = mat3(rotation[0] * (scale.x * widen), rotation[1] * scale.y, rotation[2] * (scale.z * widen));

    Sprite sprite;
    sprite.right = scene_from_tree * right * variant.size.x;
    sprite.up = scene_from_tree * up * (0.5 * (rows.y - rows.x));
    sprite.center = foot + scene_from_tree * (up * (0.5 * (rows.x + rows.y)) + toward * (0.5 * variant.size.y * rise));
    if ((tree.look.y >> 24 & FOLLOWS_SLOPE) != 0u) {
        sprite.center.xz -= unpackSnorm4x8(tree.place.w).zw * (2.0 * variant.size.y * scale.y / 7.5);
    }
    vec4 clip = view.clip_from_scene * vec4(sprite.center, 1.0);
    sprite.center_px = (clip.xy / clip.w * 0.5 + 0.5) * view.viewport.xy;
    sprite.axes_px = mat2(pixel_step(clip, sprite.right), pixel_step(clip, sprite.up));
    // For the eye it stands before its middle, clear of a slope; for a light behind it, so as not to shade itself.
    float radius_m = variant.size.x * scale.x;
    vec4 deep = clip + view.clip_from_scene * vec4(eye * radius_m * (OUTPUT == OUTPUT_CASTER ? -0.9 : 0.3), 0.0);
    sprite.depth = deep.z / deep.w;

    vec2 sway = far_sway(foot, variant.sway.xyz, largest, rank, 0u) * largest;
    vec2 swayed = vec2(dot(sway, sprite.right.xz) / dot(sprite.right, sprite.right), dot(sway, sprite.up.xz) / dot(sprite.up, sprite.up));
    vec2 half_px = vec2(length(sprite.axes_px[0]), length(sprite.axes_px[1]));
    float lod = clamp(log2(0.5 * float(VIEW_SIDE) * inversesqrt(half_px.x * half_px.y)), 0.0, log2(float(VIEW_SIDE)));
    // Under a pixel it is drawn a pixel wide, and fainter by as much.
    vec2 enlarge = max(0.5 / half_px, 1.0);
    sprite.axes_px = mat2(sprite.axes_px[0] * enlarge.x, sprite.axes_px[1] * enlarge.y);
    sprite.extent = 1.0 + exp2(floor(lod + 0.75)) / float(VIEW_SIDE) + vec2(abs(swayed.x), 0.0);
    sprite.center_px += sprite.axes_px[1] * (0.45 * swayed.y);

    vec2 reach_px = abs(sprite.axes_px[0]) * sprite.extent.x + abs(sprite.axes_px[1]) * sprite.extent.y;
    bool in_picture = deep.w > 0.0 && all(lessThan(abs(sprite.center_px - 0.5 * view.viewport.xy), 0.5 * view.viewport.xy + reach_px));
    // Beside the eye, where pixels no longer follow metres in a straight line, only a test in space can tell.
    mat4 rows_of = transpose(view.clip_from_scene);
    float bound_m = length(sprite.right) + length(sprite.up) + length(sway) + pixel_m(middle);
    in_picture = in_picture && all(lessThan(abs(clip.xy), clip.w + bound_m * (vec2(length(rows_of[0].xyz), length(rows_of[1].xyz)) + view.eye.w)));
    sprite.drawn = (in_picture || OUTPUT == OUTPUT_PLANAR) && geometry_share < 1.0 && density > 0.0;

    mat2 slopes = mat2(0.5, 0.0, 0.0, -0.5) * inverse(sprite.axes_px);
    lod = OUTPUT == OUTPUT_PLANAR ? 0.0 : lod;
    float texels = float(VIEW_SIDE) * exp2(-floor(lod));
    out_middle = vec4(texels, 0.5 * texels, 0.5 - slopes * sprite.center_px);
    out_slopes = vec4(slopes[0], slopes[1]);
    out_view = vec4(fract(atan(-right.z, right.x) / TAU) * float(VIEW_COLUMNS), steps.x + steps.y + steps.z, tree.place.z & 0xffffu, lod);
    out_sun = vec4(view.sun.xyz * rotation, OUTPUT == OUTPUT_PLANAR ? density : density / (enlarge.x * enlarge.y));

    vec3 tint = unpackUnorm4x8(tree.look.z).rgb * (255.0 / 128.0);
    bool painted = (tree.look.y >> 24 & PAINTED) != 0u;
    tint = has(SHOW_LOD) ? lod_color(2u, kept) : mix(vec3(1.0), tint * tint, painted ? 1.0 : variant.sway.w * view.switches.z);
    vec4 air = haze(middle);
    // The leaves that show face the eye, and a low sun on that line lights them from either side. The baked light is
    // linear in the sun's direction, so it has no such second lobe.
    float in_line = dot(eye.xz, view.sun.xz), lobe = 0.92 + 0.4 * in_line * in_line;
    out_direct = vec4(tint * view.sun_light.rgb * mix(vec3(1.0), leaf_glow(eye) * lobe, variant.sway.w) * air.w, geometry_share);
    out_sky = vec4(tint * view.sky_light.rgb * variant.ambient.rgb * air.w, 0.5 * swayed.x);
    out_haze = vec4(air.rgb, float(painted || has(SHOW_LOD)));
    out_shade = vec4(1.0, 1.0, 0.0, 0.0);
    if (has(SHADOWED)) {
        vec3 height = scene_from_tree[1] * variant.size.y;
        out_shade.xy = vec2(crown_sunlight(foot, height, radius_m, 0.35), crown_sunlight(foot, height, radius_m, 0.8));
    }
    if (writes_motion()) {
        vec2 moved = sway - far_sway(foot, variant.sway.xyz, largest, rank, 1u) * largest;
        out_shade.zw = pixel_step(clip, vec3(moved.x, 0.0, moved.y));
    }
    if (OUTPUT != OUTPUT_COLOR) out_tint = vec4(tint, float(tree.place.z >> 16) * (TAU / 65536.0));
    out_identity = uvec4(floatBitsToUint(middle), tree.look.w + 1u);
    return sprite;
}

vec4 at_pixel(vec2 pixel, float depth) {
    return vec4(pixel / view.viewport.xy * 2.0 - 1.0, depth, 1.0);
}

// Outside the view volume on every device.
const vec4 CULLED = vec4(0.0, 0.0, -2.0, 1.0);
