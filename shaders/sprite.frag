#version 460
// A far tree from its baked views, lit live. Colour is blended back to front; other outputs are dithered.
#include "view.glsl"
#include "output.glsl"

// See `sprite.glsl`.
layout(location = 0) flat in vec4 in_middle;
layout(location = 1) flat in vec4 in_slopes;
layout(location = 2) flat in vec4 in_view;
layout(location = 3) flat in vec4 in_sun;
layout(location = 4) flat in vec4 in_direct;
layout(location = 5) flat in vec4 in_sky;
layout(location = 6) flat in vec4 in_haze;
layout(location = 7) flat in vec4 in_shade;
layout(location = 8) flat in vec4 in_tint;
layout(location = 9) flat in uvec4 in_identity;

// The part of the way from one view to the next over which pixels change to it, one by one.
const float VIEW_BLEND = 0.3;

void main() {
    vec2 at = gl_FragCoord.xy, pixel = at + view.detail_fade.zw;
    if (OUTPUT == OUTPUT_PLANAR) {
        vec4 point = view.scene_from_clip * vec4(at / view.viewport.xy * 2.0 - 1.0, gl_FragCoord.z, 1.0);
        at = point.xz / point.w;
    }
    vec2 uv = in_middle.xy + mat2(in_slopes.xy, in_slopes.zw) * (at - in_middle.zw);
    float up = saturate(1.0 - uv.y), noise = dither(pixel);
    uv.x -= in_sky.w * up * up;

    vec2 nearest = floor(in_view.xy + 0.5 + VIEW_BLEND * (fract(noise * vec2(5.0, 7.0)) - 0.5));
    uint number = (uint(nearest.x) & (VIEW_COLUMNS - 1u)) + uint(nearest.y) * VIEW_COLUMNS;
    // Views lie side by side, so the lookup stays inside its own and coverage fades as if the rim were clear.
    float lod = OUTPUT == OUTPUT_PLANAR ? 0.0 : in_view.w, texel = exp2(lod) / float(VIEW_SIDE);
    vec2 inside = clamp(min(uv, 1.0 - uv) / texel + 0.5, 0.0, 1.0);
    float rim = min(0.75 * texel, 0.5);
    vec2 atlas = (vec2(number % ATLAS_SIDE, number / ATLAS_SIDE) + clamp(uv, rim, 1.0 - rim)) / float(ATLAS_SIDE);
    vec4 color = textureLod(far_color, vec3(atlas, in_view.z), lod);
    vec4 light = textureLod(far_light, vec3(atlas, in_view.z), lod);

    // A sprite that stands for several trees is as opaque as they would be together.
    float cover = color.a * inside.x * inside.y;
    cover = in_sun.w > 1.0 ? cover * in_sun.w / (1.0 + cover * (in_sun.w - 1.0)) : cover * in_sun.w;
    bool blended = OUTPUT == OUTPUT_COLOR || OUTPUT == OUTPUT_MASK;
    float threshold = blended ? 0.004 : dither(pixel.yx + 17.0 * float(in_identity.w & 63u));
    if (cover <= threshold || noise < in_direct.w) discard;

    Surface surface;
    vec3 root = mix(color.rgb / color.a, vec3(1.0), in_haze.w);
    light = 2.0 * light / color.a - 1.0;
    // Without the shade inside crowns, every texel sees as much sky as a leaf in the open.
    light *= mix(facing_sky(0.0, true) / max(light.w + 0.5 * light.y, 0.02), 1.0, view.switches.x);
    surface.albedo = root * root * (OUTPUT == OUTPUT_GBUFFER ? in_tint.rgb : vec3(1.0));
    surface.alpha = blended ? cover : 1.0;
    surface.sky = saturate(light.w + 0.5 * light.y);
    float sunlight = has(SHADOWED) ? mix(in_shade.x, in_shade.y, saturate((up - 0.35) / 0.45)) : 1.0;
    surface.light = in_direct.rgb * (max(dot(light, vec4(in_sun.xyz, 1.0)), 0.0) * sunlight) + in_sky.rgb * surface.sky;
    surface.added = in_haze.rgb;
    surface.position = uintBitsToFloat(in_identity.xyz);
    float sine = sin(in_tint.w), cosine = cos(in_tint.w);
    surface.normal = unit(vec3(cosine * light.x + sine * light.z, light.y + 1e-4, cosine * light.z - sine * light.x));
    surface.leaf = true;
    surface.motion_px = motion_px(surface.position, surface.position) + in_shade.zw * (up * up);
    surface.id = in_identity.w;
    write_surface(surface);
}
