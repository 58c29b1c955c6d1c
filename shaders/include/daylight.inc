// The members of `view.light` that are handed on, as MEMBER(location, component, type, name).
MEMBER(8, 0, vec3, sun_direction)
MEMBER(8, 3, float, haze_glow)
MEMBER(9, 0, vec3, sun)
MEMBER(9, 3, float, haze_per_m)
MEMBER(10, 0, vec3, haze)
MEMBER(10, 3, float, sun_glow_switch)
MEMBER(11, 0, vec3, sky)
MEMBER(11, 3, float, sky_switch)
MEMBER(12, 0, vec3, foliage)
MEMBER(13, 0, vec3, ground)
MEMBER(13, 3, float, plain_ground_switch)
MEMBER(14, 0, vec3, zenith)

#undef MEMBER
