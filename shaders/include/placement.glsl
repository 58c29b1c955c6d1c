// From tree space to the scene, for a tree that is drawn as geometry.
#include <sets.glsl>

// The foot is fitted to the ground up to this share of the tree's height.
const float FOOT_SHARE = 0.125;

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
    const vec3 RIPPLES = vec3(1.7, 1.1, 2.3);
    vec3 place = point / tree.height_m;
    float turns = CYCLES * (view.wind[moment].clock_s / CLOCK_PERIOD_S) + dot(place, RIPPLES) + tree.phase;
    float swing = rough_sine(turns) * tree.limb_swing * view.wind[moment].gustiness;
    return vec3(sway_m.x * length(place.xz), -dot(sway_m, place.xz), sway_m.y * length(place.xz)) * swing;
}

vec3 placed(TreeDraw tree, vec3 point, uint moment) {
    vec2 sway_m = moment == NOW ? tree.sway_m : tree.previous_sway_m;
    point = with_crown_base(tree, point);
    float up = max(point.y, 0.0) / tree.height_m;
    point = on_slope(tree, point, up) + limb_swing(tree, point, sway_m * min(up / FOOT_SHARE, 1.0), moment);
    return scene_foot(tree) + scene_vector(tree, swayed(tree, point, up, sway_m));
}

// A near tree's span in its pose of `moment`, or a middle tree's at rest.
SpanPose span_of(TreeDraw tree, uint slot, uint moment) {
    if ((tree.flags & POSED) == 0u) return fetch_span_pose(TABLE_SCENE, tree.pose + slot * SPAN_POSE_TEXELS);
    return fetch_span_pose(TABLE_POSES, (moment == NOW ? tree.pose : tree.previous_pose) + slot * SPAN_POSE_TEXELS);
}

// Where the wind has a limb's middle, in tree space.
vec3 carried_center(TreeDraw tree, Limb limb, uint moment) {
    if ((tree.flags & POSED) == 0u) return limb.center;
    uint pose = moment == NOW ? tree.pose : tree.previous_pose;
    vec3 sum = vec3(0.0);
    for (uint carrier = 0u; carrier < CARRIERS; carrier++) sum += fetch_floats(TABLE_POSES, pose + limb.carriers[carrier]).xyz;
    return sum / float(CARRIERS) + limb.arm;
}

// The way from a point of the scene to the eye, in tree space.
vec3 own_toward_eye(TreeDraw tree, vec3 position) {
    return unit(tree_vector(tree, toward_eye(position)));
}

// The first word in the work table of the list of the limbs of a job.
uint limb_list(uint job) {
    return view.grid.limb_lists + job * LIMB_LIST_WORDS;
}
