#version 460
// The wind's load on each stem of one tree. `src/wind/reference.rs` explains the model.
#include "compute.glsl"

layout(push_constant) uniform Push { SolveBlock solve; };
layout(set = 0, binding = 5, std430) writeonly buffer Loads { vec4 loads[]; };

vec3 local_wind(vec3 probe) {
    vec3 place = clamp((probe - job.lattice_corner.xyz) * job.lattice_density.xyz, 0.0, float(LATTICE_SIDE) - 1.0001);
    vec3 sum = vec3(0.0);
    for (uint corner = 0u; corner < 8u; corner++) {
        uvec3 step = uvec3(corner, corner >> 1, corner >> 2) & 1u, at = uvec3(place) + step;
        vec3 weights = mix(1.0 - fract(place), fract(place), vec3(step));
        sum += job.lattice[at.x + LATTICE_SIDE * (at.y + LATTICE_SIDE * at.z)].xyz * (weights.x * weights.y * weights.z);
    }
    return sum;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= solve.counts.x) return;
    RigStem stem = RigStem(fetch_float(other_data, 2u * index), fetch_float(other_data, 2u * index + 1u));
    vec3 velocity = job.mean.xyz * stem.probe.w;
    if (job.lattice_density.w > 0.0) velocity += local_wind(stem.probe.xyz);
    float speed2 = dot(velocity, velocity), strain = stem.response.z * speed2, saturation = inversesqrt(1.0 + strain * strain);
    float seen = saturate(stem.response.w * strain * saturation * job.lattice_corner.w - 1.0);
    vec3 sum = vec3(0.0);
    for (uint wave = 0u; wave < WAVES && seen > 0.0; wave++) {
        // Vulkan bounds the error of sine and cosine only from -π to π.
        float phase = TAU * (fract(dot(job.waves[wave], vec4(stem.probe.xyz, 1.0)) / TAU + 0.5) - 0.5);
        float ratio = job.pushes[wave].w * stem.response.x;
        vec2 lag = vec2(1.0 - ratio * ratio, stem.response.y * ratio);
        sum += job.pushes[wave].xyz * (dot(lag, vec2(sin(phase), cos(phase))) / dot(lag, lag));
    }
    loads[solve.counts.z + index] = vec4((velocity * sqrt(speed2) + sum * speed2) * (saturation * seen * job.mean.w), 0.0);
}
