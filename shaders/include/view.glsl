// What every graphics shader can read: the pipeline's specialization, and the descriptor sets of `render/bindings.rs`.
#include "math.glsl"

layout(constant_id = 0) const uint OUTPUT = 0u;
layout(constant_id = 1) const uint FEATURES = 0u;

bool has(uint feature) {
    return (FEATURES & feature) != 0u;
}

bool writes_motion() {
    return OUTPUT == OUTPUT_MOTION || OUTPUT == OUTPUT_GBUFFER;
}

layout(set = 0, binding = 0, std140) uniform View { ViewBlock view; };
layout(set = 0, binding = 1) uniform usamplerBuffer poses;
layout(set = 0, binding = 2) uniform usamplerBuffer ring;
layout(set = 0, binding = 3) uniform sampler2DArrayShadow shadow_map;
layout(set = 0, binding = 4) uniform sampler2D canopy_map;
layout(set = 0, binding = 5) uniform sampler2D ground_detail;
layout(set = 0, binding = 6) uniform sampler2D ground_heights;
layout(set = 0, binding = 7) uniform sampler2D ground_photo;
layout(set = 0, binding = 8) uniform sampler2DArray far_color;
layout(set = 0, binding = 9) uniform sampler2DArray far_light;
layout(set = 0, binding = 10) uniform usamplerBuffer far_variants;

vec3 toward_eye(vec3 position) {
    return unit(view.eye.xyz - position * view.eye.w);
}

// The width of a pixel at `position`.
float pixel_m(vec3 position) {
    return view.detail.x + view.detail.y * length(position);
}

// Where a point is in the picture now, less where it was, in pixels.
vec2 motion_px(vec3 position, vec3 previous) {
    vec4 now = view.motion_clip_from_scene[0] * vec4(position, 1.0);
    vec4 before = view.motion_clip_from_scene[1] * vec4(previous, 1.0);
    return (now.xy / now.w - before.xy / max(before.w, 1e-6)) * 0.5 * view.viewport.xy;
}
