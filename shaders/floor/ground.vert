#version 460
// The ground under a floor.
#include "../passes/ground_patch.glsl"
#include "habitat.glsl"
#include "palette.glsl"

layout(location = 2) flat out Palette out_palette;

// The shares of the ground that `habitat_at` gives to moss, under leaves and under needles.
const vec2 MOSS_SHARES = vec2(0.15, 0.58);

float density_of(uint mask) {
    return min(view.floor.masks[mask].density, 1.0);
}

// The mean of what `ground.frag` lays under closed crowns of all the forest's kinds.
vec3 wood_color() {
    float needles = view.floor.mean_needles;
    float moss = mix(MOSS_SHARES.x, MOSS_SHARES.y, needles) * density_of(MASK_MOSS);
    vec3 color = mix(mix(HUMUS, NEEDLES, needles * density_of(MASK_LITTER)), MOSS, moss);
    float leaves = (1.0 - needles) * (1.0 - moss * showing_through_litter()) * density_of(MASK_LITTER);
    return mix(color, litter_color(view.floor.mean_hue, 0.5, 0.5, 1.0), leaves);
}

void main() {
    emit_patch_vertex();
    vec3 wood = wood_color();
    vec3 half_shade = mix(wood, view.floor.undergrowth, view.floor.undergrowth_share);
    float flowers = view.floor.bloom * (1.0 - view.floor.mean_needles) * density_of(MASK_FLOWERS) * density_of(MASK_ALL);
    out_palette = Palette(view.floor.lush_grass, view.floor.dry_grass, wood, half_shade, flowers, showing_through_litter());
}
