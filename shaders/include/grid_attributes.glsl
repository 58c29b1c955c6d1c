// A vertex of the shared grid, with its Hermite weights computed ahead of time.
layout(location = 0) in vec4 grid_weights;
layout(location = 1) in vec4 grid_slope_weights;
layout(location = 2) in vec4 grid_place;
layout(location = 3) in vec4 grid_shape;

GridVertex grid_vertex() {
    if (has(COMPUTE_WEIGHTS)) {
        return GridVertex(hermite_weights(grid_place.w), hermite_slope_weights(grid_place.w), grid_place, grid_shape);
    }
    return GridVertex(grid_weights, grid_slope_weights, grid_place, grid_shape);
}
