// The descriptor set of the compute passes. Each names the two buffers that it writes for itself.
#include "math.glsl"

layout(local_size_x = WORKGROUP) in;
layout(set = 0, binding = 0, std140) uniform Job { WindJob job; };
layout(set = 0, binding = 1) uniform usamplerBuffer rest_poses;
// For the wind, RigSpan and RigStem; for culling, SpanLook and the frame's poses.
layout(set = 0, binding = 2) uniform usamplerBuffer span_data;
layout(set = 0, binding = 3) uniform usamplerBuffer other_data;
