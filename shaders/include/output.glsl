// Writes a surface as whatever the pass wants: colour, depth, a G-buffer, or one of the other outputs.
#include <display.glsl>
#include <fog.glsl>
#include <ground.glsl>
#include <lighting.glsl>
#include <moved.glsl>
#include <shadow.glsl>

// build.rs compiles a shader that includes this once for each number of TARGETS. Outputs past it are mere variables.
#if INTEGERS
layout(location = 0) out
#endif
uvec4 out_integers;
#if TARGETS > 0 && !INTEGERS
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
#if TARGETS > 3
layout(location = 3) out
#endif
vec4 out_material;

// The roughness whose lobe is as wide as that of the highlights on leaves and on bark, whose exponents are 32 and 16
// (Walter, Marschner, Li and Torrance, "Microfacet Models for Refraction through Rough Surfaces").
const float LEAF_ROUGHNESS = sqrt(sqrt(2.0 / 34.0));
const float BARK_ROUGHNESS = sqrt(sqrt(2.0 / 18.0));
// The strength of highlights from which a surface has that roughness: a leaf's by default.
const float FULL_GLOSS = 0.4;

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
    // The strength of its highlights.
    float gloss;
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

uint user_value_of(uint id) {
    bool is_listed = id - 1u < view.user_value_count;
    uint value = fetch_word(TABLE_FOREST, uint(is_listed) * (4u * view.user_values + id - 1u));
    return is_listed ? value : 0u;
}

void write_surface(Surface surface) {
    if (writes_motion()) surface.motion_px += moved_px(surface.id, surface.position);
    if (OUTPUT == OUTPUT_COLOR) {
        out_color = vec4(displayed(fogged(surface.albedo * surface.light + surface.added, surface.position)), surface.alpha);
    } else if (OUTPUT == OUTPUT_MASK) {
        out_color = vec4(vec3(surface.id > 0u), surface.alpha);
    } else if (OUTPUT == OUTPUT_GBUFFER) {
        out_color = vec4(encoded(surface.albedo), surface.sky);
        out_normal = vec4(0.5 * surface.normal + 0.5, float(surface.leaf));
        out_motion = vec4(surface.motion_px, 0.0, 1.0);
        float roughness = mix(1.0, surface.leaf ? LEAF_ROUGHNESS : BARK_ROUGHNESS, saturate(surface.gloss / FULL_GLOSS));
        out_material = vec4(roughness, surface.leaf ? LEAF_TRANSMISSION : 0.0, float(surface.id > 0u), 1.0);
    } else if (OUTPUT == OUTPUT_DISTANCE) {
        out_color = vec4(vec3(abs(dot(surface.position, camera_axis()))), 1.0);
    } else if (OUTPUT == OUTPUT_NORMAL) {
        out_color = vec4(surface.normal, 1.0);
    } else if (OUTPUT == OUTPUT_MOTION) {
        out_color = vec4(surface.motion_px, 0.0, 1.0);
    } else if (OUTPUT == OUTPUT_ID || OUTPUT == OUTPUT_USERVALUE) {
        uint number = OUTPUT == OUTPUT_ID ? surface.id : user_value_of(surface.id);
        out_integers = uvec4(number, 0u, 0u, 1u);
        // In two parts, since a float holds only 24 bits.
        out_color = vec4(number & 0xffffu, number >> 16, 0.0, 1.0);
    } else if (OUTPUT != OUTPUT_PLANAR) {
        out_color = vec4(surface.alpha);
    }
}
