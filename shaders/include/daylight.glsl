// Sun, sky and air. The ground and the sky have few vertices and many pixels, so with FLAT_DAYLIGHT their vertex shaders
// hand these on; see `Tuning::flat_daylight`. Those define GIVES_DAYLIGHT first, and their fragment shaders TAKES_DAYLIGHT.
#include <sets.glsl>

#ifdef GIVES_DAYLIGHT
#define MEMBER(at, lane, type, name) layout(location = at, component = lane) flat out type out_daylight_##name;
#include <daylight.inc>

void emit_daylight() {
    if (!has(FLAT_DAYLIGHT)) return;
#define MEMBER(at, lane, type, name) out_daylight_##name = view.light.name;
#include <daylight.inc>
}
#endif

#ifdef TAKES_DAYLIGHT
#define MEMBER(at, lane, type, name) layout(location = at, component = lane) flat in type in_daylight_##name;
#include <daylight.inc>

#define daylight(name) (has(FLAT_DAYLIGHT) ? in_daylight_##name : view.light.name)
#else
#define daylight(name) view.light.name
#endif
