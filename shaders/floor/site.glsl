// What the user has laid down on the floor: masks, trails and footprints.
#include <sets.glsl>

// The density of a layer at a point of the scene. Beyond a mask's rim, its outermost pixels hold.
float density_at(uint number, vec2 ground) {
    MaskBlock mask = view.floor.masks[number];
    if (has(UNMARKED)) return mask.density;
    vec2 at = clamp((ground - mask.corner) * mask.pixels_per_m, vec2(0.0), vec2(mask.size - 1));
    bool is_masked = mask.first_word != NONE;
    uint word = is_masked ? mask.first_word + uint(at.y) * uint(mask.size.x) + uint(at.x) : 0u;
    vec4 corners = unpackUnorm4x8(fetch_word(TABLE_SCENE, word));
    vec2 rows = mix(corners.xz, corners.yw, fract(at.x));
    return mask.density * (is_masked ? mix(rows.x, rows.y, fract(at.y)) : 1.0);
}

// For each STRIP_ surface, how far a point lies beyond the edge of the nearest strip, up to STRIP_MARGIN_M.
vec4 beyond_strips_m(vec2 ground) {
    if (has(UNMARKED)) return vec4(STRIP_MARGIN_M);
    vec2 at = ground - view.floor.strips_corner;
    ivec2 cell = ivec2(floor(clamp(at * view.floor.strip_cells_per_m, -1.0, 1e6)));
    bool inside = all(greaterThanEqual(cell, ivec2(0))) && all(lessThan(cell, view.floor.strip_cells));
    uvec4 list = fetch(TABLE_SCENE, inside ? view.floor.first_strip_cell + uint(cell.y * view.floor.strip_cells.x + cell.x) : 0u);
    uint count = inside ? list.y : 0u;
    vec4 beyond_m = vec4(STRIP_MARGIN_M);
    for (uint number = 0u; number < count; number++) {
        StripRecord strip = fetch_strip_record(TABLE_SCENE, view.floor.first_strip_cell + list.x + number * STRIP_RECORD_TEXELS);
        float length_m = max(distance(strip.start, strip.end), 1e-4);
        vec2 ahead = (strip.end - strip.start) / length_m;
        vec2 from_middle = at - 0.5 * (strip.start + strip.end);
        float past_end_m = abs(dot(from_middle, ahead)) - 0.5 * length_m;
        float aside_m = abs(dot(from_middle, vec2(ahead.y, -ahead.x)));
        float own_m = strip.surface == STRIP_FOOTPRINT ? max(past_end_m, aside_m - strip.half_width_m)
                                                       : length(vec2(max(past_end_m, 0.0), aside_m)) - strip.half_width_m;
        beyond_m = mix(beyond_m, min(beyond_m, own_m), equal(uvec4(strip.surface), uvec4(0, 1, 2, 3)));
    }
    return beyond_m;
}
