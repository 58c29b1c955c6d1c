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
    vec3 grass = mix(vec3(0.062, 0.115, 0.026), vec3(0.165, 0.172, 0.052), ease(0.3, 0.85, dry)) * (0.25 + 1.5 * detail.r);
    vec3 litter = mix(vec3(0.085, 0.054, 0.028), vec3(0.17, 0.115, 0.048), detail.b) * (0.2 + 1.6 * detail.g);
    vec3 soil = mix(grass, litter, ease(0.3, 0.85, cover + 0.9 * (dry - 0.55) + 0.6 * (detail.g - detail.r)));
    return mix(soil, vec3(0.17, 0.16, 0.145) * (0.5 + detail.g), ease(0.78, 0.68, normal_y + 0.15 * (dry - 0.5)));
}

vec3 ground_light(vec3 normal, float cover, float sunlight) {
    return view.sun_light.rgb * (max(dot(normal, view.sun.xyz), 0.0) * sunlight + 0.03)
         + view.sky_light.rgb * ((0.32 + 0.25 * normal.y) * (1.0 - 0.45 * cover));
}
