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
// Likewise from one mip level to the next.
const float LEVEL_BLEND = 0.5;

void main() {
    vec2 at = gl_FragCoord.xy, pixel = at + view.detail_fade.zw;
    if (OUTPUT == OUTPUT_PLANAR) {
        vec4 point = view.scene_from_clip * vec4(at / view.viewport.xy * 2.0 - 1.0, gl_FragCoord.z, 1.0);
        at = point.xz / point.w;
    }
    vec2 uv = in_middle.zw + mat2(in_slopes.xy, in_slopes.zw) * at;
    float up = saturate(1.0 - uv.y), noise = dither(pixel);
    uv.x -= in_sky.w * up * up;

    vec2 nearest = floor(in_view.xy + VIEW_BLEND * fract(noise * vec2(5.0, 7.0)) + (0.5 - 0.5 * VIEW_BLEND));
    float number = nearest.y * float(VIEW_COLUMNS) + nearest.x - (nearest.x >= float(VIEW_COLUMNS) ? float(VIEW_COLUMNS) : 0.0);
    float row = floor(number * (1.0 / float(ATLAS_SIDE)));
    // Views lie side by side, so the lookup stays inside its own and coverage fades as if the rim were clear.
    float lod = floor(in_view.w + LEVEL_BLEND * (noise - 0.5) + 0.5), texels = lod > in_view.w ? in_middle.y : in_middle.x;
    vec2 place = uv * texels, inside = clamp(min(place, texels - place) + 0.5, 0.0, 1.0);
    vec2 atlas = (vec2(number - row * float(ATLAS_SIDE), row) + clamp(place, 0.5, texels - 0.5) / texels) * (1.0 / float(ATLAS_SIDE));
    vec4 color = textureLod(far_color, vec3(atlas, in_view.z), lod);
    vec4 light = textureLod(far_light, vec3(atlas, in_view.z), lod);

    // A sprite that stands for several trees is as opaque as they would be together.
    float cover = color.a * inside.x * inside.y;
    float depth = in_sun.w * (1.0 + 0.6 * cover * max(in_sun.w - 1.0, 0.0));
    cover *= depth / (1.0 + cover * max(depth - 1.0, 0.0));
    bool blended = OUTPUT == OUTPUT_COLOR || OUTPUT == OUTPUT_MASK;
    float threshold = blended ? 0.004 : dither(pixel.yx + 17.0 * float(in_identity.w & 63u));
    if (cover <= threshold || (has(FADING) && fade_threshold(pixel) < in_direct.w)) discard;

    Surface surface;
    float per_cover = 1.0 / color.a;
    vec3 root = max(color.rgb * per_cover, in_haze.w);
    light = light * (2.0 * per_cover) - 1.0;
    // Every texel then sees as much sky as a leaf in the open.
    if (has(UNSHADED_CROWNS)) light *= facing_sky(0.0, true) / max(light.w + 0.5 * light.y, 0.02);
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
