// The end of every tree's vertex shader: from tree space to the picture, and the outputs that `tree.frag` reads.
#include "view.glsl"
#include "part.glsl"
#include "thinning.glsl"
#include "shadow.glsl"
#include "lighting.glsl"
#include "tree_light.glsl"

// A depth pre-pass and the colour pass must agree to the bit.
invariant gl_Position;
// Texture coordinates; the share of pixels that are this tier's; 1 if the colour replaces the texture's.
layout(location = 0) out vec4 out_uv;
// A factor on the texture (with VERTEX_LIGHT, the light too), and the share of the tree's height.
layout(location = 1) out vec4 out_color;
// Scene position, and the baked share of the sun. With VERTEX_LIGHT, what the haze adds instead.
layout(location = 2) out vec4 out_position;
// Normal, and the baked share of the sky.
layout(location = 3) out vec4 out_normal;
// The way up the texture, and the stem's radius (negative where the texture is mirrored).
layout(location = 4) out vec4 out_along;
layout(location = 5) out vec3 out_previous;
layout(location = 6) flat out uint out_id;

struct TreeVertex {
    // In tree space, now and in the previous frame.
    vec3 position;
    vec3 previous;
    vec3 normal;
    vec3 along;
    float radius_m;
    vec2 uv;
    vec3 color;
    vec4 light;
    // How much of the full detail is drawn here, for the debug view.
    float detail;
};

vec3 scene_vector(TreeDraw tree, vec3 v) {
    return vec3(dot(tree.rows[0].xyz, v), dot(tree.rows[1].xyz, v), dot(tree.rows[2].xyz, v));
}

vec3 scene_foot(TreeDraw tree) {
    return vec3(tree.rows[0].w, tree.rows[1].w, tree.rows[2].w);
}

// The inverse of `scene_vector`. The columns are a rotation's, each scaled.
vec3 tree_vector(TreeDraw tree, vec3 v) {
    vec3 x = tree.rows[0].xyz, y = tree.rows[1].xyz, z = tree.rows[2].xyz;
    return (x * v.x + y * v.y + z * v.z) / (x * x + y * y + z * z);
}

// The allowed error, in tree units, at a point of the tree.
float error_m(TreeDraw tree, vec3 position) {
    return pixel_m(scene_foot(tree) + scene_vector(tree, position)) * view.error_px.x / tree.life.z;
}

// Moves the crown's base, fits the foot to the ground, and sways the whole tree with the square of height.
vec3 placed(TreeDraw tree, vec3 point, vec2 sway) {
    float height_m = part.size.x, base_m = part.size.y, moved_m = base_m * (tree.foot.w - 1.0);
    point.y += moved_m * min(point.y / base_m, (height_m - point.y) / (height_m - base_m));
    float up = max(point.y, 0.0) / height_m, low = saturate(1.0 - up * 8.0), rise_m = dot(tree.foot.xy, point.xz);
    if ((tree.pose.w & FOLLOWS_SLOPE) != 0u) {
        float bent = saturate(1.0 - up * 2.5);
        point.xz -= tree.foot.xy * (height_m / 7.5 * (1.0 - bent * bent * bent));
    } else {
        rise_m = min(rise_m, 0.0);
    }
    point.y += rise_m * low - 0.66 * dot(sway, sway) * up * up * up / height_m;
    point.xz += sway * (up * up);
    return scene_foot(tree) + scene_vector(tree, point);
}

void emit(TreeDraw tree, TreeVertex vertex, uint tier) {
    vec3 position = placed(tree, vertex.position, tree.sway.xy);
    vec3 normal = unit(scene_vector(tree, vertex.normal));
    gl_Position = view.clip_from_scene * vec4(position, 1.0);

    vec3 sun = unit(tree_vector(tree, view.sun.xyz));
    vec2 visibility = clamp(vertex.light.w + vec2(dot(vertex.light.xyz, sun), 0.5 * vertex.light.y), 0.0, 1.0);
    visibility = has(UNSHADED_CROWNS) ? vec2(1.0) : visibility;
    bool painted = (tree.pose.w & PAINTED) != 0u;
    vec3 color = painted ? tree.tint.rgb : vertex.color * part.tint.rgb * mix(vec3(1.0), tree.tint.rgb, has(IS_LEAF) ? view.switches.z : 0.0);
    out_uv = vec4(vertex.uv, tree.tint.w, float(painted || has(SHOW_LOD)));
    out_color = vec4(has(SHOW_LOD) ? lod_color(tier, vertex.detail) : color, vertex.position.y / part.size.x);
    out_id = tree.pose.z + 1u;
    if (writes_motion()) out_previous = placed(tree, vertex.previous, tree.sway.zw);
    if (has(VERTEX_LIGHT)) {
        normal = has(IS_LEAF) && dot(normal, toward_eye(position)) < 0.0 ? -normal : normal;
        TreeLight light = tree_light(position, normal, visibility, out_color.a, 0.5, 1.0);
        vec4 air = haze(position);
        out_color.rgb *= light.diffuse * air.w;
        out_position.rgb = air.rgb + highlight(position, normal) * (light.sun * air.w);
        if (displayed_at_vertices()) {
            vec3 low = max(0.8 * part.mean.rgb, out_uv.w), high = max(1.2 * part.mean.rgb, out_uv.w);
            vec3 dark = displayed(low * low * out_color.rgb + out_position.rgb);
            out_color.rgb = (displayed(high * high * out_color.rgb + out_position.rgb) - dark) / (0.4 * part.mean.rgb);
            out_position.rgb = dark - out_color.rgb * low;
        }
    } else {
        out_position = vec4(position, visibility.x);
        out_normal = vec4(normal, visibility.y);
        out_along = vec4(unit(scene_vector(tree, vertex.along)), vertex.radius_m * tree.life.z);
    }
}

// The factor on bark's colour. `src/lod/flat.rs` does the same.
vec3 bark_tint(float radius_m) {
    return mix(part.twig.rgb, vec3(1.0), ease(0.01, 0.05, radius_m));
}
