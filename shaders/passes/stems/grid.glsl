// A vertex of the shared grid, with its Hermite weights computed ahead of time.
#include "tube.glsl"

layout(location = 0) in uvec4 grid_texels[GRID_VERTEX_TEXELS];

GridVertex grid_vertex() {
    GridVertex grid = unpack_grid_vertex(grid_texels);
    if (has(COMPUTE_WEIGHTS)) {
        grid.weights = hermite_weights(grid.along);
        grid.slope_weights = hermite_slope_weights(grid.along);
    }
    return grid;
}
