// Thresholds and random numbers.
#include <tables.glsl>

// A cascade moves under its dither by whole periods of this; see `render/lighting/cascades.rs`.
const float DITHER_PERIOD = 256.0;

// From 0 to 1, evenly spread among neighbouring pixels (Jimenez, "Next Generation Post Processing in Call of Duty:
// Advanced Warfare").
float dither(vec2 pixel) {
    if (OUTPUT == OUTPUT_CASTER) pixel = mod(pixel, DITHER_PERIOD);
    return fract(52.9829189 * fract(dot(pixel, vec2(0.06711056, 0.00583715))));
}

// Three thresholds that have little to do with one another, in fewer steps than one of `dither`. The first two step as
// the R2 sequence does (Roberts, "The Unreasonable Effectiveness of Quasirandom Sequences"), the last by √2 and √3.
vec3 lattice_dithers(vec2 pixel) {
    if (OUTPUT == OUTPUT_CASTER) pixel = mod(pixel, DITHER_PERIOD);
    return fract(pixel.x * vec3(0.75487767, 0.56984029, 0.41421356) + pixel.y * vec3(0.56984029, 0.24512233, 0.73205081));
}
