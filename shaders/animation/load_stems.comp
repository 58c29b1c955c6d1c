#version 460
// The wind's load on each stem of one tree.
#include "solve.glsl"

// The members of a WindJob follow one another.
const uint WAVES_TEXEL = TREE_WIND_TEXELS;
const uint LATTICE_TEXEL = WAVES_TEXEL + WAVES * WIND_WAVE_TEXELS;

vec3 local_wind(TreeWind wind, vec3 probe) {
    vec3 place = clamp((probe - wind.lattice_corner) * wind.lattice_cells_per_m, 0.0, float(LATTICE_SIDE) - 1.0001);
    vec3 sum = vec3(0.0);
    for (uint corner = 0u; corner < 8u; corner++) {
        uvec3 step = uvec3(corner, corner >> 1, corner >> 2) & 1u;
        uvec3 at = uvec3(place) + step;
        vec3 weights = mix(1.0 - fract(place), fract(place), vec3(step));
        vec3 velocity = fetch_floats(TABLE_RING, solve.job + LATTICE_TEXEL + at.x + LATTICE_SIDE * (at.y + LATTICE_SIDE * at.z)).xyz;
        sum += velocity * (weights.x * weights.y * weights.z);
    }
    return sum;
}

// The load of all waves per squared wind speed, each scaled and delayed as by a damped oscillator.
vec3 wave_load(RigStem stem) {
    vec3 sum = vec3(0.0);
    for (uint index = 0u; index < WAVES; index++) {
        WindWave wave = fetch_wind_wave(TABLE_RING, solve.job + WAVES_TEXEL + index * WIND_WAVE_TEXELS);
        float phase_rad = reduced_rad((dot(wave.vector, stem.probe) + wave.phase_rad) / TAU);
        float ratio = wave.frequency_hz * stem.period_s;
        vec2 lag = vec2(1.0 - ratio * ratio, stem.twice_damping * ratio);
        sum += wave.push * (dot(lag, vec2(sin(phase_rad), cos(phase_rad))) / dot(lag, lag));
    }
    return sum;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= solve.stems) return;
    TreeWind wind = fetch_tree_wind(TABLE_RING, solve.job);
    RigStem stem = fetch_rig_stem(TABLE_SCENE, solve.rig_stems + index * RIG_STEM_TEXELS);
    vec3 velocity = wind.mean_m_s * stem.wind_share;
    if (wind.has_local_wind != 0u) velocity += local_wind(wind, stem.probe);
    float speed2 = dot(velocity, velocity);
    float strain = stem.flex * speed2;
    float saturation = inversesqrt(1.0 + strain * strain);
    float seen = saturate(stem.motion_m * strain * saturation * wind.per_least_motion_m - 1.0);
    vec3 load = seen > 0.0 ? velocity * sqrt(speed2) + wave_load(stem) * speed2 : vec3(0.0);
    loads[solve.first_load + index] = vec4(load * (saturation * seen * wind.gain), 0.0);
}
