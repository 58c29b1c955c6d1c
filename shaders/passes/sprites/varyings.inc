// What a sprite hands to `fragment.glsl`, as FLAT_VARYING(group, location, component, type, name).
#include <varyings.glsl>

// The place within the view of pixel 0, 0, and how that changes with a pixel's X and Y.
FLAT_VARYING(SHAPE, 0, 0, vec2, origin)
// Texels along a view on the finer of its two mip levels, and how far it is toward the coarser.
FLAT_VARYING(SHAPE, 0, 2, float, texels)
FLAT_VARYING(SHAPE, 0, 3, float, coarseness)
FLAT_VARYING(SHAPE, 1, 0, vec2, per_x)
FLAT_VARYING(SHAPE, 1, 2, vec2, per_y)
// The noise from which a pixel takes the view in the next column, and in the next row.
FLAT_VARYING(SHAPE, 2, 0, vec2, next_view_from)
// In the cache: the step to the next column on the finer level; and the corners of its first view on both levels, and of
// that in the next row.
FLAT_VARYING(SHAPE, 14, 1, uint, to_next_column)
FLAT_VARYING(SHAPE, 3, 0, ivec4, corners)
// The way toward the sun in tree space.
FLAT_VARYING(REST, 4, 0, vec3, sun)
// The factor on its optical depth.
FLAT_VARYING(SHAPE, 4, 3, float, density)
// The tree's tint times the sun's light; for a G-buffer, the tint alone.
FLAT_VARYING(REST, 5, 0, vec3, direct)
// The coverage from which a solid sprite shows.
FLAT_VARYING(SHAPE, 5, 3, float, cutoff)
// Its tint times the sky's light.
FLAT_VARYING(REST, 6, 0, vec3, sky)
// How far the top of the view is swayed across it.
FLAT_VARYING(SHAPE, 6, 3, float, sway)
FLAT_VARYING(REST, 7, 0, vec3, haze)
// 1 if the tint replaces the colour.
FLAT_VARYING(REST, 7, 3, float, painted)
// The shares of the sun and the root of that of the sky, each at the first of LIT_SHARES and then its steps.
FLAT_VARYING(REST, 8, 0, vec3, sunlight)
FLAT_VARYING(REST, 9, 0, vec3, sky_root)
// 1 if it has shed its leaves.
FLAT_VARYING(REST, 8, 3, float, bare)
// The mean of the sky's directions, in tree space.
FLAT_VARYING(REST, 13, 0, vec3, sky_from)
// Its tint times the light that bounces, over the root of a texel's light from the sky.
FLAT_VARYING(REST, 11, 0, vec3, bounced)
// Of the top, beyond what the camera makes.
FLAT_VARYING(REST, 2, 2, vec2, motion_px)
FLAT_VARYING(REST, 9, 3, float, yaw_rad)
// In scene space, and how far before and behind that its depths reach.
FLAT_VARYING(SHAPE, 10, 0, vec3, center)
FLAT_VARYING(SHAPE, 10, 3, float, depth_reach_m)
FLAT_VARYING(SHAPE, 14, 0, uint, id)
// Added to the colour for each unit by which its red exceeds its blue.
FLAT_VARYING(REST, 12, 0, vec3, late_shift)
// How far a soft sprite is on its way to a solid one.
FLAT_VARYING(SHAPE, 12, 3, float, solidity)
// The share of the view's height that is bole. As the bits of floats: how far the cutoff there gives way to a dither, and its shift.
FLAT_VARYING(SHAPE, 13, 3, float, bole_height)
FLAT_VARYING(SHAPE, 14, 2, uvec2, bole_dither)

#undef FLAT_VARYING
