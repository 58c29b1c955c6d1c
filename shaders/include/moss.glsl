// Moss on roots, deadwood and stones.
#include <sets.glsl>

// A linear albedo.
const vec3 MOSS = vec3(0.058, 0.092, 0.016);

// It takes the upper side first, and the hollows of that. `damp` is from 0 to 1, and `root` the root of the bare albedo.
float moss_share(float damp, float normal_y, vec3 root) {
    // Under snow it is dark and dormant.
    if (has(SNOW)) damp *= 1.0 - view.light.snow;
    return ease(0.3, 0.55, 1.1 * damp + 0.4 * normal_y - 0.9 * root.g) * saturate(8.0 * damp);
}

vec3 with_moss(vec3 albedo, float damp, float normal_y, vec3 root) {
    return mix(albedo, MOSS * min(0.25 + 9.0 * root.g * root.g, 1.4), moss_share(damp, normal_y, root));
}
