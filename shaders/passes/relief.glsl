// The depth of bark's relief.
#include <sets.glsl>

// Relief is at most this share of its stem's radius deep.
const float DEEPEST_RELIEF = 0.2;

// How deep it is drawn at a point: not at all where it is too shallow to see.
float shown_relief_m(float relief_m, vec3 position, float radius_m) {
    float depth_m = min(relief_m, DEEPEST_RELIEF * abs(radius_m));
    return depth_m * ease(MIN_RELIEF_PX, 1.75 * MIN_RELIEF_PX, depth_m / pixel_m(position));
}
