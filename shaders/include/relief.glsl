// The depth of the bark's relief at a point: none where it is under a pixel or the stem is thin.
float relief_m(vec3 position, float radius_m) {
    float depth_m = min(part.specular.w, 0.2 * abs(radius_m));
    return depth_m * ease(0.8, 2.0, depth_m / pixel_m(position));
}
