#version 460
// A workgroup takes the foliage of one tree, and an invocation one limb: culls it, chooses between its leaves and its
// sprite, and writes their draws from near to far.
#include <thinning.glsl>
#include "job.glsl"
#include "shown.glsl"

// Leaves reach this share of the way into the corners of their box, beyond the ellipsoid within it.
const float CORNER_SHARE = 0.1;
// The leaves that can be hidden by a limb's neighbours start this many radii before its middle.
const float FRONT_RADII = 0.35;
// The share of its square that a limb covers.
const float COVER = 0.4;
// Through small gaps, a limb's detail does not show. Its allowed error grows once less than this share of the light
// reaches it, up to this many times.
const float GAPS_BELOW = 0.8;
const float MOST_ERRORS = 6.0;
// A sprite moves as a whole, so a limb keeps its leaves while the wind bends it by more than this many times the error.
const float BEND_ERRORS = 1.0;

// Near limbs have low keys. The last bit is set for a sprite.
shared uint keys[MOST_LIMBS];

struct Choice {
    // How much there is of each, from 0 to 1.
    float leaves;
    float sprite;
    // At its nearest point.
    float pixel_m;
    float depth_m;
    bool is_occluded;
    uvec4 open_tiles;
};

// How far the wind moves a near tree's twigs against the middle of their limb, as a root mean square in tree units.
float bend_m(Job job, Limb limb) {
    if (job.own.tree != NONE) return 0.0;
    vec4 sums = vec4(0.0);
    for (uint carrier = 0u; carrier < CARRIERS; carrier++) {
        uint texel = limb.carriers[carrier];
        vec3 moved = fetch_floats(TABLE_POSES, job.tree.pose + texel).xyz - fetch_floats(TABLE_SCENE, job.source.rest_poses + texel).xyz;
        sums += vec4(moved, dot(moved, moved)) / float(CARRIERS);
    }
    return sqrt(max(sums.w - dot(sums.xyz, sums.xyz), 0.0));
}

// From 0 where it is all sprite, to 1 where it is all leaves.
float leaves_share(Job job, Limb limb, vec3 center, Shown shown) {
    if (any(bvec2(cull.limb_sprites == 0u, job.part.limb_layer == NO_LAYER))) return 1.0;
    if (job.own.command == NONE) return 0.0;
    float leniency = clamp(GAPS_BELOW / sqrt(shown.mean * shown.most), 1.0, MOST_ERRORS);
    float texel_m = 2.0 * limb.radius_m / float(LIMB_VIEW_SIDE);
    // A bend shows mostly at the outline of a crown, where limbs are in the open.
    float flaw_m = max(texel_m / LIMB_TEXEL_ERRORS, bend_m(job, limb) / (BEND_ERRORS * leniency * leniency));
    float size = flaw_m * job.tree.scale / (view.error_px * pixel_m(center) * leniency);
    return saturate((size - 1.0) / (LIMB_HAND_OVER - 1.0));
}

Choice choose(Job job, Limb limb) {
    TreeDraw tree = job.tree;
    vec3 own_center = carried_center(tree, limb, NOW);
    vec3 center = placed(tree, own_center, NOW);
    vec3 toward = toward_eye(center);
    // Moving the crown's base stretches it, and thinning enlarges its leaves.
    vec3 rise = vec3(0.0, limb.half_m.y, 0.0);
    float half_height_m = 0.5 * (with_crown_base(tree, own_center + rise) - with_crown_base(tree, own_center - rise)).y;
    float swell_m = 0.25 * MIN_LEAF_PX * view.error_px * pixel_m(center) / tree.scale;
    vec3 half_m = vec3(limb.half_m.x, half_height_m, limb.half_m.z) * (1.0 + CORNER_SHARE) + swell_m;
    float radius_m = (limb.radius_m + max(half_height_m - limb.half_m.y, 0.0) + swell_m) * tree.scale;
    float margin_m = (job.source.reach_m + 0.5 * job.part.leaf_m + 0.5 * length(tree.sway_m)) * tree.scale;

    Choice choice = Choice(0.0, 0.0, 0.0, 0.0, false, uvec4(0u));
    choice.pixel_m = view.pixel_m + view.pixel_growth * max(length(center) - radius_m, 0.0);
    choice.depth_m = mix(dot(scene_foot(tree) - center, toward), length(center) - length(scene_foot(tree)), view.eye.w > 0.0);
    if (!touches_view(center, radius_m + margin_m)) return choice;

    mat3 axes = transpose(mat3(tree.rows[0].xyz * half_m, tree.rows[1].xyz * half_m, tree.rows[2].xyz * half_m));
    Shown shown = shown_of(center, axes, center + toward * (FRONT_RADII * radius_m));
    float side_px = 2.0 * radius_m / pixel_m(center);
    choice.is_occluded = is_hidden(shown, COVER * side_px * side_px);
    if (choice.is_occluded) return choice;

    choice.open_tiles = shown.open;
    float share = leaves_share(job, limb, center, shown);
    choice.leaves = min(share, presence(tree));
    choice.sprite = min(1.0 - share, presence(tree));
    return choice;
}

