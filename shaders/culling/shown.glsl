// How much of something shows through the occluders before it. Limbs, spans and sprites are all judged by this.
#include <placement.glsl>
#include "grid.glsl"

// Something is hidden once its tiles let through less than the first share of the light on average, and none the second.
const vec2 HIDDEN_BELOW = vec2(0.012, 0.12);
// A part of a limb is cut off where no tile lets through this share.
const float CUT_BELOW = 0.02;
// What is expected to show in fewer pixels is hidden too, unless it is nearly in the open.
const float FEWEST_PIXELS = 0.4;
const float NEARLY_OPEN = 0.3;

// Shares of the light, over the tiles that it touches.
struct Shown {
    float mean;
    float most;
    // Round the tiles that are open: the first column and row, and those after the last.
    uvec4 open;
};

const Shown ALL_SHOWN = Shown(1.0, 1.0, uvec4(0u, 0u, GRID_COLUMNS, GRID_ROWS));

// Of a rectangle of tiles that lies in `slice` or behind it. A tile is open if it lets through the share `least`.
Shown shown_through(vec2 low, vec2 high, float slice, float least) {
    if (any(bvec2(view.grid.texel == NONE, slice < 0.0))) return ALL_SHOWN;
    uint layer = min(uint(slice), GRID_SLICES - 1u);
    uvec2 first = uvec2(clamp(low, vec2(0.0), GRID_SIZE - 1.0));
    uvec2 last = uvec2(clamp(high, vec2(0.0), GRID_SIZE - 1.0));
    // A texel holds four tiles of a row, and each of its words four slices.
    uint panel = view.grid.texel + layer / 4u * (GRID_ROWS * GRID_COLUMNS / 4u);
    uint shift = layer % 4u * 8u;
    Shown shown = Shown(0.0, 0.0, uvec4(GRID_COLUMNS, GRID_ROWS, 0u, 0u));
    for (uvec2 at = uvec2(first.x & ~3u, first.y); at.y <= last.y;) {
        vec4 depths = vec4(fetch(TABLE_WORK, panel + (at.y * GRID_COLUMNS + at.x) / 4u) >> shift & 255u);
        // Columns before the first wrap round to large numbers.
        bvec4 is_inside = lessThanEqual(at.x + uvec4(0u, 1u, 2u, 3u) - first.x, uvec4(last.x - first.x));
        vec4 light = mix(vec4(0.0), exp(depths * (-GRID_DEEPEST / 255.0)), is_inside);
        float most = max(max(light.x, light.y), max(light.z, light.w));
        shown.mean += dot(light, vec4(1.0));
        shown.most = max(shown.most, most);
        uvec4 is_open = uvec4(greaterThan(light, vec4(least))) * uvec4(1u, 2u, 4u, 8u);
        uint open = is_open.x | is_open.y | is_open.z | is_open.w;
        if (open != 0u) {
            shown.open.xy = min(shown.open.xy, at + uvec2(findLSB(open), 0u));
            shown.open.zw = max(shown.open.zw, at + uvec2(findMSB(open), 0u) + 1u);
        }
        at = at.x + 4u > last.x ? uvec2(first.x & ~3u, at.y + 1u) : at + uvec2(4u, 0u);
    }
    shown.mean /= float((last.x - first.x + 1u) * (last.y - first.y + 1u));
    return shown;
}

// Of the ellipsoid that has these half `axes`, whose nearest part that matters is `front`.
Shown shown_of(vec3 center, mat3 axes, vec3 front) {
    vec4 clip = view.clip_from_scene * vec4(center, 1.0);
    float nearest = clip.w - length(transpose(view.clip_from_scene)[3].xyz * axes);
    if (nearest <= 0.3 * clip.w) return ALL_SHOWN;
    mat3x2 steps = mat3x2(tile_step(clip, axes[0]), tile_step(clip, axes[1]), tile_step(clip, axes[2]));
    vec2 reach = sqrt(steps[0] * steps[0] + steps[1] * steps[1] + steps[2] * steps[2]) * (clip.w / nearest);
    return shown_through(tile_at(clip) - reach, tile_at(clip) + reach, slice_at(front), CUT_BELOW);
}

// `area_px` is about how many pixels it would cover in the open.
bool is_hidden(Shown shown, float area_px) {
    return (shown.mean < HIDDEN_BELOW.x && shown.most < HIDDEN_BELOW.y) || (shown.mean * area_px < FEWEST_PIXELS && shown.most < NEARLY_OPEN);
}

// Whether a span may show. Its surface is at most `radius_factor` times its radius from its curve.
bool span_shows(TreeDraw tree, SpanPose pose, float radius_factor) {
    vec3 start = placed(tree, pose.p0.xyz, NOW);
    vec3 end = placed(tree, pose.p1.xyz, NOW);
    vec3 middle = 0.5 * (start + end);
    // Thinned twigs are widened to about the allowed error.
    float pixel_m = pixel_m(middle);
    float radius_m = max(pose.p0.w, pose.p1.w) * tree.scale * max(tree.girth, 1.0) * radius_factor + pixel_m * view.error_px;
    // A Hermite curve strays from its chord by at most 4/27 of what each slope differs from that.
    vec4 chord = pose.p1 - pose.p0;
    float reach_m = radius_m + (4.0 / 27.0) * (length(pose.m0 - chord) + length(pose.m1 - chord)) * tree.scale;
    vec4 first = view.clip_from_scene * vec4(start, 1.0);
    vec4 last = view.clip_from_scene * vec4(end, 1.0);
    float margin = 2.0 * reach_m * view.eye.w;
    if (min(first.w, last.w) <= margin) return max(first.w, last.w) > -margin;

    vec3 toward = toward_eye(middle);
    vec4 nearer = first.w < last.w ? first : last;
    vec3 right = right_of(toward) * reach_m;
    vec2 reach = abs(tile_step(nearer, right)) + abs(tile_step(nearer, cross(toward, right)));
    vec2 low = min(tile_at(first), tile_at(last)) - reach;
    vec2 high = max(tile_at(first), tile_at(last)) + reach;
    if (any(lessThan(high, vec2(0.0))) || any(greaterThan(low, GRID_SIZE))) return false;

    // Its nearest point may lie between its ends.
    vec3 along = end - start;
    float nearest = mix(step(dot(along, view.grid.depth_axis), 0.0), saturate(-dot(start, along) / max(dot(along, along), 1e-12)), view.eye.w > 0.0);
    Shown shown = shown_through(low, high, slice_at(start + along * nearest + toward * reach_m), 1.0);
    return !is_hidden(shown, length(along) * radius_m / (pixel_m * pixel_m));
}
