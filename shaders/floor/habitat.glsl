// What a place offers to plants, and what covers it. The ground and the plants on it both follow from this.
#include <field.glsl>
#include "site.glsl"
#include "stand.glsl"

// As `lighting/crowns.frag` has summed it.
layout(set = SET_TEXTURES, binding = 0) uniform sampler2DArray stand_map;

// The ground's noise is laid at this size too, for patches of a few metres. It divides GROUND_FAR_TILE_M.
const float PATCH_TILE_M = 40.0;
// A noise fades to its mean as a pixel grows between these shares of its tile, or its repeats would show as a grid.
const vec2 NOISE_SPANS = vec2(0.015, 0.07);
// All leaves fall, also those that hid one another.
const float LITTER_LAYERS = 3.0;
// Meadow plants give way between these shares of full light: Ellenberg's light values 7 and 5 (Ellenberg and others,
// "Zeigerwerte von Pflanzen in Mitteleuropa").
const vec2 MEADOW_LIGHT = vec2(0.16, 0.42);
// The cosines of the slopes at which soil starts to show, 26°, and rock covers all, 42°. Soil rests at up to 34°.
const vec2 STEEP_COSINES = vec2(0.9, 0.74);

// The noise from which each carpet of spring flowers grows. Each then has about a third of the ground.
const vec2 CARPET_FROM = vec2(0.055, 0.08);

// Linear albedos of fallen leaves: last year's, and this year's from the reddest tree and the yellowest.
const vec3 DARK_LITTER = vec3(0.06, 0.038, 0.02);
const vec3 PALE_LITTER = vec3(0.22, 0.14, 0.065);
const vec3 RED_LITTER = vec3(0.3, 0.06, 0.02);
const vec3 YELLOW_LITTER = vec3(0.48, 0.32, 0.045);

// Four patterns whose mean is a half; see `texture/ground.rs`. A pixel is `span_m` wide.
vec4 noise_at(vec2 ground, float tile_m, float span_m) {
    float level = log2(max(span_m * float(textureSize(ground_detail, 0).x) / tile_m, 1.0));
    vec4 noise = textureLod(ground_detail, (ground + view.ground.texture_offset_m) / tile_m, level);
    return mix(noise, vec4(0.5), ease(NOISE_SPANS.x, NOISE_SPANS.y, span_m / tile_m));
}

struct Habitat {
    // The share of full light that reaches it in summer.
    float light;
    // From 0 to 1: how far it is shaded from the side, and open above.
    float gap;
    // The share of the ground that the trees above would cover with litter.
    float litter;
    // The shares of those trees that have needles, and of the rest that have lobed leaves.
    float needles;
    float lobed;
    // Of their autumn leaves, from red at 0 to yellow at 1.
    float hue;
    // From 0 where plants grow freely to 1 on bare rock.
    float steepness;
    // The shares of meadow and of moss.
    float meadow;
    float moss;
    vec4 broad;
    vec4 patches;
    vec4 beyond_strips_m;
};

// The weights of `fraying` and of other noise below are chosen by eye, and move no border on average.
float steepness_of(float normal_y, vec4 broad, float fraying) {
    float steep = (normal_y - STEEP_COSINES.x) / (STEEP_COSINES.y - STEEP_COSINES.x);
    return saturate(steep + (1.6 * (broad.a - 0.5) + 1.2 * fraying) * saturate(2.0 * steep + 0.8));
}

float soil_share(float steepness) {
    return ease(0.1, 0.45, steepness);
}

float bare_rock_share(float steepness) {
    return ease(0.55, 0.75, steepness);
}

float meadow_share(vec2 ground, float light, vec4 beyond_strips_m, float fraying) {
    float ride = has(UNMARKED) ? 0.0 : ease(0.4, -0.4, beyond_strips_m[STRIP_GRASS] + 2.0 * fraying);
    return max(ease(MEADOW_LIGHT.x, MEADOW_LIGHT.y, light), ride) * min(density_at(MASK_GRASS, ground), 1.0);
}

// How well ferns, herbs and brambles do in this share of full light.
float undergrowth_grows(float light) {
    return ease(0.02, 0.12, light) * ease(0.65, 0.4, light);
}

