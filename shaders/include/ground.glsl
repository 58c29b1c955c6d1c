// The colour and light of the ground: meadow in the open, leaf litter under crowns.

// The detail texture is laid at two sizes. `render/ground.rs` wraps the offset at a multiple of both.
const float NEAR_TILE_M = 4.0;
const float FAR_TILE_M = 320.0;

vec3 ground_albedo(vec3 position, float normal_y, float cover) {
    vec2 at = position.xz + view.ground.zw;
    vec3 detail = texture(ground_detail, at / NEAR_TILE_M).rgb;
    vec4 broad = texture(ground_detail, at / FAR_TILE_M);
    float dry = broad.a + 0.5 * (broad.r - 0.5);
    vec3 grass = mix(vec3(0.062, 0.088, 0.028), vec3(0.118, 0.122, 0.048), saturate(1.5 * dry - 0.3)) * (0.25 + 1.5 * detail.r);
    vec3 litter = mix(vec3(0.052, 0.05, 0.028), vec3(0.112, 0.094, 0.05), detail.b) * (0.25 + 1.5 * detail.g);
    vec3 soil = mix(grass, litter, saturate(1.9 * cover + 1.2 * (dry - 0.5) + 1.3 * (broad.g - 0.5) + 2.2 * (detail.g - detail.r) - 0.95) * saturate(1.6 * cover));
    vec3 rock = vec3(0.118, 0.11, 0.088) * (0.1 + 0.8 * detail.g + 1.1 * broad.r);
    vec3 plain = mix(soil, rock, saturate(13.2 - 16.0 * normal_y - 3.0 * dry + 2.0 * broad.r));
    if (!has(PHOTO)) return plain;
    vec2 on_photo = (position.xz - view.photo.xy) * view.photo.zw;
    vec3 photo = texture(ground_photo, on_photo).rgb;
    return on_photo == clamp(on_photo, 0.0, 1.0) ? photo * photo * (0.7 + 0.6 * detail.r) : plain;
}

vec3 ground_light(vec3 normal, float cover, float sunlight) {
    return view.sun_light.rgb * (max(dot(normal, view.sun.xyz), 0.0) * sunlight + 0.03)
         + view.sky_light.rgb * ((0.32 + 0.25 * normal.y) * (1.0 - 0.45 * cover));
}
