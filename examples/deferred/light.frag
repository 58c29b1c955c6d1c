#version 460
// Lights the G-buffer by sun and sky. The colours are about those of sylva's daylight, which lights the blended trees.
layout(binding = 0) uniform sampler2DArray images[5];
const int ALBEDO = 0, NORMAL = 1, MATERIAL = 2, DEPTH = 3, SHADOW = 4;

// See `main.cpp`.
layout(push_constant) uniform Light {
    mat3 axes;
    vec4 cascades[3];
    vec4 ends_m;
    vec2 tangents;
    float near_m;
    float half_depth_m;
};

layout(location = 0) in vec2 in_place;
layout(location = 0) out vec4 out_color;

const vec3 SUN = vec3(2.6, 2.4, 2.1);
const vec3 SKY = vec3(0.52, 0.62, 0.81);
const vec3 ZENITH = vec3(0.12, 0.29, 0.72);
const vec3 HAZE = vec3(0.58, 0.72, 0.92);
const float HAZE_PER_M = 1.0 / 13000.0;
// Stands in for the light that bounces among the leaves.
const vec3 BOUNCED = vec3(0.16, 0.18, 0.09);

float sunlight(vec3 position, vec3 normal) {
    int layer = int(dot(vec3(greaterThan(vec3(-position.z), ends_m.xyz)), vec3(1.0)));
    vec4 cascade = cascades[min(layer, 2)];
    float texel_m = 2.0 * cascade.w / float(textureSize(images[SHADOW], 0).x);
    vec3 at = (position + (normal + axes[2]) * (1.5 * texel_m)) * axes - cascade.xyz;
    vec4 depths = textureGather(images[SHADOW], vec3(0.5 + vec2(0.5, -0.5) * at.xy / cascade.w, layer));
    return layer > 2 ? 0.6 : dot(step(0.5 - 0.5 * at.z / half_depth_m, depths), vec4(0.25));
}

void main() {
    ivec3 pixel = ivec3(gl_FragCoord.xy, 0);
    vec3 ray = vec3((2.0 * in_place - 1.0) * tangents * vec2(1.0, -1.0), -1.0);
    float depth = texelFetch(images[DEPTH], pixel, 0).r;
    if (depth == 0.0) {
        out_color = vec4(mix(HAZE, ZENITH, sqrt(max(normalize(ray).y, 0.0))), 1.0);
        return;
    }
    vec3 position = ray * (near_m / depth);
    vec4 albedo = texelFetch(images[ALBEDO], pixel, 0);
    vec3 normal = normalize(2.0 * texelFetch(images[NORMAL], pixel, 0).xyz - 1.0);
    vec2 material = texelFetch(images[MATERIAL], pixel, 0).xy;
    float roughness = material.x;
    float translucency = material.y;

    float facing = dot(normal, axes[2]);
    vec3 sun = SUN * sunlight(position, normal * sign(facing));
    // Blinn and Phong's lobe, on a surface that reflects 4%.
    float exponent = max(2.0 / pow(roughness, 4.0) - 2.0, 1e-3);
    float highlight = 0.04 * exponent / 8.0 * pow(max(dot(normal, normalize(axes[2] - normalize(ray))), 1e-4), exponent);
    vec3 light = sun * max(facing, -facing * translucency) + SKY * albedo.a + BOUNCED;
    vec3 color = albedo.rgb * light + sun * highlight * max(facing, 0.0);
    out_color = vec4(mix(HAZE, color, exp(-HAZE_PER_M * length(position))), 1.0);
}
