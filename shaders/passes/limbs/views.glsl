// Which of a limb's baked views an eye sees; `src/lod/limb_views.rs` bakes them.
#include <sets.glsl>

// Rows above the level one, and half a view's side in texture coordinates.
const float LIMB_TOP_ROW = 2.0;
const float LIMB_HALF_VIEW = 0.5 / float(LIMB_SHEET_SIDE);

struct LimbView {
    uint number;
    // -1 if it is seen from behind, which mirrors it.
    float side;
};

// The column and row, with fractions, for an eye that lies `toward` in tree space. Rows below the level are negative.
vec2 limb_view_place(vec3 toward) {
    vec3 right = right_of(toward);
    float row = clamp(asin(clamp(toward.y, -1.0, 1.0)) / LIMB_ROW_RAD, -LIMB_TOP_ROW, LIMB_TOP_ROW);
    return vec2(fract(atan(-right.z, right.x) / TAU) * float(LIMB_COLUMNS), row);
}

LimbView limb_view(vec2 whole) {
    const uint HALF_ROUND = LIMB_COLUMNS / 2u;
    uint column = uint(whole.x) % LIMB_COLUMNS;
    uint row = uint(min(abs(whole.y), LIMB_TOP_ROW));
    bool from_behind = whole.y < 0.0 || (row == 0u && column >= HALF_ROUND);
    if (from_behind) column = (column + HALF_ROUND) % LIMB_COLUMNS;
    return LimbView(row == 0u ? column : row * LIMB_COLUMNS - HALF_ROUND + column, from_behind ? -1.0 : 1.0);
}

// The ways to the right and up in the view of a whole column and row, mirrored if it is seen from behind.
mat2x3 limb_view_axes(vec2 whole) {
    vec2 angles = vec2(reduced_rad(whole.x / float(LIMB_COLUMNS)), min(whole.y, LIMB_TOP_ROW) * LIMB_ROW_RAD);
    vec2 sines = sin(angles);
    vec2 cosines = cos(angles);
    return mat2x3(cosines.x, 0.0, -sines.x, -sines.y * sines.x, cosines.y, -sines.y * cosines.x);
}

// In texture coordinates.
vec2 limb_view_middle(LimbView seen) {
    return (vec2(seen.number % LIMB_SHEET_SIDE, seen.number / LIMB_SHEET_SIDE) + 0.5) / float(LIMB_SHEET_SIDE);
}
