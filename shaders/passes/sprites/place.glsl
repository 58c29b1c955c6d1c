// Where a far tree's sprite lies in the scene and in the picture.
#include <record.glsl>
#include <sway.glsl>
#include <thinning.glsl>
#include "views.glsl"

// In radii of its crown: how far before its middle a sprite stands for the eye, clear of a slope; and how far behind it
// for a light, and while the tree's geometry shows too.
const float BEFORE = 0.3;
const float CASTER_BEHIND = 0.9;
const float FADING_BEHIND = 1.0;

struct Sprite {
    VariantRecord variant;
    bool drawn;
    // Of its tree, in the scene.
    vec3 foot;
    vec3 middle;
    mat3 rotation;
    float radius_m;
    // The way to the eye in tree space, and the bottom and top of the view from there.
    vec3 toward;
    vec2 rows_m;
    ViewChoice views;
    ViewOutline outline;
    // Its middle, and from there to its right and top edges, in the scene and then in pixels.
    vec3 center;
    vec3 right;
    vec3 up;
    vec4 clip;
    vec2 center_px;
    mat2 axes_px;
    // How far it must be drawn, in half sides: past 1 for sway and filtering.
    vec2 extent;
    float mip;
    // How far its top sways: along the scene's X and Z, and in half sides.
    vec2 sway_m;
    vec2 swayed;
    // The share of its cell's trees that is drawn, and the factor on its optical depth that makes up for the others.
    float kept;
    float density;
    // From 0 if it is blended to 1 if it is alpha-tested.
    float solidity;
    // It goes, and steps back, as its geometry comes.
    float presence;
    float behind_m;
};

// Onto the ground, for planar shadows.
bool is_flattened() {
    return view.flattened != 0u;
}

