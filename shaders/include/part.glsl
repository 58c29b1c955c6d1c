// One material of one variant.
layout(set = 1, binding = 0, std140) uniform Part { PartBlock part; };
// The square root of linear colour.
layout(set = 1, binding = 1) uniform sampler2D color_map;
// The normal's X and Y, and height.
layout(set = 1, binding = 2) uniform sampler2D relief_map;
layout(set = 1, binding = 3) uniform usamplerBuffer rest_poses;
layout(set = 1, binding = 4) uniform usamplerBuffer looks;