Habitat habitat_at(vec2 ground, float normal_y, float least_texel_m, float span_m) {
    Levels levels = levels_at(ground, least_texel_m);
    vec2 uv = levels.place * (1.0 / float(FIELD_SIDE));
    // Trees that were taken away can leave a little less than nothing.
    vec4 stand = max(texture(stand_map, vec3(uv, levels.finer)) * levels.weights.x
                   + texture(stand_map, vec3(0.5 * uv, levels.finer + 1)) * levels.weights.y, 0.0);
    float round_about = texture(stand_map, vec3(uv * halved(SIDE_SHADE_LEVEL - levels.finer), SIDE_SHADE_LEVEL)).x;
    float shade = summer_shade(stand.x, round_about, levels.finer);
    Habitat place;
    place.broad = noise_at(ground, GROUND_FAR_TILE_M, span_m);
    place.patches = noise_at(ground, PATCH_TILE_M, span_m);
    place.beyond_strips_m = beyond_strips_m(ground);
    float fraying = place.patches.a + 0.6 * place.patches.r - 0.8;

    place.light = light_under(shade * (1.0 + 1.2 * fraying));
    place.gap = saturate(3.0 * (shade - stand.x));
    place.litter = 1.0 - exp(-LITTER_LAYERS * stand.x);
    place.needles = saturate(stand.y / max(stand.x, 1e-3));
    vec2 leaves = clamp(stand.zw / max(stand.x - stand.y, 1e-3), 0.0, 1.0);
    place.hue = leaves.x;
    place.lobed = leaves.y;
    place.steepness = steepness_of(normal_y, place.broad, fraying);
    place.meadow = meadow_share(ground, place.light, place.beyond_strips_m, fraying);
    // Falling leaves smother moss, so it carpets only a floor of needles.
    float mossy = mix(0.3, 0.52, place.needles) * pow(max(density_at(MASK_MOSS, ground), 1e-6), 0.4);
    place.moss = ease(-0.04, 0.04, mossy - 0.5 - 0.6 * (place.broad.r - 0.5) - fraying) * saturate(8.0 * mossy) * place.litter;
    return place;
}

// The shares of the ground that the two carpets of spring flowers take where they can grow.
vec2 carpet_shares(Habitat place) {
    vec2 noise = vec2(1.0, -1.0) * (place.patches.a - 0.5) + vec2(0.3, 0.6) * (place.broad.a - 0.5);
    return smoothstep(-0.06, 0.06, noise - CARPET_FROM);
}

// From 0 where grass is lush to 1 where it is dry.
float dryness(vec4 broad, float patches) {
    return saturate(1.7 * (broad.a + 0.5 * (broad.r - 0.5) + 0.8 * (patches - 0.5)) - 0.4);
}

// Grass stays greener in the shade.
vec3 meadow_color(Habitat place) {
    return mix(view.floor.lush_grass, view.floor.dry_grass, dryness(place.broad, place.patches.a) * place.light) * (0.6 + 0.8 * place.patches.r);
}

// A leaf that lies at `level` in the litter, from 0 at the bottom to 1. `chance` is from 0 to 1 too.
vec3 litter_color(float hue, float level, float chance, float blur) {
    float fresh = mix(step(1.0 - view.floor.fresh_litter, level), view.floor.fresh_litter, blur);
    vec3 turned = mix(RED_LITTER, YELLOW_LITTER, saturate(hue + 0.9 * (chance - 0.6)));
    return mix(mix(DARK_LITTER, PALE_LITTER, 0.5 * (level + chance)), turned, fresh);
}

// Where an aerial photo covers `ground`, its alpha is 1.
vec4 photo_at(vec2 ground, float span_m) {
    vec2 on_photo = (ground - view.ground.photo_corner) * view.ground.photos_per_m;
    vec2 across = view.ground.photos_per_m * span_m;
    vec4 root = textureGrad(ground_photo, on_photo, vec2(across.x, 0.0), vec2(0.0, across.y));
    return vec4(root.rgb * root.rgb, on_photo == clamp(on_photo, 0.0, 1.0) ? root.a * view.floor.photo_switch : 0.0);
}
