#version 460
// A limb as one sprite. The tree is the instance, and each limb that `culling/limbs.comp` has listed four vertices.
#include <snow.glsl>
#include <placement.glsl>
#include "../tree_attributes.glsl"
#include "../tree_light.glsl"
#include "views.glsl"

invariant gl_Position;
#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) out) type out_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat out) type out_##name;
#include "varyings.inc"

// One view gives way to the next behind an edge that crosses the sprite, over this part of the way between them. In
// foliage that shows less than a blend or a dither.
const float WIPE = 0.5;
// Its views, and then the words with their rectangles.
const uint RECORD_TEXELS = LIMB_LOOK_TEXELS + (LIMB_SHEET_SIDE * LIMB_SHEET_SIDE + 3u) / 4u;
// A corner is clear, so its light is that of the leaves this share of the way out to it.
const float LIT_SHARE = 0.6;

// The left, bottom, right and top of what is not clear in a view.
vec4 rectangle_of(uint record, LimbView seen) {
    vec4 edges = 2.0 * unpackUnorm4x8(fetch_word(TABLE_SCENE, 4u * (record + LIMB_LOOK_TEXELS) + seen.number)) - 1.0;
    return seen.side > 0.0 ? vec4(edges.x, -edges.w, edges.z, -edges.y) : -edges.zwxy;
}

// The same round the tiles of the occlusion grid that are open to a sprite with this middle, and way to its edges.
vec4 open_rectangle(uint tiles, vec3 center, vec3 right, vec3 up) {
    vec4 clip = view.clip_from_scene * vec4(center, 1.0);
    vec4 open = unpackUnorm4x8(tiles) * (2.0 * 255.0 / vec2(GRID_COLUMNS, GRID_ROWS).xyxy) - 1.0;
    // The plane of the sprite, from its own coordinates to the picture's and back.
    mat3 from_picture = inverse(mat3((view.clip_from_scene * vec4(right, 0.0)).xyw, (view.clip_from_scene * vec4(up, 0.0)).xyw, clip.xyw));
    vec4 around = vec4(1.0, 1.0, -1.0, -1.0);
    for (int corner = 0; corner < 4; corner++) {
        vec3 place = from_picture * vec3(mix(open.xy, open.zw, bvec2(corner & 1, corner >> 1)), 1.0);
        if (!(place.z > 0.0)) return vec4(-1.0, -1.0, 1.0, 1.0);
        around = vec4(min(around.xy, place.xy / place.z), max(around.zw, place.xy / place.z));
    }
    return around;
}

// The place in a limb, in its radii, where the leaves behind a corner of its sprite are likeliest to be, as a function
// of `vec3(corner, 1)`. They are taken to be spread normally, so that is a plane, slanted as the limb is.
mat3 likeliest_plane(LimbLook look, vec3 right, vec3 up, vec3 toward) {
    vec3 own = look.precision_diagonal.xyz;
    vec3 mixed = look.precision_mixed.xyz;
    vec3 pull = mat3(own.x, mixed.x, mixed.z, mixed.x, own.y, mixed.y, mixed.z, mixed.y, own.z) * toward;
    pull /= dot(pull, toward);
    return mat3(right - toward * dot(pull, right), up - toward * dot(pull, up), toward * dot(pull, look.mean_place.xyz));
}

// Returns this vertex's corner of the rectangle round the views that show, as far as that is `open`. Each view is
// projected onto the `plane`, which takes most of the parallax between it and the eye away.
vec2 emit_views(uint record, vec3 toward, mat3 plane, vec4 open) {
    vec2 place = limb_view_place(toward);
    vec2 wiped = (fract(place) - 0.5) / (0.5 * WIPE);
    vec4 around = vec4(0.0);
    mat3x2 in_views[4];
    for (int near = 0; near < 4; near++) {
        vec2 step = vec2(near & 1, near >> 1);
        LimbView seen = limb_view(floor(place) + step);
        out_views_u[near] = limb_view_middle(seen).x * seen.side;
        out_views_v[near] = limb_view_middle(seen).y;
        in_views[near] = transpose(limb_view_axes(floor(place) + step)) * plane;
        mat2 from_view = inverse(mat2(in_views[near]));
        vec4 edges = rectangle_of(record, seen);
        vec2 middle = from_view * (0.5 * (edges.xy + edges.zw) - in_views[near][2]);
        vec2 reach = mat2(abs(from_view[0]), abs(from_view[1])) * (0.5 * (edges.zw - edges.xy));
        bool shows = all(greaterThan(wiped * (2.0 * step - 1.0), vec2(-1.0)));
        around = shows ? vec4(min(around.xy, middle - reach), max(around.zw, middle + reach)) : around;
    }
    around = clamp(around, -1.0, 1.0);
    around = clamp(open, around.xyxy, around.zwzw);
    vec2 corner = mix(around.xy, around.zw, greaterThan(strip_corner(gl_VertexIndex & 3), vec2(0.0)));
    for (int near = 0; near < 4; near++) {
        vec2 in_view = in_views[near] * vec3(corner, 1.0);
        out_places_x[near] = in_view.x;
        out_places_y[near] = in_view.y;
    }
    // The side that comes into view changes first.
    out_column_wipe = wiped.x + corner.x;
    out_row_wipe = wiped.y + corner.y;
    return corner;
}

