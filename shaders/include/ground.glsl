// The colour and light of the ground: meadow in the open, leaf litter under crowns.

// The detail texture is laid at two sizes. `render/ground.rs` wraps the offset at a multiple of both.
const float NEAR_TILE_M = 4.0;
const float FAR_TILE_M = 320.0;

vec3 ground_albedo(vec3 position, float normal_y, float cover) {
    vec2 at = position.xz + view.ground.zw;
    vec3 detail = texture(ground_detail, at / NEAR_TILE_M).rgb;
    if (has(PHOTO)) {
        vec3 photo = texture(ground_photo, (position.xz - view.photo.xy) * view.photo.zw).rgb;
        return photo * photo * (0.7 + 0.6 * detail.r);
    }
    vec4 broad = texture(ground_detail, at / FAR_TILE_M);
    float dry = broad.a + 0.5 * (broad.r - 0.5);
    vec3 grass = mix(vec3(0.062, 0.088, 0.028), vec3(0.118, 0.122, 0.048), saturate(1.5 * dry - 0.3)) * (0.25 + 1.5 * detail.r);
    vec3 litter = mix(vec3(0.05, 0.04, 0.024), vec3(0.105, 0.078, 0.04), detail.b) * (0.25 + 1.5 * detail.g);
    vec3 soil = mix(grass, litter, saturate(cover + 1.6 * (dry - 0.5) + 1.5 * (detail.g - detail.r) - 0.2) * saturate(1.6 * cover));
    return mix(soil, vec3(0.15, 0.14, 0.128) * (0.5 + detail.g), saturate(8.55 - 10.0 * normal_y - 1.5 * dry));
}

vec3 ground_light(vec3 normal, float cover, float sunlight) {
    return view.sun_light.rgb * (max(dot(normal, view.sun.xyz), 0.0) * sunlight + 0.03)
         + view.sky_light.rgb * ((0.32 + 0.25 * normal.y) * (1.0 - 0.45 * cover));
}
