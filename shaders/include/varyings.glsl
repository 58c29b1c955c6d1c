// Which varyings a build passes on. Each is in a group: SHAPE decides which pixels are covered, LIGHT is all that colour
// needs besides where that is lit at the vertices, and REST is for the other pipelines. A group's macro keeps a varying's
// qualifiers, or drops them and so leaves a mere variable. Lavapipe would work out, store and set up every one declared.
#define SHAPE(qualifiers) qualifiers
#if VARYING_GROUPS > 1
#define LIGHT(qualifiers) qualifiers
#else
#define LIGHT(qualifiers)
#endif
#if VARYING_GROUPS > 2
#define REST(qualifiers) qualifiers
#else
#define REST(qualifiers)
#endif
