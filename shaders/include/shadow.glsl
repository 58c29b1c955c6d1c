// How much of the sun the shadow map lets reach a point.
#include <sets.glsl>

// The last cascade fades over this share of its reach.
const float LAST_CASCADE_FADE = 0.2;
// Two bilinear comparisons this many texels to each side soften an edge over about three texels.
const float FILTER_TEXELS = 0.45;
// The sun's angular radius.
const float SUN_RAD = 0.00465;
// No penumbra is wider than one from a caster this far away, nor than its comparisons can fill without gaps.
const float FARTHEST_CASTER_M = 50.0;
const float WIDEST_PENUMBRA_TEXELS = 2.5;
// With their opposites, eight points that lie evenly in a disc of radius 1.
const vec2 PENUMBRA_POINTS[] = vec2[](vec2(0.3, 0.1), vec2(0.76, -0.3), vec2(0.46, 0.68), vec2(-0.22, 0.7));

struct Shadow {
    float sunlight;
    // How far the cascades know, and how far they hold the crown's own leaves.
    float known;
    float own;
};

// Where a point is in its cascade.
struct ShadowPlace {
    // Texture coordinates, the layer, and depth.
    vec4 at;
    float texel_m;
    // The metres for each unit of depth.
    float depth_m;
    float known;
};

// A point that may lie in shadow, in the first cascade's texture coordinates and depth.
struct Receiver {
    vec3 on_map;
    // How far its lookup moves against acne, for each metre of a texel's width.
    vec3 lift;
    // By which its cascade is chosen.
    float distance_m;
};

float cascade_distance_m(vec3 position) {
    return mix(dot(position, view.shadow.axis), length(position), view.shadow.blend > 0.0);
}

// Its lookup moves by a texel toward the sun, and by `texels` along `normal`.
Receiver receiver_at(vec3 position, vec3 normal, float texels) {
    vec3 on_map = (view.shadow.map_from_scene * vec4(position, 1.0)).xyz;
    vec3 lift = mat3(view.shadow.map_from_scene) * (normal * texels + view.light.sun_direction);
    return Receiver(on_map, lift, cascade_distance_m(position));
}

// `noise` picks between two cascades where they meet.
ShadowPlace shadow_place(Receiver receiver, float noise) {
    bvec3 past = greaterThan(vec3(receiver.distance_m * (1.0 + view.shadow.blend * noise)), view.shadow.splits_m);
    float layer = dot(vec3(past), vec3(1.0));
    CascadeBlock cascade = view.shadow.cascades[int(layer)];
    vec3 at = (receiver.on_map + receiver.lift * cascade.texel_m) * cascade.scale + cascade.offset;
    bool inside = all(equal(at, clamp(at, 0.0, 1.0)));
    float known = inside ? ease(view.shadow.reach_m, (1.0 - LAST_CASCADE_FADE) * view.shadow.reach_m, receiver.distance_m) : 0.0;
    return ShadowPlace(vec4(at.xy, layer, at.z), cascade.texel_m, view.shadow.depth_m / cascade.scale.z, known);
}

// The share of the values of `noise` for which a point takes the coarser of two of sylva's cascades.
float coarser_share(Receiver receiver) {
    vec2 ahead = (view.shadow.splits_m.xy / max(receiver.distance_m, 1e-6) - 1.0) * (1.0 / CASCADE_BLEND);
    return saturate(1.0 - (ahead.x >= 0.0 ? ahead.x : ahead.y >= 0.0 ? ahead.y : 1.0)) * sign(view.shadow.blend);
}

float compare(ShadowPlace place, vec2 texels) {
    return textureGrad(shadow_map, place.at + vec4(texels * view.shadow.per_side, 0.0, 0.0), vec2(0.0), vec2(0.0));
}

Shadow shadow_of(ShadowPlace place, float sunlight) {
    return Shadow(sunlight, place.known, place.at.z < view.shadow.geometry_cascades ? place.known : 0.0);
}

// For a point in the air.
Shadow sharp_shadow(vec3 position, float noise) {
    ShadowPlace place = shadow_place(receiver_at(position, vec3(0.0), 0.0), noise);
    return shadow_of(place, compare(place, vec2(0.0)));
}

Shadow cascaded_shadow(Receiver receiver, float noise) {
    ShadowPlace place = shadow_place(receiver, noise);
    return shadow_of(place, 0.5 * (compare(place, vec2(FILTER_TEXELS)) + compare(place, vec2(-FILTER_TEXELS))));
}

// The sum of the distances to the casters among four texels, and their number.
vec2 casters(ShadowPlace place, vec2 texels) {
    vec4 depths = textureGather(shadow_depth, place.at.xyz + vec3(texels * view.shadow.per_side, 0.0));
    vec4 distances_m = (place.at.w - depths) * place.depth_m;
    vec4 casts = step(0.0, distances_m);
    return vec2(dot(distances_m, casts), dot(casts, vec4(1.0)));
}

// With a penumbra that grows with the distance from the caster (Fernando, "Percentage-Closer Soft Shadows").
Shadow soft_shadow(Receiver receiver, vec3 normal, float noise) {
    ShadowPlace place = shadow_place(receiver, noise);
    float texels_per_m = SUN_RAD / place.texel_m;
    float widest = min(FARTHEST_CASTER_M * texels_per_m, WIDEST_PENUMBRA_TEXELS);
    // Comparisons lie across the sun's direction and along it, where a level receiver's own depth changes.
    place.at.w -= widest * place.texel_m * 0.7 / (max(dot(normal, view.light.sun_direction), 0.2) * place.depth_m);
    vec2 found = casters(place, vec2(0.4, 0.3) * widest) + casters(place, vec2(-0.4, -0.3) * widest);
    // Where none is found the point may lie in a sunfleck, whose middle must not turn sharp.
    float radius = min(found.y > 0.0 ? found.x / found.y * texels_per_m : 0.6 * widest, widest);
    radius = length(vec2(radius, 2.0 * FILTER_TEXELS));
    float lit = 0.0;
    for (int point = 0; point < PENUMBRA_POINTS.length(); point++) {
        lit += compare(place, PENUMBRA_POINTS[point] * radius) + compare(place, -PENUMBRA_POINTS[point] * radius);
    }
    return shadow_of(place, lit * (0.5 / float(PENUMBRA_POINTS.length())));
}

// Where two of sylva's cascades meet, both are read: on a smooth surface, a dither between them shows.
Shadow blended_shadow(Receiver receiver, vec3 normal, bool is_soft) {
    float coarser = coarser_share(receiver);
    Shadow sum = Shadow(0.0, 0.0, 0.0);
    float side = 0.0;
    do {
        Shadow shadow = is_soft ? soft_shadow(receiver, normal, side) : cascaded_shadow(receiver, side);
        float weight = mix(1.0 - coarser, coarser, side);
        sum = Shadow(sum.sunlight + shadow.sunlight * shadow.known * weight, sum.known + shadow.known * weight, sum.own + shadow.own * weight);
    } while (++side <= ceil(coarser));
    return Shadow(sum.sunlight / max(sum.known, 1e-6), sum.known, sum.own);
}
