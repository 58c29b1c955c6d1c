// The height of the terrain between its samples. A `place` is in samples, from the first.
#include <sets.glsl>

struct TerrainTexel {
    // The first of the four texels round a place, and the shares of the way to the others.
    vec2 corner;
    vec2 within;
    // The same shares within the place's cell of the finest ground, and the width of that cell in texels.
    vec2 within_cell;
    vec2 cell_texels;
};

// Rings of texels round an elevation model continue it; `forest/margin.rs` has the twin. Their spacing doubles as that of
// floating-point numbers does, so the bits of a distance count the rings.
TerrainTexel terrain_texel(vec2 place) {
    const float PER_DOUBLING = float(MARGIN_RINGS_PER_DOUBLING);
    const int MANTISSA = 1 << 23;
    bvec2 repeats = bvec2(view.ground.repeats != 0u);
    vec2 inside = mix(clamp(place, vec2(0.0), view.ground.last_sample), place, repeats);
    vec2 past = clamp(place - inside, -view.ground.margin_samples, view.ground.margin_samples);
    ivec2 bits = floatBitsToInt(abs(past) + PER_DOUBLING);
    vec2 rings = vec2(bits - floatBitsToInt(PER_DOUBLING)) * (PER_DOUBLING / float(MANTISSA));
    vec2 texel = inside + sign(past) * rings;
    vec2 corner = floor(texel);
    vec2 cell_texels = PER_DOUBLING / intBitsToFloat(bits & -MANTISSA);
    return TerrainTexel(corner + view.ground.margin_rings, texel - corner, fract(inside + past), cell_texels);
}

vec4 heights_round(TerrainTexel texel) {
    return textureGather(ground_heights, (texel.corner + 1.0) / vec2(view.ground.samples));
}

float bilinear_m(vec4 heights_m, vec2 within) {
    vec2 rows_m = mix(heights_m.wx, heights_m.zy, within.x);
    return mix(rows_m.x, rows_m.y, within.y);
}

float terrain_height_m(vec2 place) {
    TerrainTexel texel = terrain_texel(place);
    return bilinear_m(heights_round(texel), texel.within);
}

// The same on the triangles of the finest ground. A cell is split along the diagonal that misses its first sample.
float drawn_height_m(vec2 place) {
    TerrainTexel texel = terrain_texel(place);
    vec4 heights_m = heights_round(texel);
    // The two differ only as far as the cell is twisted.
    float twist_m = ((heights_m.w - heights_m.z) + (heights_m.y - heights_m.x)) * texel.cell_texels.x * texel.cell_texels.y;
    vec2 at = texel.within_cell;
    return bilinear_m(heights_m, texel.within) + twist_m * (max(at.x + at.y - 1.0, 0.0) - at.x * at.y);
}

// Of a point of the scene.
float height_over_ground_m(vec3 position) {
    return position.y + view.field.eye_elevation_m - terrain_height_m(view.field.eye_sample + position.xz / view.ground.cell_m);
}
