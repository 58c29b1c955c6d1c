// Draws a share `keep` of many small things so that they keep their area; see `src/lod/thinning.rs`.
#include <math.glsl>

// The rank from which things are dropped.
float thinning_limit(float keep) {
    return min(keep * (8.0 / 7.0), 4.0 / 3.0);
}

// The share of all area that is left before the rest is enlarged.
float thinning_kept(float limit) {
    float spare = 1.0 - 0.75 * limit;
    return limit <= 1.0 ? 0.875 * limit : 1.0 - spare * spare / (0.5 * limit);
}

// The last quarter below the limit fades out.
float thinning_fade(float rank, float limit) {
    return saturate(4.0 - 4.0 * rank / limit);
}

// The factor on the area of the thing with `rank`.
float thinning_gain(float rank, float keep) {
    float limit = thinning_limit(keep);
    return thinning_fade(rank, limit) / thinning_kept(limit);
}
