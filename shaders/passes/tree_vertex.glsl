// The end of every tree's vertex shader: from tree space to the picture, and the outputs that `tree.frag` reads.
#include <display.glsl>
#include <moss.glsl>
#include <placement.glsl>
#include <snow.glsl>
#include <thinning.glsl>
#include "tree_light.glsl"

// A depth pre-pass and the colour pass must agree to the bit.
invariant gl_Position;
#define VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) out) type out_##name;
#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat out) type out_##name;
#include "tree_varyings.inc"

struct TreeVertex {
    // In tree space.
    vec3 position;
    vec3 previous_position;
    vec3 normal;
    vec3 along;
    float radius_m;
    vec2 uv;
    vec3 color;
    // See `src/lod/light.rs`.
    vec4 light;
    // How much of the full detail is drawn here, for the debug view.
    float detail;
};

// The factor on bark's colour. `src/lod/flat.rs` does the same.
vec3 bark_tint(PartDraw part, float radius_m) {
    return mix(part.twig_tint, vec3(1.0), ease(TWIG_COLOR_RADIUS_M, BARK_COLOR_RADIUS_M, radius_m));
}

vec3 vertex_color(TreeDraw tree, PartDraw part, TreeVertex vertex, uint tier) {
    if (has(SHOW_LOD)) return lod_color(tier, vertex.detail);
    if ((tree.flags & PAINTED) != 0u) return tree.tint;
    return vertex.color * part.tint * mix(vec3(1.0), tree.tint, has(LEAF) ? view.light.tint_switch : 0.0);
}

// Moss climbs the foot of a tree in the shade, highest on its north side.
float dampness(TreeDraw tree, vec3 position, vec3 normal, Exposure exposure) {
    if (has(LEAF) || has(SHOW_LOD)) return 0.0;
    float reach_m = (0.3 + 1.2 * tree.phase) * (1.0 - 0.5 * normal.z + 0.25 * rough_sine(2.0 * normal.x + 5.0 * tree.phase));
    float low = saturate(1.0 - (position.y - scene_foot(tree).y) / reach_m);
    return min(view.floor.masks[MASK_MOSS].density, 1.0) * low * ease(0.5, 0.2, exposure.sky);
}

// Turns the outputs into the straight line of `displayed_at_vertices`, through two texels either side of the mean.
void fold_display(PartDraw part) {
    vec3 mean = sqrt(part.mean_color);
    vec3 low = max(0.8 * mean, out_painted);
    vec3 high = max(1.2 * mean, out_painted);
    vec3 dark = displayed(low * low * out_color + out_position);
    out_color = (displayed(high * high * out_color + out_position) - dark) / (0.4 * mean);
    out_position = dark - out_color * low;
}

void light_vertex(PartDraw part, vec3 position, vec3 normal, Exposure exposure, float damp, float drifted) {
    if (has(LEAF)) normal = faceforward(normal, -toward_eye(position), normal);
    Air air = air_before_vertex(position);
    Lights lights = lights_on(part, exposure, air);
    float sunlight = arriving_sunlight(tree_receiver(position, normal), exposure.sun, 0.5);
    vec3 light = diffuse_light(position, normal, lights, sunlight);
    out_position = air.added + highlight(position, normal, part.specular) * lights.sun * sunlight;
    if (!has(LEAF)) out_color = with_moss(out_color * part.mean_color, damp, normal.y, sqrt(part.mean_color)) / max(part.mean_color, 1e-4);
    if (has(SNOW)) {
        float white = has(LEAF) ? drifted : snow_on(normal.y, exposure.sky);
        out_position += SNOW_COLOR * light * white;
        out_color *= 1.0 - white;
    }
    out_color *= light;
    if (displayed_at_vertices()) fold_display(part);
}

// All that the light of a pixel needs besides its own normal.
void emit_lights(PartDraw part, vec3 position, vec3 normal, Exposure exposure) {
    Air air = air_before(position);
    Lights lights = lights_on(part, exposure, air);
    Receiver receiver = tree_receiver(position, normal);
    out_own_sunlight = exposure.sun.own;
    out_far_sunlight = exposure.sun.far;
    out_sun_over_hills = exposure.sun.over_hills;
    out_past_neighbours = exposure.sun.past_neighbours;
    out_sky = exposure.sky;
    out_sun_light = lights.sun;
    out_sky_light = lights.sky;
    out_sky_from = lights.sky_from;
    out_bounced = lights.bounced;
    out_haze = air.added;
    out_on_map = receiver.on_map;
    out_lift_x = receiver.lift.x;
    out_lift_y = receiver.lift.y;
    out_lift_z = receiver.lift.z;
}

void emit(TreeDraw tree, PartDraw part, TreeVertex vertex, uint tier) {
    vec3 position = placed(tree, vertex.position, NOW);
    vec3 normal = unit(scene_vector(tree, vertex.normal));
    gl_Position = view.clip_from_scene * vec4(position, 1.0);
    out_uv = vertex.uv;
    out_fin_height_m = 0.0;
    out_painted = float((tree.flags & PAINTED) != 0u || has(SHOW_LOD));
    out_color = vertex_color(tree, part, vertex, tier);
    out_layer = float(part.layer);
    out_id = tree.id + 1u;

    Exposure exposure = exposure_in(tree, vertex.light, position);
    float damp = dampness(tree, position, normal, exposure);
    float drifted = snow_on_foliage(drift_place(vertex.position, tree.phase), toward_eye(position).y, exposure.sky, float(part.is_bare), 0.0);
    if (has(VERTEX_LIGHT)) {
        light_vertex(part, position, normal, exposure, damp, drifted);
        return;
    }
    out_height_m = position.y - scene_foot(tree).y;
    out_coating = has(LEAF) ? drifted : damp;
    emit_lights(part, position, normal, exposure);
    out_position = position;
    out_normal = normal;
    out_along = unit(scene_vector(tree, vertex.along));
    out_radius_m = vertex.radius_m * tree.scale;
    out_previous_position = writes_motion() ? placed(tree, vertex.previous_position, PREVIOUS) : position;
    out_relief_m = packHalf2x16(vec2(part.relief_m, 0.0));
    out_specular = uvec2(packHalf2x16(part.specular.rg), packHalf2x16(part.specular.bb));
    out_tile_m = part.tile_m;
}
