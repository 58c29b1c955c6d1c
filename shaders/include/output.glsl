// Writes a surface as whatever the pass wants: colour, depth, a G-buffer, or one of the other outputs.
#include <display.glsl>
#include <fog.glsl>
#include <ground.glsl>
#include <lighting.glsl>
#include <shadow.glsl>

// build.rs compiles a shader that includes this once for each number of TARGETS. Outputs past it are mere variables.
#if TARGETS > 0
layout(location = 0) out
#endif
vec4 out_color;
#if TARGETS > 1
layout(location = 1) out
#endif
vec4 out_normal;
#if TARGETS > 2
layout(location = 2) out
#endif
vec4 out_motion;

struct Surface {
    vec3 position;
    vec3 normal;
    vec3 albedo;
    float alpha;
    // The light that its albedo multiplies, what is added after that, and the share of the sky that it sees.
    vec3 light;
    vec3 added;
    float sky;
    bool leaf;
    vec2 motion_px;
    // One more than its tree's index, or 0.
    uint id;
};

// The `light` of this fragment, which shows `position`, after the fog.
vec3 fogged(vec3 light, vec3 position) {
    return has(FOG) && !has(VERTEX_LIGHT) ? through(fog_before(gl_FragCoord.xy / view.size_px, length(position)), light) : light;
}

// For planar shadows: writes the ground under this pixel with no sun on it. It must come before any `discard`.
void write_planar_shadow() {
    if (OUTPUT != OUTPUT_PLANAR) return;
    vec3 position = scene_at(gl_FragCoord.xyz);
    GroundShade shade = ground_shade(position.xz, 0.0);
    vec3 light = ground_albedo(position, 1.0, shade.cover) * ground_light(vec3(0.0, 1.0, 0.0), shade, 0.0);
    out_color = vec4(displayed(fogged(through(air_before(position), light), position)), 1.0);
}

// The way along which the camera looks, or its opposite.
vec3 camera_axis() {
    mat4 from_clip = view.scene_from_clip;
    return unit(from_clip[2].xyz * from_clip[3].w - from_clip[3].xyz * from_clip[2].w);
}

void write_surface(Surface surface) {
    if (OUTPUT == OUTPUT_COLOR) {
        out_color = vec4(displayed(fogged(surface.albedo * surface.light + surface.added, surface.position)), surface.alpha);
    } else if (OUTPUT == OUTPUT_MASK) {
        out_color = vec4(vec3(surface.id > 0u), surface.alpha);
    } else if (OUTPUT == OUTPUT_GBUFFER) {
        out_color = vec4(encoded(surface.albedo), surface.sky);
        out_normal = vec4(0.5 * surface.normal + 0.5, float(surface.leaf));
        out_motion = vec4(surface.motion_px, 0.0, 1.0);
    } else if (OUTPUT == OUTPUT_DISTANCE) {
        out_color = vec4(vec3(abs(dot(surface.position, camera_axis()))), 1.0);
    } else if (OUTPUT == OUTPUT_NORMAL) {
        out_color = vec4(surface.normal, 1.0);
    } else if (OUTPUT == OUTPUT_MOTION) {
        out_color = vec4(surface.motion_px, 0.0, 1.0);
    } else if (OUTPUT == OUTPUT_ID) {
        // In two parts, since a float holds only 24 bits.
        out_color = vec4(surface.id & 0xffffu, surface.id >> 16, 0.0, 1.0);
    } else if (OUTPUT != OUTPUT_PLANAR) {
        out_color = vec4(surface.alpha);
    }
}
