// What a plant of the floor hands to `plant.frag`, as VARYING or FLAT_VARYING(location, component, type, name).

VARYING(0, 0, vec3, position)
// The share of the sun that the light field leaves, and that hills do.
VARYING(0, 3, float, far_sunlight)
VARYING(1, 0, vec3, normal)
VARYING(1, 3, float, sun_over_hills)
VARYING(2, 0, vec3, color)
VARYING(2, 3, float, sky)
// The light of the unshadowed sun, and all other light.
VARYING(3, 0, vec3, direct)
VARYING(3, 3, float, moss)
VARYING(4, 0, vec3, ambient)
VARYING(5, 0, vec3, haze)
VARYING(6, 0, vec2, uv)
VARYING(7, 0, vec3, previous_position)
FLAT_VARYING(8, 0, uint, look)

#undef VARYING
#undef FLAT_VARYING
