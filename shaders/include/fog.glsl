// The fog before a pixel; `lighting/fog_pass.glsl` works out its light.
//
// Slice `n` ends where the fog hides (n / FOG_SLICES)² of what is behind it. Its texel holds the roots of the mean sun
// and sky from the eye to its start, and then to its end, so that one bilinear lookup serves.
#include <lighting.glsl>

// Henyey and Greenstein's asymmetry. Droplets have 0.85, of which light that is scattered again loses some.
const float ASYMMETRY = 0.6;
// This share is scattered evenly instead, so that shafts show from the side too. It is chosen by eye.
const float EVEN_SHARE = 0.6;
// What each part, and the two together, show straight toward the sun, over a white surface that faces it.
const float DROPLET_GLOW = 0.25 * (1.0 + ASYMMETRY) / ((1.0 - ASYMMETRY) * (1.0 - ASYMMETRY));
const float EVEN_GLOW = 0.25;
const float FORWARD_GLOW = DROPLET_GLOW + EVEN_SHARE * (EVEN_GLOW - DROPLET_GLOW);
// The sky is half of all directions.
const float SKY_GLOW = 0.5;

float slice_distance_m(float slice) {
    float root = slice / float(FOG_SLICES);
    return -log(max(1.0 - root * root, 1e-3)) / view.light.fog_per_m;
}

// Up to `distance_m`, at a `place` from 0 to 1 across the picture.
Air fog_before(vec2 place, float distance_m) {
    float hidden = saturate(1.0 - exp(-view.light.fog_per_m * distance_m * view.eye.w));
    float slice = min(sqrt(hidden) * float(FOG_SLICES), float(FOG_SLICES) - 1e-3);
#if MULTIVIEW
    place = place * view.enclosed.xy + view.enclosed.zw;
#endif
    vec4 ends = textureLod(fog_map, vec3(place, floor(slice)), 0.0);
    vec2 roots = mix(ends.xy, ends.zw, fract(slice));
    vec3 glow = view.light.sun * (FORWARD_GLOW * roots.x * roots.x) + view.light.sky * (SKY_GLOW * roots.y * roots.y) + light_through_leaves(roots.y, 1.0);
    return Air(glow * hidden, 1.0 - hidden);
}

// Haze and fog, for what is lit at its vertices.
Air air_before_vertex(vec3 position) {
    Air haze = air_before(position);
    if (!has(FOG)) return haze;
    vec4 clip = view.clip_from_scene * vec4(position, 1.0);
    Air fog = fog_before(0.5 + 0.5 * clip.xy / max(clip.w, 1e-3), length(position));
    return Air(through(fog, haze.added), haze.clear * fog.clear);
}