// The first index of a limb's leaves, and how many indices keep enough of them. `Cluster::indices` does the same.
uvec2 leaf_indices(Job job, Limb limb, Choice choice) {
    float size = job.part.leaf_m * job.tree.scale / (choice.pixel_m * view.error_px * MIN_LEAF_PX);
    float limit = min(thinning_limit(max(size * size, job.part.min_keep)), 1.0);
    uint drawn = limb.large + min(uint(limit * float(limb.ranked)) + 1u, limb.ranked);
    uint ends = 4u * job.tree.pieces + limb.ends;
    uint first = fetch_word(TABLE_SCENE, ends);
    return uvec2(job.source.first_index + first, choice.leaves > 0.0 ? fetch_word(TABLE_SCENE, ends + drawn) - first : 0u);
}

void draw_leaves(Job job, Limb limb, Choice choice, uint place) {
    uvec2 indices = leaf_indices(job, limb, choice);
    bool is_detailed = choice.pixel_m < job.source.detailed_pixel_m;
    uint command = job.own.command + place;
    write_command(job.source.commands, command, is_detailed ? 0u : indices.y, 1u, indices.x, job.source.first_vertex, job.number);
    if (job.source.detailed_pixel_m > 0.0) {
        write_command(job.source.detailed_commands, command, is_detailed ? indices.y : 0u, 1u, indices.x, job.source.first_vertex, job.number);
    }
    count(job.own.tree == NONE ? COUNT_NEAR_TRIANGLES : COUNT_MIDDLE_TRIANGLES, indices.y / 3u);
}

void main() {
    uint lane = gl_LocalInvocationIndex;
    Job job = fetch_job(group_job());
    bool exists = lane < job.part.limbs;
    Limb limb = fetch_limb(TABLE_SCENE, job.tree.pieces + (exists ? lane : 0u) * LIMB_TEXELS);
    Choice choice = choose(job, limb);
    bool has_sprite = exists && choice.sprite > 0.0 && choice.open_tiles.z > 0u;
    uint depth = packSnorm2x16(vec2(0.5 * choice.depth_m / (job.source.size_m * job.tree.scale), 0.0)) ^ 0x8000u;
    uint key = depth << 7 | lane << 1 | uint(has_sprite);
    keys[lane] = key;
    barrier();

    // A limb's place is the number of those that are nearer.
    uint place = 0u;
    uint sprite_place = 0u;
    uint sprite_count = 0u;
    for (uint other = 0u; other < job.part.limbs; other++) {
        uint other_key = keys[other];
        place += uint(other_key < key);
        sprite_place += uint(other_key < key) & other_key;
        sprite_count += other_key & 1u;
    }
    uint list = limb_list(job.number);
    work_words[list + LIST_LEAVES + lane] = floatBitsToUint(choice.leaves);
    if (has_sprite) {
        uvec4 open = choice.open_tiles << uvec4(0u, 8u, 16u, 24u);
        work_words[list + LIST_SPRITES + sprite_place] = packUnorm2x16(vec2(choice.sprite, 0.0)) | lane << 16;
        work_words[list + LIST_OPEN_TILES + sprite_place] = open.x | open.y | open.z | open.w;
    }
    if (exists && job.own.command != NONE) draw_leaves(job, limb, choice, place);
    count(COUNT_OCCLUDED, uint(exists && choice.is_occluded));
    if (lane == 0u) {
        write_command(cull.sprite_commands, job.number, 6u * sprite_count, 1u, cull.quad_indices, 4u * (list + LIST_SPRITES), job.number);
        count(COUNT_LIMB_SPRITES, sprite_count);
    }
}
