// A tree and one of its parts as push constants.
layout(push_constant) uniform Push {
    uvec4 tree_texels[TREE_DRAW_TEXELS];
    uvec4 part_texels[PART_DRAW_TEXELS];
};
