#version 460
// A middle tree's stems, or a near tree's ribbons. The tree is the instance, and each vertex fetches its span.
#include "stems/tube.glsl"
#include "tree_attributes.glsl"

// The index holds the span's place in the work table, then the ring and the side; see `render/scene/grids.rs`.
// These are the first four rungs of the ladder in `src/lod/tubes.rs`.
GridVertex pulled_grid_vertex(uint index, uint rung) {
    bool is_ribbon = rung < FIRST_TUBE_RUNG;
    GridVertex grid;
    grid.sides = is_ribbon ? 1.0 : 2.0 * float(rung);
    grid.along = float(bitfieldExtract(index, 3, 3)) / float(rung + 1u);
    grid.around = float(bitfieldExtract(index, 0, 3)) / grid.sides;
    float angle = is_ribbon ? PI * grid.around : reduced_rad(grid.around);
    grid.outward = vec2(cos(angle), sin(angle));
    grid.widening = is_ribbon ? 1.0 : rung == 2u ? (PI / 4.0) / sin(PI / 4.0) : (PI / 6.0) / sin(PI / 6.0);
    grid.ribbon = float(is_ribbon);
    grid.weights = hermite_weights(grid.along);
    grid.slope_weights = hermite_slope_weights(grid.along);
    return grid;
}

void main() {
    TreeDraw tree = unpack_tree_draw(tree_texels);
    PartDraw part = unpack_part_draw(part_texels);
    uint listed = fetch_word(TABLE_WORK, uint(gl_VertexIndex) >> 6);
    uint slot = bitfieldExtract(listed, 0, SLOT_BITS);
    SpanPose pose = fetch_span_pose(has(NEAR_SPANS) ? TABLE_POSES : TABLE_SCENE, tree.pose + slot * SPAN_POSE_TEXELS);
    SpanLook look = fetch_span_look(TABLE_SCENE, tree.pieces + slot * SPAN_LOOK_TEXELS);
    GridVertex grid = pulled_grid_vertex(uint(gl_VertexIndex), listed >> SLOT_BITS);
    TreeVertex vertex = sweep(tree, part, pose, look, grid, MIDDLE_TIER);
    if (has(NEAR_SPANS) && writes_motion()) {
        SpanPose previous = fetch_span_pose(TABLE_POSES, tree.previous_pose + slot * SPAN_POSE_TEXELS);
        vertex.previous_position = sweep(tree, part, previous, look, grid, MIDDLE_TIER).position;
    }
    emit(tree, part, vertex, has(NEAR_SPANS) ? NEAR_TIER : MIDDLE_TIER);
}
