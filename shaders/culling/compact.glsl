// Lists what the invocations of a workgroup keep, in their order, so that a list is the same in every frame.
#include "work.glsl"

// Two bits for each invocation. Three rounds take turns, so that one barrier a round is enough.
shared uint kept_bits[3][4];

struct Compaction {
    uint round;
    uint kept;
};

Compaction begin_compaction() {
    if (gl_LocalInvocationIndex < 4u) kept_bits[0][gl_LocalInvocationIndex] = 0u;
    barrier();
    return Compaction(0u, 0u);
}

// All invocations call this together, each keeping up to two things. Returns the place in the list of its first.
uint compact(inout Compaction list, uint keeps) {
    uint lane = gl_LocalInvocationIndex;
    uint next = (list.round + 1u) % 3u;
    if (lane < 4u) kept_bits[next][lane] = 0u;
    uint shift = 2u * (lane % 16u);
    if (keeps > 0u) atomicOr(kept_bits[list.round][lane / 16u], ((1u << keeps) - 1u) << shift);
    barrier();
    uint place = list.kept;
    for (uint word = 0u; word < 4u; word++) {
        uint bits = kept_bits[list.round][word];
        place += bitCount(word < lane / 16u ? bits : word == lane / 16u ? bits & ((1u << shift) - 1u) : 0u);
        list.kept += bitCount(bits);
    }
    list.round = next;
    return place;
}
