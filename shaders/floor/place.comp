#version 460
// Grows the plants of one tile from place and seed, lists those that show, and writes their draw.
#include <snow.glsl>
#include <sway.glsl>
#include <terrain.glsl>
#include "../culling/compact.glsl"
#include "habitat.glsl"

// A plant grows to its full size over this last share of the way from where it is gone.
const float FADE_SHARE = 0.25;
// Likewise as its habitat gets better by this much, so that none pops where two levels of the light field differ.
const float HABITAT_FADE = 0.08;
// Of `Lighting::snow` at 1.
const float DEEPEST_SNOW_M = 0.35;
// The natural period of a grass stalk or a frond.
const float PLANT_PERIOD_S = 0.6;
// The share of the wind that is left under a closed canopy.
const float SHELTER = 0.35;
// A plant with a `yielding` of 1 is bent most of the way at this speed.
const float BENDING_M_S = 9.0;
// Flowers that stand for many are enlarged by no more than this, or they would show as giants.
const float LARGEST_FLOWER = 1.8;
// In a carpet, one reads as a clump.
const float LARGEST_CARPET_FLOWER = 2.8;
// Tufts that stand alone are gone at this distance.
const float LONE_TUFTS_M = 18.0;
// The dampest log or stone still shows its own surface on its sides and ridges.
const float MOST_MOSS = 0.65;
// How much more of the ground the patches of a plant take in a gap.
const float GAP_PATCHES = 0.45;
// A mown or grazed ride.
const float RIDE_HEIGHT = 0.45;

// Four random numbers from 0 to 1 (Jarzynski and Olano, "Hash Functions for GPU Rendering").
vec4 chances(uint seed, uint round) {
    uvec4 v = uvec4(seed, gl_LocalInvocationIndex, round, 0u) * 1664525u + 1013904223u;
    for (int turn = 0; turn < 2; turn++) {
        v.x += v.y * v.w;
        v.y += v.z * v.x;
        v.z += v.x * v.y;
        v.w += v.y * v.z;
        if (turn == 0) v ^= v >> 16u;
    }
    return vec4(v >> 8u) * exp2(-24.0);
}

// In scene space.
float ground_y(vec2 ground) {
    return drawn_height_m(view.field.eye_sample + ground / view.ground.cell_m) - view.field.eye_elevation_m;
}

// The share of its places that a sort takes.
float presence(SortRecord sort, Habitat place, vec2 ground) {
    bool is_grass = sort.tint_source == TINT_MEADOW;
    float lit = ease(sort.light.x, sort.light.y, place.light) * ease(sort.light.w, sort.light.z, place.light);
    // Tufts thin out where turf does, and a few stand in half shade. Far off, where blades widen, lone ones would be spikes.
    float turf = place.meadow * place.meadow;
    if (is_grass) lit = mix(turf * ease(0.1, 0.4, turf), max(turf, 0.1 * lit), ease(LONE_TUFTS_M, 0.4 * LONE_TUFTS_M, length(ground)));
    float noise = noise_at(ground + sort.patch_offset, 2.0 * PATCH_TILE_M, 0.0).a + 0.3 * (place.broad.a - 0.5);
    // Plants fill a gap, where no roots take their water.
    float patch_share = sort.patch_share + (sort.yielding > 0.0 ? GAP_PATCHES * place.gap : 0.0);
    float in_patch = ease(-0.06, 0.06, 0.55 * (patch_share - 0.5) + noise - 0.5);
    if (sort.carpet != NONE) in_patch = sort.carpet == 0u ? carpet_shares(place).x : carpet_shares(place).y;
    return sort.abundance * lit * mix(in_patch, 1.0, step(1.0, sort.patch_share))
         * mix(sort.under.x, sort.under.y, place.needles)
         * mix(sort.on_slopes.x, sort.on_slopes.y, ease(0.1, 0.6, place.steepness))
         // A density of over 1 has moved its places closer together.
         * density_at(sort.mask, ground) / max(view.floor.masks[sort.mask].density, 1.0) * density_at(MASK_ALL, ground);
}

