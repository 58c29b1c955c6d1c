#version 460
// Bark and leaves of near and middle trees, and the fins on their trunks.
#include <noise.glsl>
#include <output.glsl>
#include "tree_light.glsl"

// The square root of linear colour.
layout(set = SET_TEXTURES, binding = 0) uniform sampler2DArray color_map;
// The normal's X and Y, and height.
layout(set = SET_TEXTURES, binding = 1) uniform sampler2DArray relief_map;

#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) in) type in_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat in) type in_##name;
#include "tree_varyings.inc"

float relief_m() {
    return unpackHalf2x16(in_relief_m).x;
}

vec3 specular() {
    return vec3(unpackHalf2x16(in_specular.x), unpackHalf2x16(in_specular.y).x);
}

#include "trace.glsl"

bool is_traced() {
    return has(RELIEF) || has(FIN);
}

// A traced lookup jumps from pixel to pixel, so it takes the derivatives of the surface under it.
vec4 sample_at(sampler2DArray map, vec2 uv) {
    return is_traced() ? textureGrad(map, vec3(uv, in_layer), dFdx(in_uv), dFdy(in_uv)) : texture(map, vec3(uv, in_layer));
}

// The ways along the texture's columns, up its rows, and out of the side that shows.
mat3 surface_frame() {
    vec3 normal = unit(in_normal);
    vec3 along = unit(in_along - normal * dot(in_along, normal));
    mat3 frame = mat3(cross(along, normal) * sign(in_radius_m), along, normal);
    // Imported bark may be seen from inside. At its outline a smooth normal turns a little away without that.
    return dot(normal, toward_eye(in_position)) < (has(LEAF) ? 0.0 : -0.5) ? -frame : frame;
}

// It ramps over about one pixel for alpha-to-coverage, and is otherwise tested against a half.
float coverage(float alpha, float miss_m) {
    if (has(FIN)) return 0.5 - miss_m / pixel_m(in_position);
    if (!has(CUT_OUT)) return 1.0;
    return has(ALPHA_TO_COVERAGE) ? (alpha - 0.5) / max(fwidth(alpha), 1e-4) + 0.5 : alpha;
}

// Returns the coverage to write.
float discard_if_clear(float coverage) {
    if ((has(CUT_OUT) || has(FIN)) && coverage < (has(ALPHA_TO_COVERAGE) ? 0.02 : 0.5)) discard;
    return has(ALPHA_TO_COVERAGE) ? saturate(coverage) : 1.0;
}

vec3 albedo_of(vec3 texel) {
    return max(texel * texel, in_painted) * in_color;
}

// Only colour is ever lit at the vertices.
void shade_from_vertices() {
    vec4 texel = sample_at(color_map, in_uv);
    float alpha = discard_if_clear(coverage(texel.a, 0.0));
    vec3 color = displayed_at_vertices() ? in_position + in_color * texel.rgb : displayed(albedo_of(texel.rgb) + in_position);
    out_color = vec4(color, alpha);
}

// Its shadow is that of a point `sunward_m` from it.
void light_pixel(inout Surface surface, float sunward_m, mat3 frame, Hit hit) {
    Receiver receiver = Receiver(in_on_map, vec3(in_lift_x, in_lift_y, in_lift_z), cascade_distance_m(in_position));
    if (has(LEAF)) receiver.on_map.z -= sunward_m / view.shadow.depth_m;
    SunShares shares = SunShares(in_own_sunlight, in_far_sunlight, in_sun_over_hills, in_past_neighbours);
    float sunlight = arriving_sunlight(receiver, shares, dither(gl_FragCoord.yx));
    if (is_traced()) sunlight = past_ridges(sunlight, frame, hit);
    surface.light = diffuse_light(in_position, surface.normal, Lights(in_sun_light, in_sky_light, in_sky_from, in_bounced), sunlight);
    surface.added = in_haze;
    if (has(DETAILED) || has(LEAF)) surface.added += highlight(in_position, surface.normal, specular()) * in_sun_light * sunlight;
}

// The relief, whose `normal` this is, only frays the snow's edge: its ledges are too narrow to hold any.
// Snow slides down the grain of a steep stem, such as the flare of a trunk, and into the bank.
float snow_on_bark(mat3 frame, vec3 normal) {
    const vec2 SLIDING_SINES = vec2(0.7, 0.85);
    return snow_on(mix(frame[2].y, normal.y, 0.05) * ease(SLIDING_SINES.y, SLIDING_SINES.x, abs(frame[1].y)), in_sky);
}

// Snow fills the clefts between a trunk's roots. The bank meets the ground in its colour, and melts back to wet bark.
void bank_snow(inout Surface surface, float grain) {
    const float BANK_M = 0.16;
    const float WET_BARK = 0.55;
    float lying = ease(0.2, 0.6, view.light.snow);
    float risen = in_height_m / (BANK_M * (0.6 + 1.2 * grain));
    float white = ease(1.0, 0.25, risen) * lying;
    surface.albedo = mix(surface.albedo * mix(1.0, WET_BARK, ease(3.0, 1.0, risen) * lying), 0.8 * SNOW_COLOR, white * white);
    surface.normal = unit(mix(surface.normal, vec3(0.0, 1.0, 0.0), white));
}

void shade_pixel() {
    mat3 frame = surface_frame();
    Hit hit = is_traced() ? trace(frame, has(FIN) ? in_fin_height_m : 0.0) : Hit(in_uv, 0.0, 0.0);
    vec4 texel = sample_at(color_map, hit.uv);

    Surface surface;
    surface.position = in_position;
    surface.normal = frame[2];
    float sunward_m = 0.0;
    if (has(DETAILED)) {
        vec3 relief = sample_at(relief_map, hit.uv).rgb;
        float shown = detail_share(pixel_m(in_position) / (has(LEAF) ? LEAF_DETAIL_SHARE : 1.0));
        vec2 tilt = (2.0 * relief.xy - 1.0) * (shown * view.light.normal_map_switch);
        surface.normal = frame * vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 0.02)));
        // Each leaf of a spray is shadowed at its own depth, which hides that the card is flat.
        if (has(LEAF)) sunward_m = relief.z * relief_m() * shown;
    }
    surface.alpha = discard_if_clear(coverage(texel.a, hit.miss_m));
    surface.albedo = albedo_of(texel.rgb);
    if (!has(LEAF)) surface.albedo = with_moss(surface.albedo, in_coating, surface.normal.y, texel.rgb);
    if (has(SNOW)) surface.albedo = mix(surface.albedo, SNOW_COLOR, has(LEAF) ? in_coating : snow_on_bark(frame, surface.normal));
    if (has(SNOW) && !has(LEAF)) bank_snow(surface, texel.g);
    surface.leaf = has(LEAF);
    surface.gloss = max(specular().r, max(specular().g, specular().b)) * detail_share(pixel_m(in_position));
    surface.sky = in_sky;
    surface.id = in_id;
    surface.motion_px = motion_px(in_position, in_previous_position);
    light_pixel(surface, sunward_m, frame, hit);
    write_surface(surface);
}

void main() {
    write_planar_shadow();
    if (has(VERTEX_LIGHT)) {
        shade_from_vertices();
    } else {
        shade_pixel();
    }
}
