#version 460
// The ground under a floor: turf, litter, moss, soil and rock, and the colour of the plants that are too far to draw.
#define TAKES_DAYLIGHT
#include <output.glsl>
#include "distant.glsl"

// Brightness, the level of a leaf in its pile, and the slope along X and Z. The mean of each is a half.
layout(set = SET_TEXTURES, binding = 1) uniform sampler2DArray surface_map;

// The light that is left between the blades of a full meadow.
const float UNDER_GRASS = 0.4;
// Hardly a blade is drawn from this range on.
const float GRASS_GONE_M = 120.0;
// Between these ranges, plants in half shade give way to their colour on the ground.
const vec2 UNDERGROWTH_RANGES_M = vec2(20.0, 100.0);
// Likewise spring flowers.
const vec2 CARPET_RANGES_M = vec2(8.0, 45.0);
// Single leaves merge as a pixel grows from the first of these widths to the second.
const vec2 LEAF_SPANS_M = vec2(0.015, 0.06);
// It gives way to the distant floor as a pixel grows from this share of DISTANT_FLOOR_PIXEL_M to all of that.
const float FADE_FROM = 0.65;

vec4 pattern(uint layer, float tile_m, float span_m) {
    vec2 uv = (in_position.xz + view.ground.texture_offset_m) / tile_m;
    return textureLod(surface_map, vec3(uv, layer), log2(max(span_m * float(SURFACE_SIDE) / tile_m, 1.0)));
}

struct Cover {
    vec3 albedo;
    vec2 slope;
};

Cover laid_over(Cover below, Cover above, float share) {
    return Cover(mix(below.albedo, above.albedo, share), mix(below.slope, above.slope, share));
}

// All that lies under fallen leaves. Colours blend, and the strongest of them gives the pattern.
Cover bed(Habitat place, vec2 trail, float rock, float range_m, float span_m) {
    float soil = max(soil_share(place.steepness), trail.x);
    vec3 turf = meadow_color(place) * mix(1.0, UNDER_GRASS, sqrt(min(view.floor.full_grass_m / range_m, 1.0)) * ease(GRASS_GONE_M, 0.0, range_m));
    float needles = place.needles * place.litter * min(density_at(MASK_LITTER, in_position.xz), 1.0);
    vec3 albedo = mix(mix(SOIL, HUMUS, place.litter), NEEDLES, needles);
    albedo = mix(albedo, MOSS * (0.3 + 1.4 * place.patches.r), place.moss);
    albedo = mix(albedo, turf, place.meadow);
    albedo = mix(albedo, SOIL * max(0.8 * place.patches.a + 1.6 * place.patches.r - 0.2, 0.3), soil);
    albedo = mix(albedo, STONE * (0.2 + 1.6 * place.broad.r), rock);
    albedo = mix(albedo, GRAVEL, trail.y);

    uint layer = needles > 0.3 ? SURFACE_NEEDLES : SURFACE_SOIL;
    layer = place.moss > 0.5 ? SURFACE_MOSS : layer;
    layer = place.meadow > 0.5 ? SURFACE_TURF : layer;
    layer = max(soil, trail.y) > 0.5 ? SURFACE_SOIL : layer;
    bool is_rock = rock > 0.5 && trail.y < 0.5;
    vec4 texel = pattern(is_rock ? SURFACE_ROCK : layer, is_rock ? 16.0 : layer == SURFACE_SOIL ? 2.0 : 1.25, span_m);
    return Cover(albedo * (2.0 * texel.r), 2.0 * texel.ba - 1.0);
}

Cover with_leaves(Cover below, Habitat place, float bare, float span_m) {
    float through = max(place.meadow, 0.9 * place.moss) * in_palette.grass_showing;
    float share = place.litter * (1.0 - place.needles) * (1.0 - through) * (1.0 - bare);
    share = saturate(1.05 * share * density_at(MASK_LITTER, in_position.xz));
    bool is_lobed = place.lobed > place.patches.r;
    vec4 leaf = pattern(is_lobed ? SURFACE_LOBED_LEAVES : SURFACE_OVAL_LEAVES, 2.0, span_m);
    float blur = ease(LEAF_SPANS_M.x, LEAF_SPANS_M.y, span_m);
    vec3 color = litter_color(place.hue, leaf.g, leaf.r, blur) * (2.0 * leaf.r) * (0.55 + 0.9 * place.patches.r);
    return laid_over(below, Cover(color, 2.0 * leaf.ba - 1.0), mix(step(1.0 - share, leaf.g), share, blur));
}

