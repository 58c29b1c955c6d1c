// How far the top of a far tree sways, in its own units along world X and Z. `Moment::sway` does the same.

vec2 local_wind(vec2 ground, uint moment) {
    vec4 map = view.wind_map[moment];
    vec2 at = (ground - map.xy) * map.z, within = fract(at);
    if (any(lessThan(at, vec2(0.0))) || any(greaterThanEqual(at, vec2(WIND_MAP_SIDE - 1u)))) return vec2(0.0);
    // A texel holds two neighbours of a row.
    uint texel = uint(map.w) + uint(at.y) * WIND_MAP_SIDE + uint(at.x);
    vec4 pair = mix(fetch_float(ring, texel), fetch_float(ring, texel + WIND_MAP_SIDE), within.y);
    return mix(pair.xy, pair.zw, within.x);
}

// `moment` is 0 for now and 1 for the previous frame.
vec2 far_sway(vec3 foot, vec3 give, float scale, float phase, uint moment) {
    vec2 velocity = view.wind[moment].xy;
    if (has(LOCAL_WIND)) velocity += local_wind(foot.xz, moment);
    float gust = 1.0;
    for (uint index = 0u; index < GUSTS; index++) {
        vec4 wave = view.gusts[moment * GUSTS + index];
        gust += wave.w * sin(TAU * fract((dot(wave.xy, foot.xz) + wave.z) / TAU));
    }
    float cycles = max(floor(give.z / scale * CLOCK_PERIOD_S + 0.5), 2.0), speed2 = dot(velocity, velocity);
    vec2 own = sin(TAU * fract((cycles - vec2(0.0, 1.0)) * (view.clock[moment] / CLOCK_PERIOD_S) + phase));
    own *= vec2(0.3, 0.18) * view.wind[moment].z;
    float linear_m = give.x * speed2, share = linear_m / give.y;
    vec2 heading = velocity * inversesqrt(max(speed2, 1e-12));
    return (heading * (gust + own.x) + vec2(-heading.y, heading.x) * own.y) * (linear_m * inversesqrt(1.0 + share * share));
}
