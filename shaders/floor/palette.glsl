// The colours of the ground under a floor, as linear albedos.
#include <moss.glsl>

const vec3 HUMUS = vec3(0.042, 0.03, 0.02);
const vec3 NEEDLES = vec3(0.135, 0.082, 0.042);
const vec3 SOIL = vec3(0.15, 0.105, 0.062);
const vec3 GRAVEL = vec3(0.24, 0.215, 0.175);
const vec3 STONE = vec3(0.17, 0.162, 0.142);
// Of their flowers and leaves together.
const vec3 ANEMONES = vec3(0.085, 0.14, 0.055);
const vec3 BLUEBELLS = vec3(0.048, 0.072, 0.125);

// Those of this season and this forest, as they show from afar.
struct Palette {
    vec3 lush_grass;
    vec3 dry_grass;
    vec3 deep_shade;
    vec3 half_shade;
    // How far spring flowers are out, under the trees that let them grow.
    float flowers;
    // See `showing_through_litter`.
    float grass_showing;
};

// Grass and moss grow through last year's leaves, but this year's lie on them.
float showing_through_litter() {
    return 1.0 - 0.6 * view.floor.fresh_litter;
}
