#version 460
// A vertex of a plant, a log or a stone: placed, bent by the wind, and lit.
#include <fog.glsl>
#include <ground.glsl>
#include "sunlight.glsl"

layout(location = 0) in uvec4 vertex_texels[FLOOR_VERTEX_TEXELS];
layout(location = FLOOR_VERTEX_TEXELS) in uvec4 plant_texels[FLOOR_INSTANCE_TEXELS];
invariant gl_Position;
#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) out) type out_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat out) type out_##name;
#include "varyings.inc"

// Each part nods on its own by this share of the plant's bend, at 2 or 3 Hz: whole numbers, since the clock wraps.
const float FLUTTER = 0.22;
// A blade that is this many times its own width stands for many, and takes the light as the meadow beyond it does.
const float MEAN_BLADE_WIDTH = 24.0;

vec3 yawed(vec2 yaw, vec3 v) {
    return vec3(yaw.x * v.x - yaw.y * v.z, v.y, yaw.y * v.x + yaw.x * v.z);
}

// `rest` is from the root of its part. Bending keeps about its length.
vec3 bent(vec3 rest, vec2 bend, float flex_m, float chance, uint moment) {
    float turns = view.wind[moment].clock_s * (chance < 0.5 ? 2.0 : 3.0) + 16.0 * chance;
    vec2 push_m = flex_m * (bend + FLUTTER * rough_sine(turns) * vec2(bend.x - bend.y, bend.y + bend.x));
    float lost = min(dot(push_m, push_m) / max(2.0 * dot(rest, rest), 1e-8), 0.6);
    return rest * (1.0 - lost) + vec3(push_m.x, 0.0, push_m.y);
}

void light(FloorInstance plant, FloorVertex vertex, vec3 position, vec3 normal) {
    bool foliage = (vertex.look & LOOK_FOLIAGE) != 0u;
    vec3 eye = toward_eye(position);
    if (has(LEAF)) normal = faceforward(normal, -eye, normal);
    GroundShade shade = GroundShade(has(SKY_SHADE) ? plant.shade.x : 1.0, plant.shade.y, plant.shade.z, 0.0);
    vec3 up = normalize(vec3(-plant.slope.x, 1.0, -plant.slope.y));

    // A leaf scatters the light of both its sides, and so takes about as much as the ground does.
    float cosine = dot(normal, view.light.sun_direction);
    vec3 own = foliage ? leaf_glow(eye) * facing(cosine, true) : vec3(max(cosine, 0.0));
    bool is_blade = has(LEAF) && !has(CUT_OUT);
    float merged = is_blade ? mix(0.4, 1.0, saturate(plant.width / MEAN_BLADE_WIDTH)) : 0.0;
    vec3 direct = mix(own, vec3(max(dot(up, view.light.sun_direction), 0.0)), merged);
    // Blades cast no shadows, so their openness stands in for those.
    if (is_blade) direct *= vertex.openness;

    float facing_up = is_blade ? up.y : foliage ? 0.5 + 0.5 * abs(normal.y) : normal.y;
    out_sky = ground_sky(vec3(0.0, facing_up, 0.0), shade) * vertex.openness;
    vec3 above = view.light.sky * (shade.sky_root * shade.sky_root) + light_through_leaves(shade.sky_root, shade.sun_over_hills);
    vec3 below = view.light.ground * (above + view.light.sun * (max(view.light.sun_direction.y, 0.0) * shade.sun));
    Air air = air_before_vertex(position);
    out_light = mix(below, above, 0.5 + 0.5 * facing_up) * (vertex.openness * air.clear);
    out_haze = air.added;
    out_normal = normal;
    direct *= view.light.sun * air.clear;
    // Leaves are small and lie many deep, so they take their shadows here.
    if (has(LEAF)) {
        out_light += direct * plant_sunlight(position, view.light.sun_direction, shade.sun, shade.sun_over_hills, plant.chance);
        return;
    }
    out_direct = direct;
    out_moss = plant.shade.w;
    out_far_sunlight = shade.sun;
    out_sun_over_hills = shade.sun_over_hills;
}

void main() {
    FloorVertex vertex = unpack_floor_vertex(vertex_texels);
    FloorInstance plant = unpack_floor_instance(plant_texels);
    vec2 yaw = vec2(cos(plant.yaw_rad), sin(plant.yaw_rad));
    float chance = fract(float(vertex.part) * (1.0 / 256.0) * (1.0 + 7.0 * plant.chance) + plant.chance);
    float size = 0.75 + 0.5 * chance;

    vec3 root = yawed(yaw, vec3(vertex.root.x, 0.0, vertex.root.y)) * plant.spread;
    vec3 rest = yawed(yaw, vertex.spine + vertex.side * plant.width) * plant.scale.xyx * size;
    float flex_m = vertex.flex * plant.scale.y * size;
    vec3 offset = root + bent(rest, plant.bend, flex_m, chance, NOW);
    offset.y += dot(plant.slope, offset.xz);
    out_position = plant.foot + offset;
    gl_Position = view.clip_from_scene * vec4(out_position, 1.0);

    vec3 before = writes_motion() ? root + bent(rest, plant.previous_bend, flex_m, chance, PREVIOUS) : offset;
    out_previous_position = plant.foot + before + vec3(0.0, dot(plant.slope, before.xz), 0.0);
    out_color = vertex.color * ((vertex.look & LOOK_TINTED) != 0u ? plant.tint : vec3(1.0));
    out_uv = vertex.uv;
    out_look = vertex.look;
    light(plant, vertex, out_position, unit(yawed(yaw, vertex.normal)));
}
