// The depth of the bark's relief at a point: none where it is too shallow to see or the stem is thin.
float relief_m(vec3 position, float radius_m) {
    float depth_m = min(part.specular.w, 0.2 * abs(radius_m));
    return depth_m * ease(MIN_RELIEF_PX, 1.75 * MIN_RELIEF_PX, depth_m / pixel_m(position));
}
