// How a tree sways as a whole: as one damped oscillator in the waves of the wind. `Moment::sway` does the same.
#include <sets.glsl>

// The maps of local wind: at the height of crowns, and where there is a floor at that of its plants.
const uint CROWN_MAP = 0u;
const uint FLOOR_MAP = 1u;

vec2 local_wind(vec2 ground, uint map, uint moment) {
    vec2 at = (ground - view.wind[moment].map_corner) * view.wind[moment].map_samples_per_m;
    bool inside = all(greaterThan(at, vec2(0.0))) && all(lessThan(at, vec2(WIND_MAP_SIDE - 1u)));
    if (!inside) return vec2(0.0);
    // A texel holds two neighbours of a row.
    uint texel = view.wind[moment].map_texel + (map * WIND_MAP_SIDE + uint(at.y)) * WIND_MAP_SIDE + uint(at.x);
    vec4 pair = mix(fetch_floats(TABLE_RING, texel), fetch_floats(TABLE_RING, texel + WIND_MAP_SIDE), fract(at.y));
    return mix(pair.xy, pair.zw, fract(at.x));
}

struct Sway {
    // Of its top, along the scene's X and Z.
    vec2 offset_m;
    // How strongly its leaves flutter, from 0 to 1.
    float flutter;
};

// What the waves add to the load on a trunk with a natural `period_s`, over the mean load.
vec2 wave_load(vec3 probe, float period_s, uint moment) {
    vec2 load = vec2(0.0);
    for (uint index = 0u; index < WAVES; index++) {
        WindWave wave = view.wind[moment].waves[index];
        float turns = (dot(wave.vector, probe) + wave.phase_rad) * (1.0 / TAU);
        float ratio = wave.frequency_hz * period_s;
        vec2 impedance = vec2(1.0 - ratio * ratio, WHOLE_TWICE_DAMPING * ratio);
        vec2 sin_cos = vec2(rough_sine(turns), rough_sine(turns + 0.25));
        load += wave.push.xz * (dot(impedance, sin_cos) / dot(impedance, impedance));
    }
    return load;
}

// `scale` is the tree's along each of its axes.
Sway whole_sway(vec3 foot, VariantRecord variant, vec3 scale, uint moment) {
    float size = max(scale.x, max(scale.y, scale.z));
    vec2 velocity = view.wind[moment].velocity_m_s + local_wind(foot.xz, CROWN_MAP, moment);
    float speed2 = dot(velocity, velocity);
    vec3 probe = foot + vec3(0.0, WHOLE_PROBE_SHARE * variant.height_m * scale.y, 0.0);
    vec2 load = velocity * inversesqrt(max(speed2, 1e-12)) + wave_load(probe, size / variant.frequency_hz, moment);
    float linear_m = variant.sway_per_speed2 * speed2;
    float strain = linear_m / variant.most_sway_m;
    float felt = speed2 * dot(load, load);
    return Sway(load * (size * linear_m * inversesqrt(1.0 + strain * strain)), sqrt(felt / (felt + HALF_FLUTTER_SPEED2)));
}
