#version 460
// A sprite whose every pixel has the depth of the leaf or branch that it shows.
#include <output.glsl>
#include "fragment.glsl"

void main() {
    Texel texel = find_texel();
    Surface surface = sprite_surface(texel);

    // A depth pre-pass and the pass after it must agree to the bit.
    precise float ahead_m = (2.0 * textureLod(baked_depth, texel.place, 0.0).r / texel.color.a - 1.0) * in_depth_reach_m;
    precise vec3 on_ray = scene_at(gl_FragCoord.xyz);
    precise vec3 back = toward_eye(on_ray);
    precise vec3 position = on_ray + back * (ahead_m - dot(on_ray - in_center, back));
    precise vec4 clip = view.clip_from_scene * vec4(position, 1.0);
    gl_FragDepth = saturate(clip.z / clip.w);

    surface.position = position;
    surface.motion_px = motion_px(position, position) + in_motion_px * (texel.up * texel.up);
    write_surface(surface);
}
