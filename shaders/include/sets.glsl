// What every graphics shader can read: the set of its view.
#include <tables.glsl>

#if MULTIVIEW
#extension GL_EXT_multiview : require
// The first is that of the camera which encloses both eyes.
layout(set = SET_VIEW, binding = BINDING_VIEW, std140) uniform View { ViewBlock views[3]; };
#define view views[1 + gl_ViewIndex]
#else
layout(set = SET_VIEW, binding = BINDING_VIEW, std140) uniform View { ViewBlock view; };
#endif
layout(set = SET_VIEW, binding = BINDING_SHADOW_MAP) uniform sampler2DArrayShadow shadow_map;
layout(set = SET_VIEW, binding = BINDING_SHADOW_DEPTH) uniform sampler2DArray shadow_depth;
layout(set = SET_VIEW, binding = BINDING_GROUND_LIGHT) uniform sampler2DArray ground_light_map;
layout(set = SET_VIEW, binding = BINDING_PROBES) uniform usampler2DArray probe_map;
layout(set = SET_VIEW, binding = BINDING_FOG) uniform sampler2DArray fog_map;
layout(set = SET_VIEW, binding = BINDING_GROUND_DETAIL) uniform sampler2D ground_detail;
layout(set = SET_VIEW, binding = BINDING_GROUND_HEIGHTS) uniform sampler2D ground_heights;
layout(set = SET_VIEW, binding = BINDING_GROUND_PHOTO) uniform sampler2D ground_photo;
layout(set = SET_VIEW, binding = BINDING_BAKED_COLOR) uniform sampler2DArray baked_color;
layout(set = SET_VIEW, binding = BINDING_BAKED_LIGHT) uniform sampler2DArray baked_light;
layout(set = SET_VIEW, binding = BINDING_BAKED_DEPTH) uniform sampler2DArray baked_depth;

// The moments of `view.wind`.
const uint NOW = 0u;
const uint PREVIOUS = 1u;

bool writes_motion() {
    return OUTPUT == OUTPUT_MOTION || OUTPUT == OUTPUT_GBUFFER;
}

vec3 toward_eye(vec3 position) {
    return unit(view.eye.xyz - position * view.eye.w);
}

// The width of a pixel at `position`.
float pixel_m(vec3 position) {
    return view.pixel_m + view.pixel_growth * length(position);
}

// Where a point is in the picture now, less where it was, in pixels.
vec2 motion_px(vec3 position, vec3 previous) {
    vec4 now = view.steady_clip_from_scene * vec4(position, 1.0);
    vec4 before = view.previous_clip_from_scene * vec4(previous, 1.0);
    return (now.xy / now.w - before.xy / max(before.w, 1e-6)) * 0.5 * view.size_px;
}

// The point of the scene at a pixel and a depth.
vec3 scene_at(vec3 fragment) {
    vec4 point = view.scene_from_clip * vec4(fragment.xy / view.size_px * 2.0 - 1.0, fragment.z, 1.0);
    return point.xyz / point.w;
}

// How far a small `step` in the scene moves the point `clip` in the picture, whose sides are at -1 and 1.
vec2 clip_step(vec4 clip, vec3 step) {
    vec4 moved = view.clip_from_scene * vec4(step, 0.0);
    return (moved.xy - clip.xy * (moved.w / clip.w)) / clip.w;
}

// Outside the view volume on every device.
const vec4 CULLED = vec4(0.0, 0.0, -2.0, 1.0);
