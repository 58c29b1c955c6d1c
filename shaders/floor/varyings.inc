// What a plant of the floor hands to `plant.frag`, as VARYING or FLAT_VARYING(group, location, component, type, name).
#include <varyings.glsl>

VARYING(LIGHT, 0, 0, vec3, color)
VARYING(REST, 0, 3, float, sky)
// All light on leaves. On the rest, all but the sun's.
VARYING(LIGHT, 1, 0, vec3, light)
VARYING(LIGHT, 2, 0, vec3, haze)
VARYING(SHAPE, 3, 0, vec2, uv)
FLAT_VARYING(SHAPE, 4, 0, uint, look)
VARYING(REST, 5, 0, vec3, position)
VARYING(REST, 6, 0, vec3, normal)
VARYING(REST, 7, 0, vec3, previous_position)

// These are not written for leaves.
// The light of the unshadowed sun, and the shares of it that the light field leaves, and that hills do.
VARYING(REST, 8, 0, vec3, direct)
VARYING(REST, 5, 3, float, far_sunlight)
VARYING(REST, 6, 3, float, sun_over_hills)
VARYING(REST, 8, 3, float, moss)

#undef VARYING
#undef FLAT_VARYING