vec2 pixel_step(vec4 clip, vec3 step) {
    return clip_step(clip, step) * 0.5 * view.size_px;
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

// Where a cell draws a share of its trees, those are wider and denser, but no taller, so the skyline stays.
void place_in_scene(TreeRecord tree, CellDraw cell, inout Sprite sprite) {
    VariantRecord variant = sprite.variant;
    vec3 toward = unit(toward_eye(sprite.middle) * sprite.rotation / tree.scale);
    vec3 right = right_of(toward);
    vec3 up = cross(toward, right);
    vec2 rows_m = view_rows_m(variant, toward.y, length(toward.xz));

    float limit = thinning_limit(cell.share);
    sprite.kept = thinning_kept(limit);
    float widen = inversesqrt(sqrt(sprite.kept));
    sprite.density = thinning_fade(record_rank(tree), limit) / (sprite.kept * widen * mix(1.0, widen, abs(toward.y)));
    vec3 scale = tree.scale * vec3(widen, 1.0, widen);
    mat3 axes = mat3(sprite.rotation[0] * scale.x, sprite.rotation[1] * scale.y, sprite.rotation[2] * scale.z);

    sprite.toward = toward;
    sprite.rows_m = rows_m;
    sprite.views = choose_views(variant, toward);
    sprite.outline = outline_of(tree.variant, sprite.views);
    sprite.right = axes * right * variant.view_radius_m;
    sprite.up = axes * up * (0.5 * (rows_m.y - rows_m.x));
    sprite.center = sprite.foot + axes * (up * (0.5 * (rows_m.x + rows_m.y)) + toward * (0.5 * variant.height_m * toward.y));
    if ((tree.flags & FOLLOWS_SLOPE) != 0u) {
        sprite.center.xz -= tree.slope * (MAX_SLOPE * variant.height_m * tree.scale.y * UPRIGHT_SHARE / 3.0);
    }
}

void place_in_picture(inout Sprite sprite) {
    sprite.clip = view.clip_from_scene * vec4(sprite.center, 1.0);
    sprite.center_px = (sprite.clip.xy / sprite.clip.w * 0.5 + 0.5) * view.size_px;
    sprite.axes_px = mat2(pixel_step(sprite.clip, sprite.right), pixel_step(sprite.clip, sprite.up));
    sprite.swayed = vec2(dot(sprite.sway_m, sprite.right.xz) / dot(sprite.right, sprite.right),
                         dot(sprite.sway_m, sprite.up.xz) / dot(sprite.up, sprite.up));
    vec2 half_px = vec2(length(sprite.axes_px[0]), length(sprite.axes_px[1]));
    float mip = log2(0.5 * float(VIEW_SIDE) * inversesqrt(half_px.x * half_px.y));
    sprite.mip = clamp(mip, sprite.views.finest_level, COARSEST_LEVEL);
    // Under a pixel it is drawn a pixel wide, and fainter by as much.
    vec2 enlarge = max(0.5 / half_px, 1.0);
    sprite.axes_px = mat2(sprite.axes_px[0] * enlarge.x, sprite.axes_px[1] * enlarge.y);
    sprite.density /= mix(enlarge.x * enlarge.y, 1.0, is_flattened());
    sprite.extent = 1.0 + exp2(floor(sprite.mip + 0.75)) / float(VIEW_SIDE) + vec2(abs(sprite.swayed.x), 0.0);
    sprite.center_px += sprite.axes_px[1] * (0.45 * sprite.swayed.y);
}

Sprite place_sprite(TreeRecord tree, CellDraw cell) {
    Sprite sprite;
    VariantRecord variant = record_variant(tree);
    sprite.variant = variant;
    sprite.foot = record_foot(tree, cell.corner);
    sprite.middle = sprite.foot + vec3(0.0, 0.5 * variant.height_m * tree.scale.y, 0.0);
    sprite.rotation = record_rotation(tree);
    sprite.radius_m = variant.view_radius_m * tree.scale.x;
    sprite.sway_m = whole_sway(sprite.foot, variant, tree.scale, NOW).offset_m;
    place_in_scene(tree, cell, sprite);
    place_in_picture(sprite);

    float size_px = record_size_px(tree, variant, sprite.foot);
    float share = geometry_share(size_px);
    sprite.solidity = variant.sparse != 0u || is_flattened() ? 0.0 : saturate((size_px / variant.slenderness - SOFT_SPRITE_PX) / (SOLID_SPRITE_PX - SOFT_SPRITE_PX));
    sprite.presence = saturate((1.0 - share) / HAND_OVER_SHARE);
    sprite.behind_m = (BEFORE + FADING_BEHIND) * sprite.radius_m * saturate(share / HAND_OVER_SHARE);
    float margin_m = length(sprite.sway_m) + pixel_m(sprite.middle);
    bool shows = (sprite.clip.w > 0.0 && in_picture(sprite, sprite.clip, margin_m)) || is_flattened();
    bool is_baked = variant.finest_levels.x < float(VIEW_BLOCKS);
    sprite.drawn = is_baked && shows && sprite.presence > 0.0 && sprite.density > 0.0;
    return sprite;
}

// A part of a sprite, in half sides: a trapezoid.
struct Piece {
    float bottom;
    float top;
    // How far it reaches left and right of the sprite's middle at those, and at most.
    vec2 low_reaches;
    vec2 high_reaches;
    vec2 reaches;
};

// The bole's quad is empty where it would be shorter than one of these.
const float WORTHWHILE_BOLE_PX = 5.0;
const float ANY_BOLE_PX = 0.0;
const float NO_BOLE_PX = 1e9;
// Across a straight edge, filtered coverage falls from the cutoff to the foot of its ramp within this many texels.
const float SOLID_BLUR_TEXELS = 0.4;

// A tall sprite is two quads, since most of it is clear beside the bole.
Piece piece_of(Sprite sprite, float least_bole_px, bool is_bole) {
    ViewOutline outline = sprite.outline;
    // Filtering spreads a sprite by up to a texel. An alpha test takes most of that back from its crown.
    float texel = 2.0 * (sprite.extent.y - 1.0);
    float blur = texel * (sprite.solidity == 1.0 ? SOLID_BLUR_TEXELS : 1.0);
    float bottom = max(2.0 * outline.bottom - 1.0 - blur, -sprite.extent.y);
    float top = min(2.0 * outline.top - 1.0 + blur, sprite.extent.y);
    float split = 2.0 * outline.bole_top - 1.0 - blur;
    if ((split - bottom) * length(sprite.axes_px[1]) < least_bole_px) split = bottom;

    vec2 heights = 0.5 * vec2(split, top) + 0.5;
    vec2 sway = max(vec2(-1.0, 1.0) * sprite.swayed.x, 0.0);
    vec2 low_sway = sway * (heights.x * heights.x);
    vec2 high_sway = sway * (heights.y * heights.y);
    vec2 bole = outline.bole_reaches + texel + low_sway;
    if (is_bole) return Piece(bottom, split, bole, bole, bole);

    // A slanting edge moves aside by the blur above it too.
    vec2 margins = blur * (1.0 + 0.5 * MOST_OUTLINE_REACH * abs(outline.high_reaches - outline.low_reaches));
    vec2 low = MOST_OUTLINE_REACH * mix(outline.low_reaches, outline.high_reaches, heights.x) + margins + low_sway;
    vec2 high = MOST_OUTLINE_REACH * mix(outline.low_reaches, outline.high_reaches, heights.y) + margins + high_sway;
    vec2 reaches = min(outline.reaches + blur + high_sway, sprite.extent.x);
    // Round several views, an upright edge may be the tighter one.
    bvec2 is_upright = lessThan(2.0 * reaches, low + high);
    return Piece(split, top, mix(low, reaches, is_upright), mix(high, reaches, is_upright), reaches);
}

// The middle of the rectangle round `piece` in pixels, and the way from there to a corner.
mat2 rectangle_px(Sprite sprite, Piece piece) {
    vec2 half_sides = 0.5 * vec2(piece.reaches.x + piece.reaches.y, piece.top - piece.bottom);
    vec2 reach = abs(sprite.axes_px[0]) * half_sides.x + abs(sprite.axes_px[1]) * half_sides.y;
    return mat2(sprite.center_px + sprite.axes_px * (vec2(piece.reaches.y, piece.top) - half_sides), reach);
}

// One word of a cell's list of quads.
struct ListedQuad {
    uint tree;
    bool is_bole;
    // Its sprite is two quads. Each eye would judge that a little differently.
    bool is_split;
    // The rows of the occlusion grid through which it may show: the first, and the one after the last.
    uvec2 rows;
};

uint pack_listed_quad(ListedQuad quad) {
    return quad.tree | uint(quad.is_split) << 14 | uint(quad.is_bole) << 15 | quad.rows.x << 16 | quad.rows.y << 24;
}

ListedQuad unpack_listed_quad(uint word) {
    return ListedQuad(word & 0x3fffu, (word & 0x8000u) != 0u, (word & 0x4000u) != 0u, uvec2(bitfieldExtract(word, 16, 8), word >> 24));
}
