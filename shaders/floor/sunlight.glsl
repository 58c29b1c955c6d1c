// The share of the sun that reaches a point of a plant, a log or a stone.
#include <shadow.glsl>

// `far` is what the light field leaves. The lookup moves `away` from the surface.
float plant_sunlight(vec3 position, vec3 away, float far, float sun_over_hills, float noise) {
    if (!has(SHADOWED)) return 1.0;
    Shadow shadow = cascaded_shadow(receiver_at(position, away, 1.5), noise);
    return mix(far, min(shadow.sunlight, sun_over_hills), shadow.known);
}
