// The factor on the area of the thing with `rank` when the share `keep` is kept; see `src/lod/thinning.rs`.
float thinning_limit(float keep) {
    return min(keep * (8.0 / 7.0), 4.0 / 3.0);
}

float thinning_kept(float limit) {
    float spare = 1.0 - 0.75 * limit;
    return limit <= 1.0 ? 0.875 * limit : 1.0 - spare * spare / (0.5 * limit);
}

float thinning_gain(float rank, float keep) {
    float limit = thinning_limit(keep);
    return saturate(4.0 - 4.0 * rank / limit) / thinning_kept(limit);
}
