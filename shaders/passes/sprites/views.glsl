// Where a variant's baked views lie in the cache; see `render/scene/baked_views.rs`.
#include <sets.glsl>

// The light field is read at these shares of a sprite's height.
const vec3 LIT_SHARES = vec3(0.25, 0.55, 0.85);
const float COARSEST_LEVEL = log2(float(VIEW_SIDE));
const vec2 PAGES_PER_TEXEL = 1.0 / vec2(PAGE_WIDTH, PAGE_HEIGHT);

// A place in the cache is one word: 10 bits each for X and Y, and the page above them. Steps add to it.
int cache_word(ivec2 texels) {
    return texels.x + texels.y * int(PAGE_WIDTH);
}

vec3 cache_texel(int word) {
    return vec3(word & int(PAGE_WIDTH - 1u), word >> 10 & int(PAGE_WIDTH - 1u), word >> 20);
}

// The texture coordinates that lie `within` texels from a `corner`. That is rounded as devices filter, so that the sum is
// exact, and a picture does not depend on where in the cache its views are.
vec2 cache_uv(vec2 corner, vec2 within) {
    const float STEPS = 256.0;
    return corner * PAGES_PER_TEXEL + roundEven(within * STEPS) * (PAGES_PER_TEXEL / STEPS);
}

// From the first view of a row to that in `column`, which may have gone round once, for views of one texel.
int column_step(uint column) {
    return cache_word(ivec2(column % VIEWS_PER_LINE, column % VIEW_COLUMNS / VIEWS_PER_LINE));
}

// The corner of a view on `level`.
int view_corner(VariantRecord variant, uvec2 column_and_row, uint level) {
    const uint LAST = VIEW_BLOCKS - 1u;
    const uint LINES_PER_ROW = VIEW_COLUMNS / VIEWS_PER_LINE;
    uint row = column_and_row.y;
    uint block = 0u;
    for (uint number = 0u; number <= LAST; number++) {
        block = level < number ? block : row < SHEET_ROWS ? variant.level_blocks[number] : variant.steep_blocks[number];
    }
    ivec2 within = level <= LAST ? ivec2(0) : ivec2((PAGE_WIDTH >> LAST) - 2u * (PAGE_WIDTH >> level), PAGE_HEIGHT >> LAST);
    int in_sheet = column_step(column_and_row.x) + cache_word(ivec2(0, row % SHEET_ROWS * LINES_PER_ROW));
    return int(block) + cache_word(within) + in_sheet * int(VIEW_SIDE >> level);
}

// How far a direction whose sine of elevation is `rise` has passed each gap between two rows of views.
vec3 row_steps(float rise) {
    vec4 sines = vec4(VIEW_ROW_SINES[0], VIEW_ROW_SINES[1], VIEW_ROW_SINES[2], VIEW_ROW_SINES[3]);
    return clamp((rise - sines.xyz) / (sines.yzw - sines.xyz), 0.0, 1.0);
}

// The views that the pixels of a sprite take: one column and row, and maybe the next of each.
struct ViewChoice {
    uvec2 first;
    // The noise from which a pixel takes the next. From 1 on, none does.
    vec2 next_from;
    // The finest mip level that all of them may be drawn from.
    float finest_level;
};

// For an eye that lies `toward`. While the steep sheet is missing, the level one stands in.
ViewChoice choose_views(VariantRecord variant, vec3 toward) {
    vec3 right = right_of(toward);
    vec2 place = vec2(fract(atan(-right.z, right.x) / TAU) * float(VIEW_COLUMNS), dot(row_steps(toward.y), vec3(1.0)));
    if (variant.finest_levels.y >= float(VIEW_BLOCKS)) place.y = min(place.y, float(SHEET_ROWS - 1u));
    place += 0.5 - 0.5 * VIEW_BLEND;
    bvec2 shows_sheet = bvec2(place.y < float(SHEET_ROWS), place.y > float(SHEET_ROWS) - VIEW_BLEND);
    vec2 finest_levels = mix(vec2(0.0), variant.finest_levels, shows_sheet);
    return ViewChoice(uvec2(place), (1.0 - fract(place)) / VIEW_BLEND, max(finest_levels.x, finest_levels.y));
}

// The share of a sprite's pixels that take each row.
vec4 row_weights(ViewChoice choice) {
    float row = float(choice.first.y) + saturate(1.0 - choice.next_from.y);
    return max(1.0 - abs(row - vec4(0.0, 1.0, 2.0, 3.0)), 0.0);
}

// Round all the views of a `choice`.
ViewOutline outline_of(uint slot, ViewChoice choice) {
    uvec2 steps = uvec2(lessThan(choice.next_from, vec2(1.0)));
    ViewOutline all;
    for (uint corner = 0u; corner < 4u; corner++) {
        uvec2 place = choice.first + steps * uvec2(corner & 1u, corner >> 1);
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
float view_cutoff(VariantRecord variant, ViewChoice choice, float level) {
    vec4 weights = row_weights(choice);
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
