// A far tree from its baked views, lit live. With CUT_OUT it is alpha-tested. Without, its colour is blended, and other
// outputs are dithered.
#include <noise.glsl>
#include <output.glsl>
#include "views.glsl"

#define FLAT_VARYING(group, at, lane, type, name) group(layout(location = at, component = lane) flat in) type in_##name;
#include "varyings.inc"

// The part of the way from one mip level to the next over which pixels change to it, one by one.
const float LEVEL_BLEND = 0.5;
// Drifts of snow merge as a pixel grows from the first of these widths to the second.
const vec2 DRIFT_PIXELS_M = vec2(0.15, 0.45);
// With several samples, a solid sprite's edge ramps over this much of its coverage: about one pixel.
const float EDGE_RAMP = 0.6;

// Views lie side by side, so the lookup stays inside its own, and `inside` fades as if the rim were clear.
// `noise` picks the column, the row and the mip level.
vec3 cache_place(vec2 uv, vec3 noise, out float inside) {
    bool coarse = noise.z >= 0.5 + (0.5 - in_coarseness) / LEVEL_BLEND;
    float texels = coarse ? 0.5 * in_texels : in_texels;
    vec2 place = uv * texels;
    vec2 within = clamp(min(place, texels - place) + 0.5, 0.0, 1.0);
    inside = within.x * within.y;
    ivec2 corners = noise.y >= in_next_view_from.y ? in_corners.zw : in_corners.xy;
    int to_column = noise.x >= in_next_view_from.x ? int(in_to_next_column) : 0;
    vec3 corner = cache_texel(coarse ? corners.y + (to_column >> 1) : corners.x + to_column);
    return vec3(cache_uv(corner.xy, clamp(place, 0.5, texels - 0.5)), corner.z);
}

// A sprite that stands for several trees is as opaque as they would be together.
float thickened(float cover) {
    float depth = in_density * (1.0 + 0.6 * cover * max(in_density - 1.0, 0.0));
    return cover * depth / (1.0 + cover * max(depth - 1.0, 0.0));
}

// What a pixel shows of the baked views.
struct Texel {
    vec3 place;
    // Premultiplied.
    vec4 color;
    vec4 light;
    float alpha;
    // From 0 at the bottom of the view to 1 at its top.
    float up;
    // Likewise from its left.
    float across;
};

// A trunk that is thinner than a pixel never reaches the crown's cutoff, so it shows in a share of its pixels.
// Each tree has its own, or all trunks would leave the same pixels open.
float bole_cutoff(float noise) {
    vec2 bole = uintBitsToFloat(in_bole_dither);
    return mix(in_cutoff, fract(noise + bole.y), bole.x);
}

float cut_out(float cover, float cutoff) {
    return has(ALPHA_TO_COVERAGE) ? saturate((cover - cutoff) / (EDGE_RAMP * min(2.0 * cutoff, 1.0)) + 0.5) : step(cutoff, cover);
}

// On the way from soft to solid, its edge grows steeper about the cutoff, so that no pixel flips at once.
float sharpened(float cover, float cutoff) {
    float ramp = mix(1.0, has(ALPHA_TO_COVERAGE) ? EDGE_RAMP * min(2.0 * cutoff, 1.0) : 0.01, in_solidity);
    return saturate((cover - cutoff) / ramp + mix(cutoff, 0.5, in_solidity));
}