// `offset` is in the limb's radii.
vec4 light_vector(LimbLook look, vec3 offset) {
    return look.light + 2.0 * (look.light_slopes[0] * offset.x + look.light_slopes[1] * offset.y + look.light_slopes[2] * offset.z);
}

void emit_light(TreeDraw tree, PartDraw part, vec4 light, vec3 position) {
    bool is_painted = (tree.flags & PAINTED) != 0u || has(SHOW_LOD);
    vec3 paint = has(SHOW_LOD) ? lod_color(LIMB_TIER, 1.0) : tree.tint;
    vec3 tint = is_painted ? paint : part.tint * mix(vec3(1.0), tree.tint, view.light.tint_switch);
    Exposure exposure = exposure_in(tree, light, position);
    float sunlight = arriving_sunlight(tree_receiver(position, view.light.sun_direction), exposure.sun, 0.5);
    Air air = air_before_vertex(position);
    out_direct = OUTPUT == OUTPUT_GBUFFER ? tint : tint * view.light.sun * leaf_glow(toward_eye(position)) * (sunlight * air.clear);
    // What bounces is taken to come from where the sky does.
    out_sky = tint * (whole_sky() * part.ambient * exposure.sky + exposure.bounced / facing_sky(0.0, true)) * air.clear;
    out_sky_from = unit(tree_vector(tree, exposure.sky_from)) * length(exposure.sky_from);
    out_sky_share = exposure.sky;
    out_haze = air.added;
    out_sun = unit(tree_vector(tree, view.light.sun_direction));
    if (is_painted) {
        out_first_color = vec3(1.0);
        out_color_step = vec3(0.0);
    }
}

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartDraw part = unpack_part_draw(part_texels);
    uint listed = fetch_word(TABLE_WORK, uint(gl_VertexIndex) / 4u);
    uint layer = part.limb_layer + (listed >> 16);
    uint record = view.limb_looks + layer * RECORD_TEXELS;
    Limb limb = fetch_limb(TABLE_SCENE, tree.pieces + (listed >> 16) * LIMB_TEXELS);
    LimbLook look = fetch_limb_look(TABLE_SCENE, record);

    vec3 center = carried_center(tree, limb, NOW);
    vec3 scene_center = scene_foot(tree) + scene_vector(tree, with_crown_base(tree, center));
    vec3 toward = own_toward_eye(tree, scene_center);
    vec3 right = right_of(toward);
    vec3 up = cross(toward, right);
    vec3 front = toward * look.front;
    // It stands where the leaves that show are. A light takes it from its middle, so that those are not in its shadow.
    vec3 ahead = OUTPUT == OUTPUT_CASTER ? vec3(0.0) : front * limb.radius_m;
    vec3 own_up = 0.5 * (with_crown_base(tree, center + up * limb.radius_m) - with_crown_base(tree, center - up * limb.radius_m));
    uint open_tiles = fetch_word(TABLE_WORK, uint(gl_VertexIndex) / 4u + (LIST_OPEN_TILES - LIST_SPRITES));
    vec4 open = open_rectangle(open_tiles, placed(tree, center + ahead, NOW), scene_vector(tree, right * limb.radius_m), scene_vector(tree, own_up));
    vec2 corner = emit_views(record, toward, likeliest_plane(look, right, up, toward), open);
    vec3 across = right * corner.x + up * corner.y;
    vec3 offset = across * limb.radius_m + ahead;
    out_position = placed(tree, center + offset, NOW);
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);
    out_previous_position = writes_motion() ? placed(tree, carried_center(tree, limb, PREVIOUS) + offset, PREVIOUS) : out_position;

    float texel_m = 2.0 * limb.radius_m * tree.scale / float(LIMB_VIEW_SIDE);
    float level = clamp(floor(log2(pixel_m(scene_center) / texel_m) + 0.5), 0.0, 3.0);
    out_layer = float(layer);
    out_level = level;
    out_cutoff = look.cutoffs[uint(level)];
    // Its rim has few leaves: the share within a radius r is about 1 - (1 - r²)⁴.
    out_presence = 1.0 - sqrt(sqrt(1.0 - unpackUnorm2x16(listed).x));
    out_first_color = look.first_color;
    out_color_step = look.last_color - look.first_color;
    out_eye = toward;
    vec2 drift = drift_place(limb.center, tree.phase) + corner * limb.radius_m * DRIFTS_PER_M;
    out_drift_across = drift.x;
    out_drift_up = drift.y;
    out_yaw_rad = atan(tree.rows[2].x, tree.rows[0].x);
    out_id = tree.id + 1u;
    out_is_bare = part.is_bare;
    vec3 lit = center + (across * LIT_SHARE + front) * limb.radius_m;
    emit_light(tree, part, light_vector(look, across + front), placed(tree, lit, NOW));
}