// How far a plant is from the trails and footprints that it keeps off.
float room_m(SortRecord sort, vec4 beyond_m) {
    beyond_m[STRIP_GRASS] = mix(beyond_m[STRIP_GRASS], STRIP_MARGIN_M, sort.on_rides);
    return min(min(beyond_m.x, beyond_m.y), min(beyond_m.z, beyond_m.w));
}

vec2 bend(SortRecord sort, vec3 foot, float light, uint moment) {
    vec2 velocity = (view.wind[moment].velocity_m_s + local_wind(foot.xz, FLOOR_MAP, moment)) * mix(SHELTER, 1.0, light);
    float speed2 = dot(velocity, velocity);
    vec2 load = velocity * inversesqrt(max(speed2, 1e-12)) + wave_load(foot, PLANT_PERIOD_S, moment);
    load *= sort.yielding * speed2 * (1.0 / (BENDING_M_S * BENDING_M_S));
    return 0.8 * load * inversesqrt(1.0 + dot(load, load));
}

vec3 tint_of(SortRecord sort, Habitat place, vec4 photo, vec4 chance) {
    vec3 tint = mix(sort.tint_low, sort.tint_high, chance.x) * (0.8 + 0.4 * chance.y);
    if (sort.tint_source == TINT_MEADOW) return tint * mix(meadow_color(place), photo.rgb, photo.a);
    if (sort.tint_source == TINT_LITTER) return tint * litter_color(place.hue, 0.3 + 0.7 * chance.z, chance.x, 0.0);
    return tint;
}

bool is_in_view(vec3 middle, float radius_m) {
    float least_m = 0.0;
    for (uint plane = 0u; plane < VIEW_PLANES; plane++) least_m = min(least_m, dot(view.planes[plane], vec4(middle, 1.0)));
    return least_m > -radius_m;
}

