// What a limb's sprite hands to `limb.frag`, as VARYING or FLAT_VARYING(group, location, component, type, name).
#include <varyings.glsl>

// Where these are above 0, a pixel takes the next column of views, and the next row.
VARYING(SHAPE, 3, 3, float, column_wipe)
VARYING(SHAPE, 4, 3, float, row_wipe)
// The sunlight on a leaf that faces it, and the sky's light. For a G-buffer, the first is the tree's tint.
VARYING(LIGHT, 1, 0, vec3, direct)
VARYING(LIGHT, 2, 0, vec3, sky)
// The share of the sky that it sees.
VARYING(REST, 2, 3, float, sky_share)
// In scene space.
VARYING(REST, 3, 0, vec3, position)
VARYING(REST, 4, 0, vec3, previous_position)
// In each of the four nearest views: from -1 to 1 across it, and up it.
VARYING(SHAPE, 5, 0, vec4, places_x)
VARYING(SHAPE, 6, 0, vec4, places_y)

// Their middles in texture coordinates. The first is negative for a view from behind.
FLAT_VARYING(SHAPE, 7, 0, vec4, views_u)
FLAT_VARYING(SHAPE, 8, 0, vec4, views_v)
// The root of the first colour on its line, and the way from there to the last.
FLAT_VARYING(LIGHT, 9, 0, vec3, first_color)
FLAT_VARYING(SHAPE, 9, 3, float, layer)
FLAT_VARYING(LIGHT, 10, 0, vec3, color_step)
FLAT_VARYING(SHAPE, 10, 3, float, level)
// The ways to the sun and to the eye, in tree space.
FLAT_VARYING(LIGHT, 11, 0, vec3, sun)
// The coverage from which it shows.
FLAT_VARYING(SHAPE, 11, 3, float, cutoff)
FLAT_VARYING(LIGHT, 12, 0, vec3, eye)
// The square of the distance from its middle within which it shows.
FLAT_VARYING(SHAPE, 12, 3, float, presence)
// What haze and fog add.
VARYING(LIGHT, 13, 0, vec3, haze)
// The tree's turn about the vertical.
VARYING(REST, 13, 3, float, yaw_rad)
// The mean of the sky's directions, in tree space.
VARYING(LIGHT, 14, 0, vec3, sky_from)
// See `drift_place`.
VARYING(REST, 1, 3, float, drift_up)
VARYING(REST, 14, 3, float, drift_across)
FLAT_VARYING(REST, 0, 0, uint, id)
FLAT_VARYING(REST, 0, 1, uint, is_bare)

#undef VARYING
#undef FLAT_VARYING
