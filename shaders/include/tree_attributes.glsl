// A tree's attributes, one set for each instance.
layout(location = 8) in vec4 tree_rows[3];
layout(location = 11) in vec4 tree_sway;
layout(location = 12) in vec4 tree_tint;
layout(location = 13) in vec4 tree_foot;
layout(location = 14) in vec4 tree_life;
layout(location = 15) in uvec4 tree_pose;

TreeDraw instance_tree() {
    return TreeDraw(tree_rows, tree_sway, tree_tint, tree_foot, tree_life, tree_pose);
}
