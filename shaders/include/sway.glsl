// How far the top of a far tree sways, in its own units along world X and Z. `Moment::sway` does the same.
#include <sets.glsl>

// A tree's own swing along the wind and across it, as shares of its steady sway.
const vec2 OWN_SWING = vec2(0.3, 0.18);

vec2 local_wind(vec2 ground, uint moment) {
    vec2 at = (ground - view.wind[moment].map_corner) * view.wind[moment].map_samples_per_m;
    bool inside = all(greaterThan(at, vec2(0.0))) && all(lessThan(at, vec2(WIND_MAP_SIDE - 1u)));
    if (!inside) return vec2(0.0);
    // A texel holds two neighbours of a row.
    uint texel = view.wind[moment].map_texel + uint(at.y) * WIND_MAP_SIDE + uint(at.x);
    vec4 pair = mix(fetch_floats(TABLE_RING, texel), fetch_floats(TABLE_RING, texel + WIND_MAP_SIDE), fract(at.y));
    return mix(pair.xy, pair.zw, fract(at.x));
}

// The load of the gusts, over the mean load.
float gust_load(vec2 ground, uint moment) {
    float load = 1.0;
    for (uint index = 0u; index < GUSTS; index++) {
        Gust gust = view.wind[moment].gusts[index];
        load += gust.strength * sin(reduced_rad((dot(gust.vector, ground) + gust.phase_rad) / TAU));
    }
    return load;
}

// How strongly a tree's leaves flutter, from 0 to 1.
float far_flutter(vec3 foot, uint moment) {
    vec2 felt = (view.wind[moment].velocity_m_s + local_wind(foot.xz, moment)) * max(gust_load(foot.xz, moment), 0.1);
    return sqrt(dot(felt, felt) / (dot(felt, felt) + HALF_FLUTTER_SPEED2));
}

vec2 far_sway(vec3 foot, VariantRecord variant, float scale, float phase, uint moment) {
    vec2 velocity = view.wind[moment].velocity_m_s + local_wind(foot.xz, moment);
    float speed2 = dot(velocity, velocity);
    vec2 heading = velocity * inversesqrt(max(speed2, 1e-12));
    float linear_m = variant.sway_per_speed2 * speed2;
    float strain = linear_m / variant.most_sway_m;

    float cycles = max(floor(variant.frequency_hz / scale * CLOCK_PERIOD_S + 0.5), 2.0);
    vec2 turns = (cycles - vec2(0.0, 1.0)) * (view.wind[moment].clock_s / CLOCK_PERIOD_S) + phase;
    vec2 swing = vec2(sin(reduced_rad(turns.x)), sin(reduced_rad(turns.y))) * OWN_SWING * view.wind[moment].gustiness;
    vec2 load = heading * (gust_load(foot.xz, moment) + swing.x) + vec2(-heading.y, heading.x) * swing.y;
    return load * (linear_m * inversesqrt(1.0 + strain * strain));
}
