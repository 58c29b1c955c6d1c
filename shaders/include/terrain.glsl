// The height of the terrain between its samples.
#include <sets.glsl>

// `place` is in samples.
float terrain_height_m(vec2 place) {
    vec2 samples = vec2(view.ground.samples);
    place = mix(clamp(place, vec2(0.0), samples - 1.0), place, bvec2(view.ground.repeats != 0u));
    vec2 corner = floor(place);
    vec4 heights_m = textureGather(ground_heights, (corner + 1.0) / samples);
    vec2 rows_m = mix(heights_m.wx, heights_m.zy, place.x - corner.x);
    return mix(rows_m.x, rows_m.y, place.y - corner.y);
}

// Of a point of the scene.
float height_over_ground_m(vec3 position) {
    return position.y + view.field.eye_elevation_m - terrain_height_m(view.field.eye_sample + position.xz / view.ground.cell_m);
}

// The same on the triangles of the finest ground. A cell is split along the diagonal that misses its first sample.
float drawn_height_m(vec2 place) {
    vec2 samples = vec2(view.ground.samples);
    place = mix(clamp(place, vec2(0.0), samples - 1.0), place, bvec2(view.ground.repeats != 0u));
    vec2 corner = floor(place);
    vec2 within = place - corner;
    vec4 heights_m = textureGather(ground_heights, (corner + 1.0) / samples);
    float past = max(within.x + within.y - 1.0, 0.0);
    vec3 rises_m = heights_m.zxy - heights_m.w;
    return heights_m.w + dot(rises_m, vec3(within - past, past));
}
