// The end of every tree's vertex shader: from tree space to the picture, and the outputs that `tree.frag` reads.
#include <display.glsl>
#include <thinning.glsl>
#include "tree_light.glsl"

// A depth pre-pass and the colour pass must agree to the bit.
invariant gl_Position;
#define VARYING(at, lane, type, name) layout(location = at, component = lane) out type out_##name;
#define FLAT_VARYING(at, lane, type, name) layout(location = at, component = lane) flat out type out_##name;
#include "tree_varyings.inc"

// The foot is fitted to the ground up to this share of the tree's height.
const float FOOT_SHARE = 0.125;

struct TreeVertex {
    // In tree space.
    vec3 position;
    vec3 previous_position;
    vec3 normal;
    vec3 along;
    float radius_m;
    vec2 uv;
    vec3 color;
    // See `src/lod/light.rs`.
    vec4 light;
    // How much of the full detail is drawn here, for the debug view.
    float detail;
};

vec3 scene_vector(TreeDraw tree, vec3 v) {
    return vec3(dot(tree.rows[0].xyz, v), dot(tree.rows[1].xyz, v), dot(tree.rows[2].xyz, v));
}

vec3 scene_foot(TreeDraw tree) {
    return vec3(tree.rows[0].w, tree.rows[1].w, tree.rows[2].w);
}

// The inverse of `scene_vector`. The columns are a rotation's, each scaled.
vec3 tree_vector(TreeDraw tree, vec3 v) {
    vec3 x = tree.rows[0].xyz;
    vec3 y = tree.rows[1].xyz;
    vec3 z = tree.rows[2].xyz;
    return (x * v.x + y * v.y + z * v.z) / (x * x + y * y + z * z);
}

// The allowed error, in tree units, at a point of the tree.
float error_m(TreeDraw tree, vec3 position) {
    return pixel_m(scene_foot(tree) + scene_vector(tree, position)) * view.error_px / tree.scale;
}

// The factor on the area of leaves and twigs, which shrink away once the tree's sprite shows behind them.
float presence(TreeDraw tree) {
    return saturate(tree.geometry_share / HAND_OVER_SHARE);
}

// The factor on bark's colour. `src/lod/flat.rs` does the same.
vec3 bark_tint(PartDraw part, float radius_m) {
    return mix(part.twig_tint, vec3(1.0), ease(TWIG_COLOR_RADIUS_M, BARK_COLOR_RADIUS_M, radius_m));
}

// Stretches the bole and squeezes the crown, or the other way round, to put the crown's base where the tree has it.
vec3 with_crown_base(TreeDraw tree, vec3 point) {
    float share = min(point.y / tree.crown_base_m, (tree.height_m - point.y) / (tree.height_m - tree.crown_base_m));
    return point + vec3(0.0, tree.crown_base_m * (tree.crown_factor - 1.0) * share, 0.0);
}

// Fits the foot to the ground: an upright trunk reaches down on its low side, and one that follows the slope curves up.
vec3 on_slope(TreeDraw tree, vec3 point, float up) {
    float rise_m = dot(tree.slope, point.xz);
    if ((tree.flags & FOLLOWS_SLOPE) != 0u) {
        float bent = saturate(1.0 - up / UPRIGHT_SHARE);
        point.xz -= tree.slope * (tree.height_m * UPRIGHT_SHARE / 3.0 * (1.0 - bent * bent * bent));
    } else {
        rise_m = min(rise_m, 0.0);
    }
    point.y += rise_m * saturate(1.0 - up / FOOT_SHARE);
    return point;
}

// Sways the whole tree with the square of height, and lowers it so that the trunk keeps its length.
vec3 swayed(TreeDraw tree, vec3 point, float up, vec2 sway_m) {
    point.y -= (2.0 / 3.0) * dot(sway_m, sway_m) * up * up * up / tree.height_m;
    point.xz += sway_m * (up * up);
    return point;
}

