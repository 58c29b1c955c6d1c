// What a limb's sprite hands to `limb.frag`, as VARYING or FLAT_VARYING(location, component, type, name).

// Where these are above 0, a pixel takes the next column of views, and the next row.
VARYING(3, 3, float, column_wipe)
VARYING(4, 3, float, row_wipe)
// The sunlight on a leaf that faces it, and the sky's light. For a G-buffer, the first is the tree's tint.
VARYING(1, 0, vec3, direct)
VARYING(2, 0, vec3, sky)
// The share of the sky that it sees.
VARYING(2, 3, float, sky_share)
// In scene space.
VARYING(3, 0, vec3, position)
VARYING(4, 0, vec3, previous_position)
// In each of the four nearest views: from -1 to 1 across it, and up it.
VARYING(5, 0, vec4, places_x)
VARYING(6, 0, vec4, places_y)

// Their middles in texture coordinates. The first is negative for a view from behind.
FLAT_VARYING(7, 0, vec4, views_u)
FLAT_VARYING(8, 0, vec4, views_v)
// The root of the first colour on its line, and the way from there to the last.
FLAT_VARYING(9, 0, vec3, first_color)
FLAT_VARYING(9, 3, float, layer)
FLAT_VARYING(10, 0, vec3, color_step)
FLAT_VARYING(10, 3, float, level)
// The ways to the sun and to the eye, in tree space.
FLAT_VARYING(11, 0, vec3, sun)
// The coverage from which it shows.
FLAT_VARYING(11, 3, float, cutoff)
FLAT_VARYING(12, 0, vec3, eye)
// The square of the distance from its middle within which it shows.
FLAT_VARYING(12, 3, float, presence)
// What haze and fog add.
VARYING(13, 0, vec3, haze)
// The tree's turn about the vertical.
VARYING(13, 3, float, yaw_rad)
// The mean of the sky's directions, in tree space.
VARYING(14, 0, vec3, sky_from)
// See `drift_turns`.
VARYING(1, 3, float, drift_up)
VARYING(14, 3, float, drift_across)
FLAT_VARYING(0, 0, uint, id)

#undef VARYING
#undef FLAT_VARYING
