#version 460
// A limb from its baked views: alpha-tested, and each leaf lit by its own normal.
#include <output.glsl>
#include "views.glsl"

layout(set = SET_TEXTURES, binding = 0) uniform sampler2DArray limb_views;

#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) in) type in_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat in) type in_##name;
#include "varyings.inc"

// With several samples, an edge ramps over this much of its coverage: about one pixel.
const float EDGE_RAMP = 0.6;

float chosen(vec4 views) {
    vec2 in_row = in_row_wipe > 0.0 ? views.zw : views.xy;
    return in_column_wipe > 0.0 ? in_row.y : in_row.x;
}

void main() {
    vec2 place = vec2(chosen(in_places_x), chosen(in_places_y));
    vec2 uv = vec2(abs(chosen(in_views_u) + place.x * LIMB_HALF_VIEW), chosen(in_views_v) - place.y * LIMB_HALF_VIEW);
    vec4 texel = textureLod(limb_views, vec3(uv, in_layer), in_level);
    Surface surface;
    surface.alpha = has(ALPHA_TO_COVERAGE) ? saturate((texel.a - in_cutoff) / EDGE_RAMP + 0.5) : step(in_cutoff, texel.a);
    // It comes and goes from its middle outward.
    if (surface.alpha < 0.02 || texel.a == 0.0 || dot(place, place) > in_presence) discard;

    vec3 leaf = texel.rgb / texel.a;
    vec3 root = in_first_color + in_color_step * leaf.x;
    vec2 tilt = 2.0 * leaf.yz - 1.0;
    vec3 normal = vec3(tilt.x, sqrt(max(1.0 - dot(tilt, tilt), 0.0)), tilt.y);
    normal = faceforward(normal, -in_eye, normal);

    surface.position = in_position;
    vec2 yaw = vec2(cos(in_yaw_rad), sin(in_yaw_rad));
    surface.normal = vec3(yaw.x * normal.x - yaw.y * normal.z, normal.y, yaw.y * normal.x + yaw.x * normal.z);
    surface.albedo = root * root * (OUTPUT == OUTPUT_GBUFFER ? in_direct : vec3(1.0));
    if (has(SNOW)) surface.albedo = mix(surface.albedo, SNOW_COLOR, snow_on_foliage(vec2(in_drift_across, in_drift_up), in_eye.y, in_sky_share, float(in_is_bare), 0.0));
    surface.light = in_direct * facing(dot(normal, in_sun), true) + in_sky * facing_sky(dot(normal, in_sky_from), true);
    surface.added = in_haze;
    surface.sky = in_sky_share;
    surface.leaf = true;
    surface.gloss = 0.0;
    surface.motion_px = motion_px(in_position, in_previous_position);
    surface.id = in_id;
    write_surface(surface);
}