// `canopy` is the share of the sky that crowns cover, and `afar` how far it has given way to the distant floor.
Cover with_snow(Cover below, Habitat place, float trail, float normal_y, float canopy, float afar, float span_m) {
    vec4 drift = pattern(SURFACE_MOSS, 10.0, span_m);
    vec4 crust = pattern(SURFACE_SOIL, 2.5, span_m);
    float noise = 0.5 * (place.patches.a + place.patches.r) + 0.15 * (drift.r - 0.5) + 0.45 * (crust.r - 0.5);
    // It is pitted where it has dripped from crowns, and where it is trodden.
    float rough = 0.25 + max(0.5 * canopy, 0.75 * trail);
    float hollows = 0.45 * saturate(0.75 - drift.r) + 0.9 * saturate(0.55 - place.patches.a) + rough * saturate(0.6 - crust.r);
    vec2 slope = 0.5 * (drift.ba - 0.5) + rough * (crust.ba - 0.5);
    Cover snow = Cover(snow_color(mix(hollows, MEAN_HOLLOWS, afar), trail), slope * (1.0 - afar));
    return laid_over(below, snow, snow_share(normal_y, canopy, mix(noise, snow_noise(place.broad), afar) - 0.15 * trail));
}

// Spring flowers that are too far to draw.
vec3 with_carpets(vec3 albedo, Habitat place, float bare, float range_m) {
    float grows = view.floor.bloom * ease(0.3, 0.1, place.light) * (1.0 - place.needles) * (1.0 - bare) * ease(0.6, 0.1, place.steepness);
    grows *= min(density_at(MASK_FLOWERS, in_position.xz), 1.0) * min(density_at(MASK_ALL, in_position.xz), 1.0);
    float unseen = ease(CARPET_RANGES_M.x, CARPET_RANGES_M.y, range_m);
    vec2 shares = carpet_shares(place) * saturate(grows * carpet_closed() * unseen * (0.2 + 1.6 * place.patches.r));
    return mix(mix(albedo, ANEMONES, shares.x), BLUEBELLS, shares.y);
}

void main() {
    vec3 normal = normalize(in_normal);
    float span_m = span_m();
    float texel_m = least_texel_m();
    float range_m = mix(1e6, length(in_position) * view.floor.range_per_m, view.eye.w > 0.0);
    GroundShade shade = ground_shade(in_position.xz, texel_m);
    Habitat place = habitat_at(in_position.xz, normal.y, texel_m, span_m);

    vec2 trail = trodden(place.beyond_strips_m, place.patches.r, span_m);
    float rock = bare_rock_share(place.steepness);
    float bare = max(rock, max(0.88 * trail.x, 0.96 * trail.y));
    Cover cover = with_leaves(bed(place, trail, rock, range_m, span_m), place, bare, span_m);

    float half_shade = undergrowth_grows(place.light) * (1.0 - place.meadow) * (1.0 - bare);
    float unseen = ease(UNDERGROWTH_RANGES_M.x, UNDERGROWTH_RANGES_M.y, range_m);
    cover.albedo = mix(cover.albedo, view.floor.undergrowth, view.floor.undergrowth_share * half_shade * unseen);
    cover.albedo = with_carpets(cover.albedo, place, bare, range_m);

    float afar = ease(FADE_FROM * DISTANT_FLOOR_PIXEL_M, DISTANT_FLOOR_PIXEL_M, pixel_m(in_position));
    cover = laid_over(cover, Cover(distant_albedo(shade, normal.y, place.broad, place.beyond_strips_m, trail), vec2(0.0)), afar);
    if (has(PHOTO)) {
        vec4 photo = photo_over(trail, span_m);
        float grain = pattern(SURFACE_TURF, 1.25, span_m).r;
        cover = laid_over(cover, Cover(photo.rgb * (0.7 + 0.6 * grain), vec2(0.0)), photo.a);
    }
    if (has(SNOW)) cover = with_snow(cover, place, max(trail.x, trail.y), normal.y, shade.cover, afar, span_m);
    write_ground(cover.albedo, normalize(normal - vec3(cover.slope.x, 0.0, cover.slope.y)), shade);
}
