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

// The threshold at which a pixel passes from a tree's sprite to its geometry. Among leaves an even pattern would show
// as a weave, so this one has none.
float fade_threshold(vec2 pixel) {
    uvec2 at = uvec2(ivec2(floor(pixel))) % uint(DITHER_PERIOD);
    uint bits = (at.x | at.y << 8) * 0x2c1b3c6du;
    return float((bits ^ bits >> 15) * 0x297a2d39u >> 16) / 65536.0;
}
