// What both passes of the wind's solver share. `src/wind/reference.rs` explains the model.
#define WITHOUT_WORK
#include <tables.glsl>

layout(local_size_x = WORKGROUP) in;
layout(push_constant) uniform Push { SolveBlock solve; };
layout(set = 0, binding = BINDING_SECOND_OUTPUT, std430) buffer Loads { vec4 loads[]; };
