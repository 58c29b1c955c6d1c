// Reads a TreeRecord; `src/forest/placement.rs` packs it.

vec3 record_foot(TreeRecord tree, vec3 cell_corner) {
    vec2 within = vec2(tree.place.x & 0xffffu, tree.place.x >> 16) * (CELL_M / 65536.0);
    return cell_corner + vec3(within.x, uintBitsToFloat(tree.place.y), within.y);
}

vec3 record_scale(TreeRecord tree) {
    return unpack_half(tree.look.xy).xyz;
}

float record_rank(TreeRecord tree) {
    uint bits = (tree.place.x ^ tree.place.x >> 15) * 0x2c1b3c6du;
    return float((bits ^ bits >> 13) * 0x297a2d39u >> 8) / 16777216.0;
}

mat3 record_rotation(TreeRecord tree) {
    // Half the lean as a quaternion; two terms of the series are enough up to 64°.
    vec2 lean = unpackSnorm4x8(tree.place.w).xy * (TAU / 16.0);
    vec4 leaning = normalize(vec4(lean.y, 0.0, -lean.x, 1.0 - dot(lean, lean) / 3.0));
    float yaw = float(tree.place.z >> 16) * (TAU / 65536.0);
    vec3 x = turned(leaning, vec3(cos(yaw), 0.0, -sin(yaw))), y = turned(leaning, vec3(0.0, 1.0, 0.0));
    return mat3(x, y, cross(x, y));
}

const uint VARIANT_TEXELS = 5u;

FarVariant record_variant(TreeRecord tree) {
    uint first = (tree.place.z & 0xffffu) * VARIANT_TEXELS;
    vec4 rows[2] = vec4[](fetch_float(far_variants, first + 1u), fetch_float(far_variants, first + 2u));
    return FarVariant(fetch_float(far_variants, first), rows, fetch_float(far_variants, first + 3u), fetch_float(far_variants, first + 4u));
}
