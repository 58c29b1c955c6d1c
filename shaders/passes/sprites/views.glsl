// Where a variant's baked views lie in the cache; see `render/scene/baked_views.rs`.
#include <sets.glsl>

// The light field is read at these shares of a sprite's height.
const vec3 LIT_SHARES = vec3(0.25, 0.55, 0.85);
const float COARSEST_LEVEL = log2(float(VIEW_SIDE));
const vec2 PAGES_PER_TEXEL = 1.0 / vec2(PAGE_PITCH, PAGE_SIDE);
// The part of the way from one view to the next over which pixels change to it, one by one.
const float VIEW_BLEND = 0.3;

// The corner in texels of the sheet of views on `level`, and its page.
vec3 sheet_corner(VariantRecord variant, uint level) {
    const uint LAST = VIEW_BLOCKS - 1u;
    uint block = level == 0u ? variant.blocks[0] : level == 1u ? variant.blocks[1] : level == 2u ? variant.blocks[2] : variant.blocks[LAST];
    uvec2 within = level <= LAST ? uvec2(0u) : uvec2((PAGE_SIDE >> LAST) - 2u * (PAGE_SIDE >> level), PAGE_SIDE >> LAST);
    return vec3(uvec2(bitfieldExtract(block, 0, 10), bitfieldExtract(block, 10, 10)) + within, block >> 20);
}

// How far a direction whose sine of elevation is `rise` has passed each gap between two rows of views.
vec3 row_steps(float rise) {
    vec4 sines = vec4(VIEW_ROW_SINES[0], VIEW_ROW_SINES[1], VIEW_ROW_SINES[2], VIEW_ROW_SINES[3]);
    return clamp((rise - sines.xyz) / (sines.yzw - sines.xyz), 0.0, 1.0);
}

vec4 row_weights(float rise) {
    vec3 steps = row_steps(rise);
    return vec4(1.0, steps) - vec4(steps, 0.0);
}

// The column and row among the views, with fractions, for an eye that lies `toward`.
vec2 view_place(vec3 toward) {
    vec3 right = right_of(toward);
    return vec2(fract(atan(-right.z, right.x) / TAU) * float(VIEW_COLUMNS), dot(row_steps(toward.y), vec3(1.0)));
}

// The views that the pixels of a sprite take: one column and row, and maybe the next of each.
struct ViewChoice {
    vec2 first;
    // The noise from which a pixel takes the next. From 1 on, none does.
    vec2 next_from;
};

ViewChoice choose_views(vec3 toward) {
    vec2 place = view_place(toward) + (0.5 - 0.5 * VIEW_BLEND);
    return ViewChoice(floor(place), (1.0 - fract(place)) / VIEW_BLEND);
}

// Round all the views of a `choice`.
ViewOutline outline_of(uint slot, ViewChoice choice) {
    uvec2 steps = uvec2(lessThan(choice.next_from, vec2(1.0)));
    ViewOutline all;
    for (uint corner = 0u; corner < 4u; corner++) {
        uvec2 place = uvec2(choice.first) + steps * uvec2(corner & 1u, corner >> 1);
        uint number = slot * VIEWS + place.y * VIEW_COLUMNS + place.x % VIEW_COLUMNS;
        ViewOutline own = fetch_view_outline(TABLE_SCENE, view.outlines + number * VIEW_OUTLINE_TEXELS);
        if (corner == 0u) all = own;
        all.low_reaches = max(all.low_reaches, own.low_reaches);
        all.high_reaches = max(all.high_reaches, own.high_reaches);
        all.bole_reaches = max(all.bole_reaches, own.bole_reaches);
        all.reaches = max(all.reaches, own.reaches);
        all.bottom = min(all.bottom, own.bottom);
        all.bole_top = min(all.bole_top, own.bole_top);
        all.top = max(all.top, own.top);
    }
    return all;
}

// The column and row in its sheet of the view in a whole column and row, where the column may have gone round once.
vec2 place_in_sheet(vec2 whole) {
    float number = whole.y * float(VIEW_COLUMNS) + whole.x - (whole.x >= float(VIEW_COLUMNS) ? float(VIEW_COLUMNS) : 0.0);
    float row = floor(number * (1.0 / float(SHEET_SIDE)));
    return vec2(number - row * float(SHEET_SIDE), row);
}

// A row of views takes two lines of its sheet. `next_column` is 1 more than the lines that the step goes down.
vec2 step_to_next_column(uint next_column) {
    float down = float(int(next_column) - 1);
    return vec2(1.0 - float(SHEET_SIDE) * abs(down), down);
}

// The bottom and top of the picture of a tree from that direction, whose cosine is `level`.
vec2 view_rows_m(VariantRecord variant, float rise, float level) {
    vec3 steps = row_steps(rise);
    vec2 rows_m = variant.view_rows_m[0];
    for (int row = 1; row < 4; row++) rows_m = mix(rows_m, variant.view_rows_m[row], steps[row - 1]);
    float top_level = sqrt(1.0 - VIEW_ROW_SINES[3] * VIEW_ROW_SINES[3]);
    rows_m = mix(rows_m, vec2(-1.0, 1.0) * variant.view_radius_m, saturate(1.0 - level / top_level));
    // There are no views from below, so the level one is foreshortened.
    return rise < 0.0 ? rows_m * max(level, 0.7) : rows_m;
}

// The coverage at which the views keep their area, on the mip `level`.
float view_cutoff(VariantRecord variant, float rise, float level) {
    vec4 weights = row_weights(rise);
    float cutoff = dot(unpackUnorm4x8(variant.cutoffs[0]), weights);
    for (uint next = 1u; next < CUTOFF_LEVELS; next++) {
        cutoff = mix(cutoff, dot(unpackUnorm4x8(variant.cutoffs[next]), weights), ease(0.25, 0.75, level - float(next - 1u)));
    }
    return cutoff;
}

// The factor on the light of what that cutoff keeps.
float cutoff_gain(VariantRecord variant, float level) {
    vec3 steps = smoothstep(0.25, 0.75, level - vec3(0.0, 1.0, 2.0));
    return 1.0 + dot(variant.cutoff_gains, vec4(1.0, steps) - vec4(steps, 0.0));
}
