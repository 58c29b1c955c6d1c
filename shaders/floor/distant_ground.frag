#version 460
// The ground under a floor, past the shadow maps and where a pixel is wider than DISTANT_FLOOR_PIXEL_M.
#define TAKES_DAYLIGHT
#include <output.glsl>
#include "distant.glsl"

void main() {
    vec3 normal = normalize(in_normal);
    float span_m = span_m();
    GroundShade shade = ground_shade(in_position.xz, least_texel_m());
    vec4 broad = noise_at(in_position.xz, GROUND_FAR_TILE_M, span_m);
    vec4 beyond_strips_m = beyond_strips_m(in_position.xz);
    vec2 trail = trodden(beyond_strips_m, 0.5, span_m);
    vec3 albedo = distant_albedo(shade, normal.y, broad, beyond_strips_m, trail);
    if (has(PHOTO)) {
        vec4 photo = photo_over(trail, span_m);
        albedo = mix(albedo, photo.rgb, photo.a);
    }
    if (has(SNOW)) {
        float walked = max(trail.x, trail.y);
        albedo = mix(albedo, snow_color(MEAN_HOLLOWS, walked), snow_share(normal.y, shade.cover, snow_noise(broad) - 0.15 * walked));
    }
    write_ground(albedo, normal, shade);
}
