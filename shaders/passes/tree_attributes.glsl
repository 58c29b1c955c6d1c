// A tree and one of its parts as instance attributes.
layout(location = 8) in uvec4 tree_texels[TREE_DRAW_TEXELS];
layout(location = 8 + TREE_DRAW_TEXELS) in uvec4 part_texels[PART_DRAW_TEXELS];
