// What bark and leaves hand to `tree.frag`, as VARYING or FLAT_VARYING(location, component, type, name).

VARYING(0, 0, vec2, uv)
// On a fin, the height above the stem.
VARYING(0, 2, float, fin_height_m)
// 1 if `color` replaces the texture's.
VARYING(0, 3, float, painted)
// A factor on the texture; with VERTEX_LIGHT, the light too.
VARYING(1, 0, vec3, color)
// In scene space. With VERTEX_LIGHT, the light that haze and highlights add instead.
VARYING(2, 0, vec3, position)
FLAT_VARYING(9, 0, float, layer)
FLAT_VARYING(10, 0, uint, id)

// The rest is not written with VERTEX_LIGHT.
VARYING(3, 0, vec3, normal)
// The way up the texture.
VARYING(4, 0, vec3, along)
// Of the stem; negative where the texture is mirrored.
VARYING(4, 3, float, radius_m)
VARYING(5, 0, vec3, previous_position)
FLAT_VARYING(6, 0, vec3, ambient)
FLAT_VARYING(6, 3, float, relief_m)
FLAT_VARYING(7, 0, vec3, specular)
FLAT_VARYING(9, 1, vec2, tile_m)
// From 0 to 1: how much moss bark has, and how much snow a leaf.
VARYING(11, 3, float, coating)
// An `Exposure`.
VARYING(2, 3, float, own_sunlight)
VARYING(1, 3, float, far_sunlight)
VARYING(5, 3, float, sun_over_hills)
VARYING(8, 3, float, past_neighbours)
VARYING(3, 3, float, sky)
VARYING(8, 0, vec3, sky_from)
VARYING(11, 0, vec3, bounced)

#undef VARYING
#undef FLAT_VARYING