// Returns whether a plant shows at this invocation's place.
bool grow(FloorTile tile, SortRecord sort, out uvec4 texels[FLOOR_INSTANCE_TEXELS]) {
    vec4 where = chances(tile.seed, 0u);
    vec4 what = chances(tile.seed, 1u);
    vec4 how = chances(tile.seed, 2u);
    vec2 cell = vec2(gl_LocalInvocationIndex % TILE_PLACES, gl_LocalInvocationIndex / TILE_PLACES);
    vec2 ground = tile.corner + (cell + where.xy) * (tile.side_m / float(TILE_PLACES));
    vec3 foot = vec3(ground.x, ground_y(ground), ground.y);

    // With this spread of the ranges at which plants go, their number on each square metre falls with the range squared.
    float range_m = length(foot) * view.floor.range_per_m;
    float gone_m = tile.reach_m * inversesqrt(1.0 + 3.0 * where.z);
    float size = mix(sort.sizes.x, sort.sizes.y, how.x * how.x);
    float radius_m = sort.radius_m * size * tile.spread;
    if (range_m >= gone_m || !is_in_view(foot, 2.0 * radius_m + 1.5 * sort.height_m * size)) return false;

    // It lies in the plane of the ground round it, and never bridges a hollow or stands proud of a ridge.
    vec2 step_m = vec2(max(0.7 * radius_m, 0.2), 0.0);
    vec4 around = vec4(ground_y(ground + step_m), ground_y(ground - step_m), ground_y(ground + step_m.yx), ground_y(ground - step_m.yx));
    vec2 slope = (around.xz - around.yw) / (2.0 * step_m.x);
    foot.y = min(foot.y, 0.5 * min(around.x + around.y, around.z + around.w));
    float normal_y = inversesqrt(1.0 + dot(slope, slope));

    Habitat place = habitat_at(ground, normal_y, 0.0, 0.0);
    // Nothing grows on what a photo shows as a roof, a road or water.
    vec4 photo = photo_at(ground, 0.0);
    float green = mix(1.0, ease(1.0, 1.2, photo.g / max(max(0.85 * photo.r, photo.b), 1e-4)), photo.a);
    // Grass leans over the edge of a trail, or its wide distant tufts would leave a bare verge.
    float room_m = room_m(sort, place.beyond_strips_m) - min((sort.tint_source == TINT_MEADOW ? 0.3 : 0.8) * radius_m, 0.9 * STRIP_MARGIN_M);
    float grown = ease(0.0, HABITAT_FADE, (1.0 + HABITAT_FADE) * presence(sort, place, ground) * green - where.w) * ease(-0.05, 0.25, room_m);
    grown *= ease(gone_m, (1.0 - FADE_SHARE) * gone_m, range_m);

    GroundShade shade = ground_shade(ground, 0.0);
    float height = sort.height * mix(RIDE_HEIGHT, 1.0, ease(-0.5, 0.5, place.beyond_strips_m[STRIP_GRASS]));
    if (sort.tint_source == TINT_MEADOW) height *= 0.2 + 1.6 * place.patches.a;
    float buried_m = DEEPEST_SNOW_M * snow_depth(normal_y, shade.cover);
    // Tall stalks stand out of it. The tips of blades and fronds would lie about as loose flakes, so snow presses those flat.
    bool is_pressed = sort.yielding > 0.0 && sort.tint_source != TINT_MEADOW;
    if (grown * size * height * sort.height_m <= (is_pressed ? 3.0 : sort.yielding > 0.0 ? 2.2 : 1.0) * buried_m + 1e-4) return false;
    foot.y -= buried_m;

    vec3 tint = tint_of(sort, place, photo, what);
    float widest = sort.tint_source == TINT_MEADOW ? 1e3 : sort.carpet != NONE ? LARGEST_CARPET_FLOWER : LARGEST_FLOWER;
    float width = sort.leaf_size * clamp(range_m / sort.widens_from_m, 1.0, widest);
    float moss = MOST_MOSS * (1.0 - place.meadow) * what.w * min(density_at(MASK_MOSS, ground), 1.0);
    texels[0] = floatBitsToUint(vec4(foot, reduced_rad(how.y)));
    texels[1] = uvec4(packHalf2x16(slope), packHalf2x16(grown * size * vec2(1.0, height)),
                      packHalf2x16(vec2(tile.spread * size, width)), packHalf2x16(bend(sort, foot, place.light, NOW)));
    texels[2] = uvec4(packHalf2x16(tint.rg), packHalf2x16(vec2(tint.b, how.z)), packHalf2x16(bend(sort, foot, place.light, PREVIOUS)),
                      packUnorm4x8(vec4(shade.sky_root, shade.sun, shade.sun_over_hills, moss)));
    return true;
}

void main() {
    FloorTile tile = fetch_floor_tile(TABLE_RING, cull.jobs + group_job() * FLOOR_TILE_TEXELS);
    SortRecord sort = fetch_sort_record(TABLE_RING, tile.sort);
    Compaction list = begin_compaction();
    uvec4 texels[FLOOR_INSTANCE_TEXELS];
    bool shows = grow(tile, sort, texels);
    uint first_plant = group_job() * WORKGROUP;
    uint first_texel = cull.instances + (first_plant + compact(list, uint(shows))) * FLOOR_INSTANCE_TEXELS;
    if (shows) {
        for (uint texel = 0u; texel < FLOOR_INSTANCE_TEXELS; texel++) write_texel(first_texel + texel, texels[texel]);
    }
    if (gl_LocalInvocationIndex == 0u) {
        write_command(tile.command, 0u, list.kept > 0u ? sort.indices : 0u, list.kept, sort.first_index, 0u, first_plant);
        count(COUNT_FLOOR_TRIANGLES, list.kept * (sort.indices / 3u));
    }
}
