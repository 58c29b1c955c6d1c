// What a plant of the floor hands to `plant.frag`, as VARYING or FLAT_VARYING(location, component, type, name).

VARYING(0, 0, vec3, color)
VARYING(0, 3, float, sky)
// All light on leaves. On the rest, all but the sun's.
VARYING(1, 0, vec3, light)
VARYING(2, 0, vec3, haze)
VARYING(3, 0, vec2, uv)
FLAT_VARYING(4, 0, uint, look)
VARYING(5, 0, vec3, position)
VARYING(6, 0, vec3, normal)
VARYING(7, 0, vec3, previous_position)

// These are not written for leaves.
// The light of the unshadowed sun, and the shares of it that the light field leaves, and that hills do.
VARYING(8, 0, vec3, direct)
VARYING(5, 3, float, far_sunlight)
VARYING(6, 3, float, sun_over_hills)
VARYING(8, 3, float, moss)

#undef VARYING
#undef FLAT_VARYING
