#version 460
// Temporal anti-aliasing: blends a frame into the earlier ones, which are clamped to the colours round each pixel
// (Karis, "High Quality Temporal Supersampling").
layout(binding = 0) uniform sampler2DArray images[3];
const int LIT = 0, MOTION = 1, HISTORY = 2;

layout(push_constant) uniform Blend { float kept; };

layout(location = 0) in vec2 in_place;
layout(location = 0) out vec4 out_color;

const float EXPOSURE = 1.8;

vec3 shown_at(vec2 place) {
    return 1.0 - exp(-EXPOSURE * textureLod(images[LIT], vec3(place, 0.0), 0.0).rgb);
}

void main() {
    vec2 pixel = 1.0 / vec2(textureSize(images[LIT], 0).xy);
    vec3 now = shown_at(in_place);
    vec3 low = now;
    vec3 high = now;
    for (int at = 0; at < 9; at++) {
        vec3 beside = shown_at(in_place + vec2(at % 3 - 1, at / 3 - 1) * pixel);
        low = min(low, beside);
        high = max(high, beside);
    }
    vec2 before = in_place - textureLod(images[MOTION], vec3(in_place, 0.0), 0.0).xy * pixel;
    vec3 earlier = clamp(textureLod(images[HISTORY], vec3(before, 0.0), 0.0).rgb, low, high);
    out_color = vec4(mix(now, earlier, kept * float(before == clamp(before, 0.0, 1.0))), 1.0);
}
