// The one lighting model of bark, leaves, sprites and ground.
#include <daylight.glsl>
#include <field.glsl>

// How much stronger each channel is, straight against the sun.
const vec3 LEAF_GLOW = vec3(2.0, 1.35, 0.2);
// An eye in the shade looks through shaded air, of which less is left the farther it looks, up to here.
const float SHADED_AIR_M = 600.0;

// How a surface takes light from a direction at `cosine` to its normal. `src/lod/light.rs` bakes the same.
float facing(float cosine, bool leaf) {
    return max(cosine, leaf ? -LEAF_TRANSMISSION * cosine : 0.0);
}

// The mean of `facing` over a sky whose mean direction has this dot product with the normal. It takes the first two
// bands of the cosine lobe (Ramamoorthi and Hanrahan, "An Efficient Representation for Irradiance Environment Maps").
float facing_sky(float toward_sky, bool leaf) {
    toward_sky = clamp(toward_sky, -0.5, 1.0);
    return 0.25 + 0.5 * toward_sky + (leaf ? LEAF_TRANSMISSION * max(0.25 - 0.5 * toward_sky, 0.0) : 0.0);
}

// The third band, as a factor on that for bark. What a canopy leaves of the sky is a cap round its mean direction, and
// light from there only grazes a trunk.
float under_cap(vec3 normal, vec3 sky_from) {
    float mean = min(length(sky_from), 1.0);
    float cosine = dot(normal, unit(sky_from));
    return 1.0 + 0.625 * mean * saturate(2.0 * mean - 1.0) * min(3.0 * cosine * cosine - 1.0, 0.0);
}

// The hot spot: the leaves that show from one direction are the ones that light from there reaches, and lie in front of
// the others. Returns the factor on the optical depth over them, for light at `cosine` to the way to the eye. The form is
// that of Hapke, "Bidirectional Reflectance Spectroscopy 4: The Extinction Coefficient and the Opposition Effect".
float hot_spot(float cosine) {
    // The radius of a clump of leaves over the way from one clump to the next.
    const float WIDTH = 0.2;
    // A leaf that shows from behind has the whole of its clump over it, where the average leaf has half.
    // Both numbers are fitted to path-traced pictures of single trees.
    const float FROM_BEHIND = 1.5;
    float tangent = sqrt(max(1.0 - cosine, 0.0) / max(1.0 + cosine, 1e-4));
    return FROM_BEHIND * tangent / (tangent + WIDTH);
}

// A share of light after `factor` times the optical depth.
float deepened(float share, float factor) {
    return pow(max(share, 1e-6), factor);
}

// A cascade takes sprites from a crown's radius behind their place, and so misses what neighbours take of the sun on
// that last stretch. This is what they leave there, if they leave `sun` in all. From halfway down a crown, whose
// depth is a third more than its mean, the stretch is this share of the way out.
float sun_past_neighbours(float sun, Surroundings around) {
    return deepened(sun, saturate(3.0 * around.stoutness * daylight(sun_direction).y));
}

// What the open sky gives a surface whose `facing_sky` is 1.
vec3 whole_sky() {
    return 2.0 * daylight(sky);
}

// The share of what leaves stop that they scatter.
vec3 leaf_scattering() {
    return (1.0 + LEAF_TRANSMISSION) * daylight(foliage);
}

// The light that a canopy passes on to level ground, which sees `sky_root`² of the sky.
//
// Leaves hang in clumps, and a clump gives back a quarter of what its leaves scatter (Goudriaan, "Crop Micrometeorology:
// A Simulation Study"). Half of that goes down. A layer that lets t through passes -t ln t of it on, or about √t (1 - t).
vec3 light_through_leaves(float sky_root, float sun_over_hills) {
    vec3 above = daylight(sky) + daylight(sun) * (max(daylight(sun_direction).y, 0.0) * sun_over_hills);
    return leaf_scattering() * above * (0.25 * 0.5 * sky_root * (1.0 - sky_root * sky_root));
}

// The light that bark gets at second hand, over the root of the sky that its own crown leaves it.
vec3 bounced_light(Surroundings around) {
    // Where a crown leaves s, its leaves are lit by s and fill 1 - s of the view. That is at most this times √s.
    const float OWN_LEAVES = 0.385;
    vec3 sky = daylight(sky) * (around.sky_root * around.sky_root);
    vec3 sun = daylight(sun) * around.sun;
    // Leaves at random angles take half of the sun, and each side shows half of what they scatter.
    vec3 own = leaf_scattering() * (sky + 0.5 * sun) * (0.5 * OWN_LEAVES);
    vec3 ground = daylight(ground) * (daylight(sky) * around.ground_sky + daylight(sun) * (around.ground_sun * max(daylight(sun_direction).y, 0.0)));
    return own + 0.5 * (ground + light_through_leaves(around.sky_root, around.sun_over_hills));
}

// Seen against the sun, leaves show the light that came through them, which is strong and shifted toward yellow
// (Kharlamov, Cantlay and Stepanenko, "Next-Generation SpeedTree Rendering", 4.4.1).
vec3 leaf_glow(vec3 toward_eye) {
    float against = saturate(0.3 - 0.7 * dot(toward_eye, daylight(sun_direction)));
    return 1.0 + LEAF_GLOW * (against * against * against * view.light.leaf_glow_switch);
}

// The light of the air toward `direction`, along the horizon.
vec3 haze_light(vec3 direction) {
    float near_sun = saturate(0.5 + 0.5 * dot(direction, daylight(sun_direction)));
    for (int doubling = 0; doubling < 3; doubling++) near_sun *= near_sun;
    return daylight(haze) + daylight(sun) * (near_sun * daylight(haze_glow));
}

// `exp(-depth)` to within 0.01, without the cost of it.
float transmittance(float depth) {
    return 1.0 / (1.0 + depth * (1.0 + depth * (0.48 + 0.26 * depth)));
}

// Aerial perspective.
struct Air {
    vec3 added;
    float clear;
};

vec3 through(Air air, vec3 light) {
    return light * air.clear + air.added;
}

Air air_before(vec3 position) {
    float distance_m = length(position) * view.eye.w;
    float clear = transmittance(daylight(haze_per_m) * distance_m);
    float lit = mix(view.adapted.light_share, 1.0, saturate(distance_m * (1.0 / SHADED_AIR_M)));
    return Air(haze_light(position / max(distance_m, 1e-6)) * ((1.0 - clear) * lit), clear);
}

const uint NEAR_TIER = 0u;
const uint MIDDLE_TIER = 1u;
const uint FAR_TIER = 2u;
// A limb of a near or a middle tree that is a sprite.
const uint LIMB_TIER = 3u;

// The colours of the debug view, lighter where there is more detail.
vec3 lod_color(uint tier, float detail) {
    const vec3 HUES[] = vec3[](vec3(0.8, 0.08, 0.05), vec3(0.1, 0.6, 0.08), vec3(0.06, 0.2, 0.9), vec3(0.6, 0.7, 0.04));
    return HUES[tier] * mix(0.3, 1.0, saturate(detail));
}