// Limbs that are not posed swing in a wave that runs through the crown. It is smooth, so all stays joined.
vec3 limb_swing(TreeDraw tree, vec3 point, vec2 sway_m, uint moment) {
    // A whole number in the clock's period, about 0.8 Hz; and waves along each axis, in the tree's height.
    const float CYCLES = floor(0.8 * CLOCK_PERIOD_S);
    const vec3 WAVES = vec3(1.7, 1.1, 2.3);
    vec3 place = point / tree.height_m;
    float turns = CYCLES * (view.wind[moment].clock_s / CLOCK_PERIOD_S) + dot(place, WAVES) + tree.phase;
    // A parabola for each half of a sine.
    float saw = 2.0 * fract(turns) - 1.0;
    float swing = 4.0 * saw * (1.0 - abs(saw)) * tree.limb_swing * view.wind[moment].gustiness;
    return vec3(sway_m.x * length(place.xz), -dot(sway_m, place.xz), sway_m.y * length(place.xz)) * swing;
}

vec3 placed(TreeDraw tree, vec3 point, uint moment) {
    vec2 sway_m = moment == NOW ? tree.sway_m : tree.previous_sway_m;
    point = with_crown_base(tree, point);
    float up = max(point.y, 0.0) / tree.height_m;
    point = on_slope(tree, point, up) + limb_swing(tree, point, sway_m * min(up / FOOT_SHARE, 1.0), moment);
    return scene_foot(tree) + scene_vector(tree, swayed(tree, point, up, sway_m));
}

vec3 vertex_color(TreeDraw tree, PartDraw part, TreeVertex vertex, uint tier) {
    if (has(SHOW_LOD)) return lod_color(tier, vertex.detail);
    if ((tree.flags & PAINTED) != 0u) return tree.tint;
    return vertex.color * part.tint * mix(vec3(1.0), tree.tint, has(LEAF) ? view.light.tint_switch : 0.0);
}

// Turns the outputs into the straight line of `displayed_at_vertices`, through two texels either side of the mean.
void fold_display(PartDraw part) {
    vec3 mean = sqrt(part.mean_color);
    vec3 low = max(0.8 * mean, out_painted);
    vec3 high = max(1.2 * mean, out_painted);
    vec3 dark = displayed(low * low * out_color + out_position);
    out_color = (displayed(high * high * out_color + out_position) - dark) / (0.4 * mean);
    out_position = dark - out_color * low;
}

void light_vertex(PartDraw part, vec3 position, vec3 normal, Exposure exposure) {
    if (has(LEAF)) normal = faceforward(normal, -toward_eye(position), normal);
    TreeLight light = tree_light(position, normal, exposure, 0.5, 1.0);
    Air air = air_before(position);
    out_color *= light.diffuse * air.clear;
    out_position = air.added + highlight(position, normal, part.specular) * (light.sun * air.clear);
    if (displayed_at_vertices()) fold_display(part);
}

void emit(TreeDraw tree, PartDraw part, TreeVertex vertex, uint tier) {
    vec3 position = placed(tree, vertex.position, NOW);
    vec3 normal = unit(scene_vector(tree, vertex.normal));
    gl_Position = view.clip_from_scene * vec4(position, 1.0);
    out_uv = vertex.uv;
    out_fin_height_m = 0.0;
    out_painted = float((tree.flags & PAINTED) != 0u || has(SHOW_LOD));
    out_color = vertex_color(tree, part, vertex, tier);
    out_layer = float(part.layer);
    out_id = tree.id + 1u;

    vec3 sun = unit(tree_vector(tree, view.light.sun_direction));
    float own_sunlight = has(UNSHADED_CROWNS) ? 1.0 : saturate(dot(vertex.light, vec4(sun, 1.0)));
    float sky = has(UNSHADED_CROWNS) ? 1.0 : saturate(vertex.light.w + 0.5 * vertex.light.y);
    out_own_sunlight = own_sunlight;
    out_far_sunlight = has(SHADOWED) ? far_sunlight(position, vertex.position.y / tree.height_m, tree.height_m) : 1.0;
    if (has(VERTEX_LIGHT)) {
        light_vertex(part, position, normal, Exposure(own_sunlight, out_far_sunlight, part.ambient * sky));
        return;
    }
    out_position = position;
    out_normal = normal;
    out_sky = sky;
    out_along = unit(scene_vector(tree, vertex.along));
    out_radius_m = vertex.radius_m * tree.scale;
    out_previous_position = writes_motion() ? placed(tree, vertex.previous_position, PREVIOUS) : position;
    out_ambient = part.ambient;
    out_relief_m = part.relief_m;
    out_specular = part.specular;
    out_tile_m = part.tile_m;
}
