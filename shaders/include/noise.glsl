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
