// What bark and leaves hand to `tree.frag`, as VARYING or FLAT_VARYING(group, location, component, type, name).
// With its position, a geometry shader can be sure of no more than these 14 locations.
#include <varyings.glsl>

VARYING(SHAPE, 0, 0, vec2, uv)
VARYING(SHAPE, 0, 2, float, layer)
// 1 if `color` replaces the texture's.
VARYING(LIGHT, 0, 3, float, painted)
// A factor on the texture; with VERTEX_LIGHT, the light too.
VARYING(LIGHT, 1, 0, vec3, color)
// In scene space. With VERTEX_LIGHT, the light that haze and highlights add instead.
VARYING(LIGHT, 2, 0, vec3, position)

FLAT_VARYING(REST, 7, 0, uint, id)
// On a fin, the height above the stem.
VARYING(REST, 9, 0, float, fin_height_m)
VARYING(REST, 3, 0, vec3, normal)
// The way up the texture.
VARYING(REST, 4, 0, vec3, along)
// Of the stem; negative where the texture is mirrored.
VARYING(REST, 4, 3, float, radius_m)
VARYING(REST, 5, 0, vec3, previous_position)
// As halves: the colour of its highlights, and the depth of its relief.
FLAT_VARYING(REST, 7, 1, uvec2, specular)
FLAT_VARYING(REST, 7, 3, uint, relief_m)
VARYING(REST, 9, 1, vec2, tile_m)
// From 0 to 1: how much moss bark has, and how much snow a leaf.
VARYING(REST, 11, 3, float, coating)
// Over its tree's foot.
VARYING(REST, 9, 3, float, height_m)
// `SunShares`, and the share of the sky.
VARYING(REST, 2, 3, float, own_sunlight)
VARYING(REST, 1, 3, float, far_sunlight)
VARYING(REST, 5, 3, float, sun_over_hills)
VARYING(REST, 8, 3, float, past_neighbours)
VARYING(REST, 3, 3, float, sky)
// `Lights`, and what haze adds.
VARYING(REST, 6, 0, vec3, sun_light)
VARYING(REST, 12, 0, vec3, sky_light)
VARYING(REST, 8, 0, vec3, sky_from)
VARYING(REST, 11, 0, vec3, bounced)
VARYING(REST, 13, 0, vec3, haze)
// A `Receiver`.
VARYING(REST, 10, 0, vec3, on_map)
VARYING(REST, 6, 3, float, lift_x)
VARYING(REST, 12, 3, float, lift_y)
VARYING(REST, 13, 3, float, lift_z)

#undef VARYING
#undef FLAT_VARYING
