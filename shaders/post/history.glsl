// Blends `scene` into the earlier frames; see `render/post/history.rs`. The last argument of a fetch is the sample, or
// with one sample the mip level.
layout(push_constant) uniform Push { HistoryBlock history; };
layout(set = SET_TEXTURES, binding = 1) uniform sampler2D earlier_frames;
layout(location = 0) in vec2 in_uv;
layout(location = 0) out vec4 out_color;

// Each lookup between pixels blurs the earlier frames a little, so from this speed on a pixel keeps only this share of them.
const float FAST_PX = 2.0;
const float FAST_SHARE = 0.8;

// The wind's motion is not followed. A pixel keeps so little that its trail is about this long, but at least this share.
const float TRAIL_PX = 0.5;
const float LEAST_SHARE = 0.6;

float brightest(vec3 light) {
    return max(light.r, max(light.g, light.b));
}

// Light is averaged about as the tone curve shows it, so that one bright sample does not flash.
vec4 compressed(vec4 light) {
    return vec4(light.rgb / (1.0 + brightest(light.rgb)), light.a);
}

vec4 expanded(vec4 color) {
    return vec4(color.rgb / max(1.0 - brightest(color.rgb), 1e-4), color.a);
}

// A Catmull-Rom filter, since a bilinear one would blur with every frame. Its four corners are left out, and the rest
// takes five lookups (Jimenez, "Filmic SMAA").
vec4 earlier_at(vec2 uv) {
    vec2 middle = floor(uv * view.size_px - 0.5) + 0.5;
    vec2 t = uv * view.size_px - middle;
    vec2 before = -0.5 * t * (1.0 - t) * (1.0 - t);
    vec2 after = -0.5 * t * t * (1.0 - t);
    vec2 inner = 1.0 - before - after;
    vec2 between = t * (0.5 + t * (2.0 - 1.5 * t)) / inner;
    // Each is an offset from the middle, and a weight.
    vec3 taps[5] = vec3[](vec3(between, inner.x * inner.y),
                          vec3(-1.0, between.y, before.x * inner.y), vec3(2.0, between.y, after.x * inner.y),
                          vec3(between.x, -1.0, inner.x * before.y), vec3(between.x, 2.0, inner.x * after.y));
    vec4 sum = vec4(0.0);
    float total = 0.0;
    for (int tap = 0; tap < 5; tap++) {
        sum += textureLod(earlier_frames, (middle + taps[tap].xy) / view.size_px, 0.0) * taps[tap].z;
        total += taps[tap].z;
    }
    return sum / total;
}

// Moves `earlier` into the range of what the pixel and its neighbours show now. That ends the trails of what the wind
// has moved, and of what has come out from behind a trunk.
// All of its own samples count, or a gap that is finer than a pixel would blink as the picture shifts.
vec4 within_neighbours(vec4 earlier, ivec2 pixel) {
    vec4 low = texelFetch(scene, pixel, 0);
    vec4 high = low;
    for (int index = 1; index < SAMPLES; index++) {
        low = min(low, texelFetch(scene, pixel, index));
        high = max(high, texelFetch(scene, pixel, index));
    }
    for (int tap = 0; tap < 9; tap++) {
        ivec2 at = clamp(pixel + ivec2(tap % 3, tap / 3) - 1, ivec2(0), ivec2(view.size_px) - 1);
        vec4 neighbour = texelFetch(scene, at, tap % SAMPLES);
        low = min(low, neighbour);
        high = max(high, neighbour);
    }
    return clamp(earlier, low, high);
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 now = vec4(0.0);
    for (int index = 0; index < SAMPLES; index++) now += compressed(texelFetch(scene, pixel, index)) / float(SAMPLES);

    vec2 uv = gl_FragCoord.xy / view.size_px;
    vec4 clip = vec4(2.0 * uv - 1.0, texelFetch(scene_depth, pixel, 0).r, 1.0);
    vec4 before = history.previous_from_clip * clip;
    vec2 earlier_uv = 0.5 * before.xy / max(before.w, 1e-9) + 0.5;
    bool was_seen = before.w > 0.0 && earlier_uv == clamp(earlier_uv, 0.0, 1.0);
    vec4 earlier = earlier_at(clamp(earlier_uv, 0.0, 1.0));
    // A still picture has no trails, and so it can settle.
    earlier = mix(within_neighbours(earlier, pixel), max(earlier, 0.0), float(history.is_still));

    float speed = saturate(length((earlier_uv - uv) * view.size_px) / FAST_PX);
    vec4 point = view.scene_from_clip * clip;
    float blown_px = history.blown_m / pixel_m(point.xyz / max(abs(point.w), 1e-9));
    float in_wind = max(TRAIL_PX / (TRAIL_PX + blown_px), LEAST_SHARE);
    float share = was_seen ? min(history.share * mix(1.0, FAST_SHARE, speed), in_wind) : 0.0;
    out_color = expanded(mix(now, compressed(earlier), share));
}
