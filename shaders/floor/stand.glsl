// The light that crowns leave the floor in summer, from the optical depths in the light field's map of stands.

// The light of the sky comes at a slant, and so crosses more leaves than a plumb line does.
const float SLANT = 1.4;
// Crowns also shade a gap or a margin from the side, by this share of their mean on a level whose texels are 16 m wide.
const float SIDE_SHADE = 0.5;
const int SIDE_SHADE_LEVEL = 2;

// `above` is from `level`, and `round_about` from SIDE_SHADE_LEVEL.
float summer_shade(float above, float round_about, int level) {
    return max(above, level < SIDE_SHADE_LEVEL ? SIDE_SHADE * round_about : 0.0);
}

// The share of full light.
float light_under(float shade) {
    return exp(-SLANT * shade);
}
