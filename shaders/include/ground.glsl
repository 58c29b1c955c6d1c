// The light of the ground, and its colour where there is no floor: meadow in the open, leaf litter under crowns, rock where it is steep.
#include <lighting.glsl>
#include <moss.glsl>
#include <snow.glsl>

// Linear albedos.
const vec3 LUSH_GRASS = vec3(0.062, 0.088, 0.028);
const vec3 DRY_GRASS = vec3(0.118, 0.122, 0.048);
const vec3 OLD_LITTER = vec3(0.052, 0.05, 0.028);
const vec3 FRESH_LITTER = vec3(0.112, 0.094, 0.05);
const vec3 ROCK = vec3(0.118, 0.11, 0.088);

// The cosines of the slopes at which rock starts to show, 34°, and covers all, 40°: the angles of repose of soil and scree.
const vec2 ROCK_COSINES = vec2(0.825, 0.7625);

// A texture's value, whose mean is a half, as a factor around 1.
float mottling(float value) {
    return 0.25 + 1.5 * value;
}

// The weights of the two noise textures below only fray borders. They are chosen by eye, and move no border on average.
float litter_share(float cover, float dry, vec3 detail, vec4 broad) {
    float fraying = 1.2 * (dry - 0.5) + 1.3 * (broad.g - 0.5) + 2.2 * (detail.g - detail.r);
    return saturate(1.9 * (cover - 0.5) + fraying) * saturate(1.6 * cover);
}

float rock_share(float normal_y, float dry, vec4 broad) {
    return saturate((normal_y - ROCK_COSINES.x) / (ROCK_COSINES.y - ROCK_COSINES.x) - 3.0 * dry + 2.0 * broad.r);
}

vec3 natural_albedo(vec3 position, float normal_y, float cover) {
    vec2 at = position.xz + view.ground.texture_offset_m;
    vec3 detail = has(DISTANT) ? unpackUnorm4x8(view.ground.mean_detail).rgb : texture(ground_detail, at / GROUND_NEAR_TILE_M).rgb;
    vec4 broad = texture(ground_detail, at / GROUND_FAR_TILE_M);
    float dry = broad.a + 0.5 * (broad.r - 0.5);
    vec3 grass = mix(LUSH_GRASS, DRY_GRASS, saturate(1.5 * dry - 0.3)) * mottling(detail.r);
    vec3 litter = mix(OLD_LITTER, FRESH_LITTER, detail.b) * mottling(detail.g);
    vec3 soil = mix(grass, litter, litter_share(cover, dry, detail, broad));
    vec3 rock = ROCK * (0.1 + 0.8 * detail.g + 1.1 * broad.r);
    vec3 plain = mix(soil, rock, rock_share(normal_y, dry, broad));
    if (has(PHOTO)) {
        vec2 on_photo = (position.xz - view.ground.photo_corner) * view.ground.photos_per_m;
        vec4 photo = texture(ground_photo, on_photo);
        plain = mix(plain, photo.rgb * photo.rgb * (0.7 + 0.6 * detail.r), on_photo == clamp(on_photo, 0.0, 1.0) ? photo.a : 0.0);
    }
    return has(SNOW) ? mix(plain, SNOW_COLOR, snow_share(normal_y, cover, broad.r)) : plain;
}

// It samples with implicit derivatives, so it must come before any `discard`.
vec3 ground_albedo(vec3 position, float normal_y, float cover) {
    return mix(natural_albedo(position, normal_y, cover), daylight(ground), daylight(plain_ground_switch));
}

// The share of the sky that it sees.
float ground_sky(vec3 normal, GroundShade shade) {
    return shade.sky_root * shade.sky_root * (0.5 + 0.5 * normal.y);
}

vec3 ground_light(vec3 normal, GroundShade shade, float sunlight) {
    return daylight(sun) * (max(dot(normal, daylight(sun_direction)), 0.0) * sunlight)
         + daylight(sky) * ground_sky(normal, shade) + light_through_leaves(shade.sky_root, shade.sun_over_hills);
}
