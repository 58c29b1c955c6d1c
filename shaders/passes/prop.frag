#version 460
// A prop: a matt surface with two sides.
#include <output.glsl>

// The square root of linear colour, and the normal's X and Y.
layout(set = SET_TEXTURES, binding = 0) uniform sampler2D color_map;
layout(set = SET_TEXTURES, binding = 1) uniform sampler2D normal_map;

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec3 in_color;
layout(location = 3) in vec2 in_uv;
layout(location = 4) in vec4 in_aloft;

// From the ground up to this share of the canopy's height, where crowns begin, the ground's shade gives way to the probe's.
const float CROWN_BASE_SHARE = 0.5;

// Of the side of the triangle that shows, however that is wound.
vec3 face_normal() {
    // Each step is made a unit first, since the product of two small ones would vanish.
    vec3 face = unit(cross(unit(dFdx(in_position)), unit(dFdy(in_position))));
    return faceforward(face, -toward_eye(in_position), face);
}

// `normal` with the tilt of the normal map, whose frame follows from the derivatives of the texture's coordinates
// (Schüler, "Normal Mapping Without Precomputed Tangents").
vec3 mapped(vec3 normal) {
    vec2 tilt = (texture(normal_map, in_uv).xy - 128.0 / 255.0) * (2.0 * view.light.normal_map_switch);
    mat2x3 steps = mat2x3(dFdx(in_position), dFdy(in_position));
    mat2x3 duals = mat2x3(cross(steps[1], normal), cross(normal, steps[0])) * sign(dot(cross(steps[0], steps[1]), normal));
    vec3 right = unit(duals * vec2(dFdx(in_uv.x), dFdy(in_uv.x)));
    vec3 down = unit(duals * vec2(dFdx(in_uv.y), dFdy(in_uv.y)));
    return unit(right * tilt.x - down * tilt.y + normal * sqrt(max(1.0 - dot(tilt, tilt), 0.02)));
}

float sunlight(vec3 face, GroundShade shade) {
    if (!has(SHADOWED)) return 1.0;
    Shadow shadow = blended_shadow(receiver_at(in_position, face, 1.5), face, false);
    return mix(shade.sun, min(shadow.sunlight, shade.sun_over_hills), shadow.known);
}

// A surface that faces down sees the ground, whose shade is `below`.
vec3 light_on(vec3 normal, vec3 face, GroundShade shade, GroundShade below) {
    vec3 from_ground = view.light.ground * ground_light(vec3(0.0, 1.0, 0.0), below, below.sun);
    vec3 from_leaves = light_through_leaves(shade.sky_root, shade.sun_over_hills);
    return view.light.sun * (max(dot(normal, view.light.sun_direction), 0.0) * sunlight(face, shade))
         + view.light.sky * ground_sky(normal, shade) + mix(from_ground, from_leaves, 0.5 + 0.5 * normal.y);
}

void main() {
    write_planar_shadow();
    vec4 texel = texture(color_map, in_uv);
    vec3 face = face_normal();
    vec3 normal = unit(dot(in_normal, face) < 0.0 ? -in_normal : in_normal);
    Surface surface;
    surface.normal = mapped(normal);
    surface.alpha = 1.0;
    if (has(CUT_OUT)) {
        surface.alpha = has(ALPHA_TO_COVERAGE) ? saturate((texel.a - 0.5) / max(fwidth(texel.a), 1e-4) + 0.5) : step(0.5, texel.a);
        if (surface.alpha < 0.02) discard;
    }
    // What lies on the ground or under it casts nothing onto it.
    if (OUTPUT == OUTPUT_PLANAR && in_position.y < view.shadow.plane_y) discard;

    GroundShade below = ground_shade(in_position.xz, 0.0);
    vec3 shares = mix(vec3(below.sky_root, below.sun, below.sun_over_hills), clamp(in_aloft.xyz, 0.0, 1.0), saturate(in_aloft.w / CROWN_BASE_SHARE));
    GroundShade shade = GroundShade(shares.x, shares.y, shares.z, 0.0);
    Air air = air_before(in_position);
    surface.position = in_position;
    surface.sky = ground_sky(surface.normal, shade);
    surface.albedo = mix(texel.rgb * texel.rgb * max(in_color, 0.0), SNOW_COLOR, snow_on(normal.y, surface.sky));
    surface.light = light_on(surface.normal, face, shade, below) * air.clear;
    surface.added = air.added;
    surface.leaf = false;
    surface.gloss = 0.0;
    surface.motion_px = motion_px(in_position, in_position);
    surface.id = 0u;
    write_surface(surface);
}
