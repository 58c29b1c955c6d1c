// The trees that the host has moved since the previous frame; `render/animation/moved.rs` writes their table.
#include <sets.glsl>

// What such a move adds to the motion of a point of the tree that has this `id`.
vec2 moved_px(uint id, vec3 position) {
    vec3 before = position;
    bool is_sought = id != 0u && view.moved_trees != NONE;
    for (uint slot = id * MOVED_HASH >> 8; is_sought; slot++) {
        MovedTree tree = fetch_moved_tree(TABLE_RING, view.moved_trees + (slot & view.moved_mask) * MOVED_TREE_TEXELS);
        if (tree.id == id) before = vec4(position, 1.0) * mat3x4(tree.rows[0], tree.rows[1], tree.rows[2]);
        is_sought = tree.id != id && tree.id != 0u;
    }
    return before == position ? vec2(0.0) : motion_px(position, before) - motion_px(position, position);
}