// Discards a pixel that shows nothing.
Texel find_texel() {
    vec2 pixel = gl_FragCoord.xy + (OUTPUT == OUTPUT_CASTER ? view.dither_offset_px : vec2(0.0));
    vec2 at = OUTPUT == OUTPUT_PLANAR ? scene_at(gl_FragCoord.xyz).xz : gl_FragCoord.xy;
    vec2 uv = in_origin + mat2(in_per_x, in_per_y) * at;
    Texel texel;
    texel.up = saturate(1.0 - uv.y);
    uv.x -= in_sway * texel.up * texel.up;
    texel.across = uv.x;

    float inside;
    bool is_bole = texel.up < in_bole_height;
    // Noise that changes along a trunk breaks it into dots. One sample has no other way to show a part of a pixel.
    if (is_bole && has(ALPHA_TO_COVERAGE)) pixel.y = 0.0;
    texel.place = cache_place(uv, lattice_dithers(pixel), inside);
    texel.color = texture(baked_color, texel.place);
    texel.light = texture(baked_light, texel.place);
    float cover = thickened(texel.color.a * inside);
    float cutoff = is_bole ? bole_cutoff(dither(pixel)) : in_cutoff;
    texel.alpha = has(CUT_OUT) ? cut_out(cover, cutoff) : sharpened(cover, cutoff);
    bool is_dithered = !has(CUT_OUT) && OUTPUT != OUTPUT_COLOR && OUTPUT != OUTPUT_MASK;
    float threshold = is_dithered ? dither(pixel.yx + 17.0 * float(in_id & 63u)) : 1.0 / 255.0;
    if (texel.alpha <= threshold || cover == 0.0) discard;
    if (is_dithered) texel.alpha = 1.0;
    return texel;
}

// The drifts of a crown, as far as the pixels can show them.
float snow_at(Texel texel, float sky) {
    float size_m = in_depth_reach_m / VIEW_DEPTH_REACH;
    float eye_y = toward_eye(in_center).y;
    vec2 sides_m = size_m * vec2(min(length(in_per_y) / length(in_per_x), 1.0), 1.0);
    vec2 place = vec2(texel.across, texel.up) * sides_m * DRIFTS_PER_M + 64.0 * fract(in_yaw_rad);
    float merged = ease(DRIFT_PIXELS_M.x, DRIFT_PIXELS_M.y, size_m * length(in_per_y));
    return texel.up < in_bole_height ? 0.0 : snow_on_foliage(place, eye_y, sky, in_bare, merged);
}

Surface sprite_surface(Texel texel) {
    vec4 color = texel.color;
    float up = texel.up;
    float per_cover = 1.0 / color.a;
    vec3 root = max((color.rgb + in_late_shift * max(color.r - color.b, 0.0)) * per_cover, in_painted);
    vec4 light = texel.light * (2.0 * per_cover) - 1.0;
    // Every texel then sees as much sky as a leaf in the open.
    if (has(UNSHADED_CROWNS)) light *= facing_sky(0.0, true) / max(light.w + 0.5 * light.y, 0.02);
    vec3 steps = vec3(1.0, clamp((up - LIT_SHARES.xy) * (1.0 / (LIT_SHARES.yz - LIT_SHARES.xy)), 0.0, 1.0));
    float sunlight = has(SHADOWED) ? dot(in_sunlight, steps) : 1.0;
    float sky_root = has(SKY_SHADE) ? dot(in_sky_root, steps) : 1.0;
    float sky = max(dot(light, vec4(in_sky_from, 1.0)), 0.002) * (sky_root * sky_root);
    vec2 yaw = vec2(cos(in_yaw_rad), sin(in_yaw_rad));

    Surface surface;
    surface.albedo = root * root * (OUTPUT == OUTPUT_GBUFFER ? in_direct : vec3(1.0));
    surface.alpha = texel.alpha;
    surface.sky = saturate(sky / facing_sky(0.0, true));
    if (has(SNOW)) surface.albedo = mix(surface.albedo, SNOW_COLOR, snow_at(texel, surface.sky));
    surface.light = in_direct * (max(dot(light, vec4(in_sun, 1.0)), 0.0) * sunlight) + in_sky * sky + in_bounced * sqrt(sky);
    surface.added = in_haze;
    surface.position = in_center;
    surface.normal = unit(vec3(yaw.x * light.x + yaw.y * light.z, light.y + 1e-4, yaw.x * light.z - yaw.y * light.x));
    surface.leaf = true;
    surface.gloss = 0.0;
    surface.motion_px = motion_px(in_center, in_center) + in_motion_px * (up * up);
    surface.id = in_id;
    return surface;
}
