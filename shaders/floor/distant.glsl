// The floor from so far away that only its broad patches show. It takes no more lookups than ground without a floor.
#include "../passes/ground_surface.glsl"
#include "habitat.glsl"
#include "palette.glsl"

layout(location = 2) flat in Palette in_palette;

// Light goes a long way through snow before it leaves a hollow, and ice takes more of the red.
const vec3 HOLLOW_LOSS = vec3(1.0, 0.88, 0.62);
// The mean depth of those in `ground.frag`.
const float MEAN_HOLLOWS = 0.2;
// A factor on the albedo of snow on a trail.
const float TRODDEN_SNOW = 0.65;

// The width of the ground that this pixel shows. It lies between the two axes, which is sharper than a filter's longer one.
float span_m() {
    float across = length(dFdx(in_position));
    float down = length(dFdy(in_position));
    return max(sqrt(across * down), 0.4 * max(across, down));
}

// The shares of trodden soil and of gravel. `noise` frays their edges.
vec2 trodden(vec4 beyond_strips_m, float noise, float span_m) {
    if (has(UNMARKED)) return vec2(0.0);
    vec2 beyond_m = vec2(beyond_strips_m[STRIP_SOIL], beyond_strips_m[STRIP_GRAVEL]) + 0.7 * (noise - 0.5);
    return clamp(0.5 - beyond_m / clamp(span_m, 0.25, STRIP_MARGIN_M), 0.0, 1.0);
}

// The share of the ground that a carpet of flowers hides. From above, it shows between them.
float carpet_closed() {
    float rise = mix(1.0, -in_position.y / length(in_position), view.eye.w > 0.0);
    return mix(0.75, 0.35, saturate(2.0 * rise));
}

// `broad` is as in a `Habitat`, and `trail` what `trodden` gives.
vec3 distant_albedo(GroundShade shade, float normal_y, vec4 broad, vec4 beyond_strips_m, vec2 trail) {
    float fraying = broad.r - 0.5;
    float light = (1.0 - shade.cover) * (1.0 - 1.5 * fraying * shade.cover);
    float meadow = meadow_share(in_position.xz, light, beyond_strips_m, fraying);
    vec3 grass = mix(in_palette.lush_grass, in_palette.dry_grass, dryness(broad, 0.5) * light) * (1.0 + 0.4 * fraying);
    vec3 wood = mix(in_palette.deep_shade, in_palette.half_shade, undergrowth_grows(light) * (1.0 - meadow));
    float carpet = broad.a - 0.5 + 0.5 * fraying;
    float flowers = in_palette.flowers * carpet_closed() * ease(0.01, 0.09, abs(carpet)) * ease(0.3, 0.1, light);
    wood = mix(wood * (1.0 + fraying), carpet > 0.0 ? ANEMONES : BLUEBELLS, flowers);
    vec3 albedo = mix(mix(SOIL, grass, meadow), wood, (1.0 - light * light) * (1.0 - meadow * in_palette.grass_showing));
    float steepness = steepness_of(normal_y, broad, fraying);
    albedo = mix(albedo, SOIL, max(soil_share(steepness), trail.x));
    albedo = mix(albedo, STONE * (0.2 + 1.6 * broad.r), bare_rock_share(steepness));
    return mix(albedo, GRAVEL, trail.y);
}

// An aerial photo covers all but trails. Its alpha is its share.
vec4 photo_over(vec2 trail, float span_m) {
    return photo_at(in_position.xz, span_m) * vec4(1.0, 1.0, 1.0, 1.0 - max(trail.x, trail.y));
}

vec3 snow_color(float hollows, float trail) {
    return SNOW_COLOR * (1.0 - hollows * HOLLOW_LOSS) * mix(1.0, TRODDEN_SNOW, trail);
}

// Where thin snow lies in patches.
float snow_noise(vec4 broad) {
    return 0.5 * (broad.r + broad.a);
}
